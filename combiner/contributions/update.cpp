#include "combiner/contributions/update.h"

#include "combiner/contributions/admission.h"
#include "common/ledger/names.h"

#include <algorithm>

namespace hsync::combiner {
namespace {

/// One contribution, as the UPDATE's records change it.
struct Draft {
    const ZoneState* state;
    Held earlier;
    std::vector<Record> records;
    std::optional<uint64_t> version;
    std::map<RRType, std::string> refusals;
};

/// RFC 2136 3.4.1.3
bool is_well_formed(const Record& change) {
    switch (change.rclass) {
    case RRClass::IN: return !is_meta_type(change.type);
    case RRClass::ANY:
        return change.ttl == 0 && change.rdata.empty() &&
               (change.type == RRType::ANY || !is_meta_type(change.type));
    case RRClass::NONE: return change.ttl == 0 && !is_meta_type(change.type);
    }
    return false;
}

/// RFC 2136 3.4.2, but that deleting all at the apex also deletes the addresses below it.
void apply_change(std::vector<Record>& records, const Record& change, NameView zone) {
    const auto in_rrset = [&](const Record& record) {
        return record.owner == change.owner && record.type == change.type;
    };
    std::erase_if(records, [&](const Record& record) {
        if (change.type == RRType::ANY) return change.owner == zone || record.owner == change.owner;
        return in_rrset(record) && (change.rclass == RRClass::ANY ||
                                    std::is_eq(compare_rdata(record.type, record.rdata, change.rdata)));
    });
    if (change.rclass != RRClass::IN) return;
    for (Record& record : records)
        if (in_rrset(record)) record.ttl = change.ttl;
    records.push_back(change);
}

class Planner {
public:
    Planner(const Question& question, const Name& identity, const FindZone& find_zone)
        : zone_(question.name), of_ledger_(zone_ == ledger::combiner_origin()), identity_(identity),
          find_zone_(find_zone) {}

    UpdatePlan plan(const std::vector<Record>& changes) {
        if (!of_ledger_ && find_zone_(zone_) == nullptr) return {Rcode::notauth, "no such zone here"};
        for (const Record& change : changes) {
            if (!change.owner.is_within(zone_))
                return {Rcode::notzone, fmt::format("{} is outside the zone", change.owner)};
            if (!is_well_formed(change))
                return {Rcode::formerr, fmt::format("a change of {} is malformed", change.owner)};
            if (const Result<> taken = take(change); !taken) return {Rcode::refused, taken.error().message};
        }
        UpdatePlan plan;
        for (auto& [zone, builder] : guidance_) {
            auto guidance = ledger::read_guidance(builder.build());
            if (!guidance) return {Rcode::refused, guidance.error().message};
            plan.guidance[zone] = *std::move(guidance);
        }
        for (const auto& [key, draft] : drafts_) {
            const auto& [zone, origin] = key;
            const uint64_t next_version =
                std::min<uint64_t>(draft.earlier.contribution.version + 1, INT64_MAX);
            Held held = admit(draft.state->mandate, zone, origin, draft.earlier,
                              {draft.version.value_or(next_version), draft.records, draft.refusals});
            if (!of_ledger_ && !held.rejected.empty()) return {Rcode::refused, held.rejected.begin()->second};
            if (held != draft.earlier) plan.writes.push_back({zone, origin, std::move(held)});
        }
        return plan;
    }

private:
    Result<> take_guidance(const Name& zone, const Record& change) {
        if (find_zone_(zone) == nullptr) return fail("the zone {} is not configured here", zone);
        if (change.rclass != RRClass::IN || change.type != RRType::TXT ||
            !is_valid_rdata(change.type, change.rdata))
            return fail("guidance is TXT records that are added, and replaces the earlier by itself");
        guidance_.try_emplace(zone, change.owner).first->second.add(change.type, 0, change.rdata);
        return {};
    }

    Result<> take(Record change) {
        if (const auto zone = of_ledger_ ? ledger::guided_zone(change.owner) : std::nullopt)
            return take_guidance(*zone, change);
        const auto place = of_ledger_ ? ledger::contribution_place(change.owner)
                                      : ledger::ContributionPlace{zone_, identity_, change.owner};
        if (!place)
            return fail("{} is not a contribution's name, which is IDENTITY._from.ZONE.{}", change.owner,
                        zone_);
        Draft* draft = TRY(draft_for(*place));
        if (!of_ledger_) {
            TRY(check_origin(draft->state->mandate, identity_));
            TRY(check_place(draft->state->mandate, zone_, change.owner, change.type));
            TRY(ledger::contribution_name(zone_, identity_, change.owner));
        }
        change.owner = place->owner;
        if (const auto version = ledger::read_version(change); version && change.rclass == RRClass::IN)
            draft->version = version;
        else if (const auto refusal = ledger::read_refusal(change); refusal && change.rclass == RRClass::IN)
            draft->refusals.insert(*refusal);
        else
            apply_change(draft->records, change, place->zone);
        return {};
    }

    Result<Draft*> draft_for(const ledger::ContributionPlace& place) {
        const std::pair key{place.zone.lowercased(), place.origin.lowercased()};
        if (const auto found = drafts_.find(key); found != drafts_.end()) return &found->second;
        const ZoneState* state = find_zone_(place.zone);
        if (state == nullptr) return fail("the zone {} is not configured here", place.zone);
        const auto held = state->contributions.find(place.origin);
        const Held earlier = held != state->contributions.end() ? held->second : Held();
        return &drafts_.emplace(key, Draft{state, earlier, earlier.contribution.records}).first->second;
    }

    Name zone_;
    bool of_ledger_;
    const Name& identity_;
    const FindZone& find_zone_;
    std::map<std::pair<Name, Name>, Draft> drafts_;
    std::map<Name, NodeBuilder> guidance_;
};

} // namespace

UpdatePlan plan_update(const Message& update, const Name& identity, const FindZone& find_zone) {
    if (!update.question || update.question->type != RRType::SOA)
        return {Rcode::formerr, "the zone section must name an SOA"};
    if (!update.answer.empty()) return {Rcode::notimp, "prerequisites are not supported"};
    return Planner(*update.question, identity, find_zone).plan(update.authority);
}

} // namespace hsync::combiner
