#include "combiner/daemon/merge_stage.h"

#include "combiner/contributions/store.h"
#include "combiner/daemon/status.h"

namespace hsync::combiner {
namespace {

/// The origins that have left the zone. A stranger's rejection stays on show until the intent next changes.
std::vector<Name> departed(const ZoneState& state, const Mandate& next) {
    std::vector<Name> origins;
    if (next.records == state.mandate.records && next.in_force == state.mandate.in_force) return origins;
    for (const auto& entry : state.contributions)
        if (!next.knows(entry.first)) origins.push_back(entry.first);
    return origins;
}

void log_changes(NameView zone, const Mandate& before, const Mandate& after) {
    if (!after.problem.empty() && after.problem != before.problem)
        log::error("[{}] {}", zone, describe_problem(after));
    if (after.intent && after.intent != before.intent)
        for (const std::string& warning : after.intent->warnings)
            log::warning("[{}] {}", zone, warning);
    std::map<Name, Roles> concerned = before.in_force;
    concerned.insert(after.in_force.begin(), after.in_force.end());
    for (const auto& entry : concerned)
        if (const Roles roles = after.roles_in_force(entry.first);
            roles != before.roles_in_force(entry.first))
            log::info("[{}] roles in force for {}: {}", zone, entry.first, to_text(roles));
}

} // namespace

MergeStage::MergeStage(Pipe& pipe, LedgerOutlet& ledger, Name identity, PrivateTypes types, ZoneState state)
    : pipe_(pipe), ledger_(ledger), identity_(std::move(identity)), types_(types), state_(std::move(state)) {
    update_ledger();
}

void MergeStage::contributed(const Name& origin, Held held) {
    log::info("[{}] stored version {} from {}: {} records", pipe_.origin(), held.contribution.version, origin,
              held.contribution.records.size());
    for (const auto& [type, reason] : held.rejected)
        log::warning("[{}] rejected {} from {}: {}", pipe_.origin(), to_text(type), origin, reason);
    state_.contributions[origin] = std::move(held);
    update_ledger();
    pipe_.rebuild();
}

void MergeStage::amend(Amendment amendment, Respond respond) {
    if (!pipe_.received()) {
        respond(fail("the zone has not been transferred yet"));
        return;
    }
    requests_.push_back({std::move(amendment), std::move(respond)});
    pipe_.rebuild();
}

Mandate MergeStage::amended(Mandate mandate, const Node& apex) {
    std::erase_if(requests_, [&](const Request& request) {
        Result<Mandate> changed = request.amendment(mandate, apex);
        if (changed)
            mandate = *changed;
        else
            request.respond(changed.error());
        return !changed;
    });
    return mandate;
}

Job MergeStage::prepare(const Versions& versions) {
    const Node apex = versions.input.apex();
    MergeInput input{identity_,
                     versions.input,
                     amended(follow_owner(state_.mandate, apex, types_), apex),
                     state_.contributions,
                     versions.previous_output,
                     stripped_};
    const std::vector<Name> dropped = departed(state_, input.mandate);

    // Only `published` touches the stage, and the pipe calls that only while the stage lives.
    return [this, input = std::move(input), stored = state_.mandate, dropped,
            amendments = requests_.size()]() mutable -> Result<Product> {
        const Merged merged = merge(input);
        input.mandate.ns_taken_over = merged.ns_taken_over;
        Product product{merged.zone};
        product.published = [this, input, merged, dropped, amendments] {
            on_published(input, merged, dropped, amendments);
        };
        if (input.mandate == stored) return product;
        product.save = [zone = input.zone.origin, mandate = input.mandate,
                        dropped](Database& database) -> Result<> {
            for (const Name& origin : dropped)
                TRY(store::drop_contribution(database, zone, origin));
            return store::save_mandate(database, zone, mandate);
        };
        return product;
    };
}

void MergeStage::on_published(const MergeInput& input, const Merged& merged, const std::vector<Name>& dropped,
                              size_t amendments) {
    log_changes(pipe_.origin(), state_.mandate, input.mandate);
    state_.mandate = input.mandate;
    for (const Name& origin : dropped)
        state_.contributions.erase(origin);
    merged_ = input.contributions;
    verdicts_ = merged.verdicts;
    stripped_ = merged.stripped;
    update_ledger();

    for (size_t i = 0; i < amendments; ++i)
        requests_[i].respond(Output(fmt::format("done; serving serial {}", merged.zone.serial())));
    requests_.erase(requests_.begin(), requests_.begin() + static_cast<ptrdiff_t>(amendments));
}

ledger::CombinerEntry MergeStage::entry() const {
    const Mandate& mandate = state_.mandate;
    ledger::CombinerEntry entry{mandate.records, mandate.in_force, mandate.problem};
    for (const auto& [origin, held] : state_.contributions) {
        ledger::ContributionEntry& listed = entry.contributions[origin] = {held.contribution};
        listed.settled = merged_.contains(origin) && merged_.at(origin) == held;
        if (listed.settled && verdicts_.contains(origin)) listed.verdicts = verdicts_.at(origin);
    }
    return entry;
}

void MergeStage::update_ledger() {
    const auto records = ledger::to_records(pipe_.origin(), entry());
    ledger_problem_ = records ? "" : "the agent cannot see this zone: " + records.error().message;
    if (records) ledger_.set(pipe_.origin(), *records);
}

void MergeStage::describe(Json& status) const {
    describe_zone(status, identity_, state_.mandate, entry().contributions, ledger_problem_);
}

} // namespace hsync::combiner
