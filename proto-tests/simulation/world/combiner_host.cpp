#include "proto-tests/simulation/world/combiner_host.h"

#include "common/ledger/names.h"
#include "proto-tests/simulation/world/world.h"

namespace hsync::simulation {

CombinerHost::CombinerHost(World& world, Site& site)
    : PipeHost(world, site, "combiner"), book_(site.identity, {}, {}) {}

PipeHost& CombinerHost::same_daemon_at(Site& site) {
    return site.combiner;
}

const Zone* CombinerHost::ask_feed() {
    return site_.cut(Link::owner_combiner) ? nullptr : &world_.owner.zone();
}

void CombinerHost::on_stop() {
    PipeHost::on_stop();
    book_ = {site_.identity, {}, book_.state()};
}

void CombinerHost::drop_zone() {
    drop_copies();
    book_ = {site_.identity, {}, {}};
}

Result<> CombinerHost::update(std::vector<Record> changes) {
    Message message = make_request(Opcode::update, ledger::combiner_origin(), RRType::SOA);
    message.authority = std::move(changes);
    const combiner::UpdatePlan plan =
        combiner::plan_update(message, site_.identity, [this](const Name&) { return &book_.state(); });
    if (plan.rcode != Rcode::noerror) return fail("refused: {}", plan.reason);
    for (const auto& [zone, guidance] : plan.guidance) {
        book_.guided(guidance);
        rebuild();
    }
    for (const combiner::Write& write : plan.writes) {
        book_.contributed(write.origin, write.held);
        ledger_changed();
        rebuild();
    }
    return {};
}

ledger::CombinerEntry CombinerHost::entry() const {
    ledger::CombinerEntry entry = book_.entry();
    entry.wiring = wiring();
    return entry;
}

Result<PipeHost::Made> CombinerHost::make(const Versions& versions, bool /*newest*/) {
    combiner::PendingMerge draft = book_.draft(versions.input, book_.mandate_for(versions.input.apex()),
                                               versions.previous_output, world_.now());
    combiner::Merged merged = draft.merge();
    Made made{merged.zone};
    made.published = [this, draft = std::move(draft), merged = std::move(merged)] {
        book_.published(draft, merged);
        ledger_changed();
    };
    return made;
}

} // namespace hsync::simulation
