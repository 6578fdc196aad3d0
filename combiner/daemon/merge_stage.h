#pragma once

#include "combiner/merge/zone_book.h"
#include "common/pipeline/pipeline.h"

namespace hsync::combiner {

/// One zone in the combiner: it merges on each change, and keeps the zone's entry in the ledger.
class MergeStage : public Stage {
public:
    MergeStage(Pipe& pipe, LedgerOutlet& ledger, Name identity, PrivateTypes types, ZoneState state);

    /// As it is on disk.
    const ZoneState& state() const { return book_.state(); }
    /// Takes a contribution that has reached the disk.
    void contributed(const Name& origin, Held held);
    void guided(ledger::Guidance guidance);

    /// An operator's change of the mandate, which sees the apex that is being merged.
    using Amendment = std::function<Result<Mandate>(const Mandate&, const Node& apex)>;
    /// Responds once the result is served.
    void amend(Amendment amendment, Respond respond);

    void configure(const std::any& /*options*/) override {}
    Job prepare(const Versions& versions) override;
    void describe(Json& status) const override;
    void assess(Assessment& assessment) const override;
    void measure(Metrics& metrics) const override;
    bool is_outdated(const Zone& stored, const Zone& witness) const override;
    bool recovers_with_agent(const Zone& witness) const override;

private:
    struct Request {
        Amendment amendment;
        Respond respond;
    };
    Mandate amended(Mandate mandate, const Node& apex);
    void on_published(const PendingMerge& draft, const Merged& merged, size_t amendments);
    void update_ledger();

    Pipe& pipe_;
    LedgerOutlet& ledger_;
    ZoneBook book_;
    std::vector<Request> requests_;
    std::string ledger_problem_;
};

} // namespace hsync::combiner
