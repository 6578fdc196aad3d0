#pragma once

#include "combiner/merge/zone_book.h"
#include "proto-tests/simulation/world/pipe_host.h"

namespace hsync::simulation {

/// Stands for combiner/daemon around the shipped ZoneBook.
class CombinerHost : public PipeHost {
public:
    CombinerHost(World& world, Site& site);

    /// An UPDATE of the ledger.
    Result<> update(std::vector<Record> changes);
    ledger::CombinerEntry entry() const;
    const combiner::Mandate& mandate() const { return book_.state().mandate; }
    void drop_zone();

private:
    Result<Made> make(const Versions& versions, bool newest) override;
    const Zone* ask_feed() override;
    SourceUse source_use() const override { return SourceUse::data; }
    PipeHost& same_daemon_at(Site& site) override;
    void on_stop() override;

    combiner::ZoneBook book_;
};

} // namespace hsync::simulation
