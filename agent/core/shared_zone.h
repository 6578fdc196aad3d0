#pragma once

#include "agent/chain/relay.h"
#include "agent/core/contributor.h"
#include "agent/core/link.h"
#include "agent/parent/courier.h"

namespace hsync::agent {

/// What became of one of our RRsets. Nothing stands for an answer that is still due.
struct TypeReport {
    std::optional<ledger::Outcome> sum;
    /// By recipient, our own combiner among them.
    std::map<Name, std::optional<ledger::Verdict>> verdicts;
};

/// Applied if anyone applied it, and persisted-not-applied only if all say so.
std::optional<ledger::Outcome> sum_outcomes(const std::map<Name, std::optional<ledger::Verdict>>& verdicts);

struct ZoneReport {
    ZoneFacts facts;
    bool is_member = false;
    std::map<RRType, TypeReport> contribution;
    /// Empty until it is safe to hand in.
    std::vector<Record> ds;
    std::vector<std::string> waits;
    ParentReport parent;
};

/// All that the agent does for one zone. `review` takes the next step from whatever the facts are now.
class SharedZone {
public:
    explicit SharedZone(Name name) { facts_.name = std::move(name); }

    const ZoneFacts& facts() const { return facts_; }
    /// Empty unless we are one of the zone's providers.
    const std::map<Name, Link>& links() const { return links_; }

    Courier& courier() { return courier_; }

    /// True if the intent or the roles in force changed.
    bool on_combiner(std::optional<ledger::CombinerEntry> entry, Turn& turn);
    void on_signer(std::optional<ledger::SignerEntry> entry) { facts_.signer = std::move(entry); }
    void on_apex(Node apex) { facts_.apex = std::move(apex); }
    void on_parent(Result<ParentDs> ds, const Turn& turn) { contributor_.on_parent(std::move(ds), turn); }
    void on_survey(const ParentSurveyed& event, Turn& /*turn*/) {
        if (event.survey) facts_.parent = *event.survey;
    }
    void on_survey(const ServersSurveyed& event, Turn& /*turn*/) { facts_.servers = event.servers; }
    void on_stored(const Stored& stored, Turn& turn);
    void on_instructed(const Result<>& result, Turn& turn);
    std::optional<Ack> on_request(const Received& received, Turn& turn);
    void on_answer(const Answered& answered, Turn& turn);
    void resync();

    /// Returns the peers for which there is a message.
    std::vector<Name> review(Turn& turn);
    /// False if there was nothing to send.
    bool send_message(const Name& peer, Turn& turn);

    RelayWish relay_wish(const Name& us) const;
    ZoneReport report(const Name& us) const;

private:
    void read_intent_anew(Turn& turn);
    void update_links(Turn& turn);
    void instruct_signer(Turn& turn);
    std::vector<ledger::SignerWrite> signer_writes(const Name& us) const;
    /// Our keys that every other signer in force has applied.
    std::vector<Record> propagated_keys(const Name& us) const;
    std::optional<ledger::Verdict> verdict_of(const Name& recipient, RRType type, const Name& us) const;

    ZoneFacts facts_;
    bool is_member_ = false;
    std::map<Name, Link> links_;
    Contributor contributor_;
    Courier courier_;
    /// The last writes that were sent.
    std::vector<ledger::SignerWrite> instructed_;
    Pacer signer_pacer_;
    std::string signer_problem_;
};

} // namespace hsync::agent
