#include "combiner/daemon/merge_stage.h"

#include "combiner/contributions/store.h"
#include "combiner/daemon/health.h"
#include "combiner/daemon/status.h"
#include "common/base/clock.h"

#include <algorithm>

namespace hsync::combiner {
namespace {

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

bool has_other_keys(const Zone& witness, const std::vector<Bytes>& known) {
    return std::ranges::any_of(witness.apex().rdatas(RRType::DNSKEY),
                               [&](const Bytes& dnskey) { return std::ranges::count(known, dnskey) == 0; });
}

} // namespace

MergeStage::MergeStage(Pipe& pipe, LedgerOutlet& ledger, Name identity, PrivateTypes types, ZoneState state)
    : pipe_(pipe), ledger_(ledger), book_(std::move(identity), types, std::move(state)) {
    update_ledger();
}

void MergeStage::contributed(const Name& origin, Held held) {
    log::info("[{}] stored version {} from {}: {} records", pipe_.origin(), held.contribution.version, origin,
              held.contribution.records.size());
    for (const auto& [type, reason] : held.rejected)
        log::warning("[{}] rejected {} from {}: {}", pipe_.origin(), to_text(type), origin, reason);
    book_.contributed(origin, std::move(held));
    update_ledger();
    pipe_.rebuild();
}

void MergeStage::guided(ledger::Guidance guidance) {
    book_.guided(std::move(guidance));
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
    const auto draft = std::make_shared<PendingMerge>(
        book_.draft(versions.input, amended(book_.mandate_for(apex), apex), versions.previous_output, now()));
    const auto stored = std::make_shared<const Mandate>(state().mandate);

    // Only `published` touches the stage, and the pipe calls that only while the stage lives.
    return [this, draft, stored, amendments = requests_.size()]() -> Result<Product> {
        Merged merged = draft->merge();
        Product product{merged.zone};
        product.published = [this, draft, merged = std::move(merged), amendments] {
            on_published(*draft, merged, amendments);
        };
        if (draft->input.mandate == *stored) return product;
        product.save = [draft](Database& database) -> Result<> {
            const Name& zone = draft->input.zone.origin;
            for (const Name& origin : draft->dropped)
                TRY(store::drop_contribution(database, zone, origin));
            return store::save_mandate(database, zone, draft->input.mandate);
        };
        return product;
    };
}

void MergeStage::on_published(const PendingMerge& draft, const Merged& merged, size_t amendments) {
    log_changes(pipe_.origin(), state().mandate, draft.input.mandate);
    book_.published(draft, merged);
    update_ledger();

    for (size_t i = 0; i < amendments; ++i)
        requests_[i].respond(Output(fmt::format("done; serving serial {}", merged.zone.serial())));
    requests_.erase(requests_.begin(), requests_.begin() + static_cast<ptrdiff_t>(amendments));
}

void MergeStage::update_ledger() {
    const auto records = ledger::to_records(pipe_.origin(), book_.entry());
    ledger_problem_ = records ? "" : "the agent cannot see this zone: " + records.error().message;
    if (records) ledger_.set(pipe_.origin(), *records);
}

void MergeStage::assess(Assessment& assessment) const {
    if (!ledger_problem_.empty())
        assessment.add(Condition::attention, ledger_problem_,
                       "this zone cannot be shared under its present name");
    assess_zone(assessment, book_.identity(), state().mandate, book_.entry().contributions);
}

void MergeStage::measure(Metrics& metrics) const {
    measure_zone(metrics, pipe_.origin(), state().mandate, book_.entry().contributions);
}

bool MergeStage::is_outdated(const Zone& stored, const Zone& witness) const {
    if (!Stage::is_outdated(stored, witness)) return false;
    if (stored.is_signed() || !witness.is_signed()) return true;
    // A signer that is not ours shows its own serial, so only its keys tell.
    std::vector<Bytes> known = stored.apex().rdatas(RRType::DNSKEY);
    for (const auto& [origin, held] : state().contributions)
        for (Record& record : held.of_type(RRType::DNSKEY))
            known.push_back(std::move(record.rdata));
    return state().mandate.intent && has_other_keys(witness, known);
}

bool MergeStage::recovers_with_agent(const Zone& witness) const {
    if (state().mandate.intent || !state().mandate.problem.empty()) return true;
    // Such keys were merged under an intent that has vanished from the zone, and now from our storage too.
    const std::optional<Zone>& output = pipe_.output();
    return !witness.is_signed() && output && has_other_keys(witness, output->apex().rdatas(RRType::DNSKEY));
}

void MergeStage::describe(Json& status) const {
    describe_zone(status, book_.identity(), state().mandate, book_.entry().contributions, ledger_problem_);
}

} // namespace hsync::combiner
