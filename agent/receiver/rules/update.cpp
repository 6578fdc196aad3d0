#include "agent/receiver/rules/update.h"

#include "agent/receiver/rules/rrsets.h"

#include <algorithm>

namespace hsync::agent::receiver {
namespace {

constexpr size_t most_update_records = 512;

bool is_well_formed(const Record& record, bool is_prerequisite) {
    if (record.rclass == RRClass::IN)
        return !is_meta_type(record.type) && (!is_prerequisite || record.ttl == 0);
    if (record.rclass != RRClass::ANY && record.rclass != RRClass::NONE) return false;
    const bool has_rdata = record.rclass == RRClass::NONE && !is_prerequisite;
    return record.ttl == 0 && record.rdata.empty() != has_rdata && (!has_rdata || !is_meta_type(record.type));
}

bool is_childs_own(const Record& record, const Name& child, bool is_prerequisite) {
    if (!record.owner.is_within(child)) return false;
    if (is_address_type(record.type)) return true;
    if (record.type == RRType::ANY) return is_prerequisite || record.owner != child;
    return record.owner == child && (record.type == RRType::NS || record.type == RRType::DS ||
                                     (record.type == RRType::KEY && !is_prerequisite));
}

bool is_key(const Record& record) {
    return record.type == RRType::KEY;
}

bool selects(const Record& record, const RRsets::value_type& rrset) {
    return rrset.first.first == record.owner &&
           (record.type == RRType::ANY || rrset.first.second == record.type);
}

Verdict unmet(Rcode rcode, const Name& owner, RRType type) {
    return {rcode, fmt::format("the prerequisite on {} {} does not hold", owner, to_text(type))};
}

} // namespace

Message make_answer(const Message& request, const Verdict& verdict) {
    const bool fits = request.edns || verdict.rcode != rcode_badkey;
    Message response = make_response(request, fits ? verdict.rcode : Rcode::notauth);
    if (verdict.key_error)
        add_key_error(response, *verdict.key_error, verdict.reason);
    else if (!verdict.is_success())
        explain(response, verdict.reason);
    return response;
}

Verdict check_scope(const Message& update, const Name& child) {
    if (update.answer.size() + update.authority.size() > most_update_records)
        return refusal(fail("an UPDATE may have {} records at most", most_update_records));
    for (const std::vector<Record>* section : {&update.answer, &update.authority}) {
        const bool is_prerequisite = section == &update.answer;
        for (const Record& record : *section) {
            const std::string what = fmt::format("{} {}", record.owner, to_text(record.type));
            if (!record.owner.is_within(update.question->name))
                return {Rcode::notzone, what + " is outside the zone"};
            if (!is_well_formed(record, is_prerequisite)) return {Rcode::formerr, what + " is malformed"};
            if (!is_childs_own(record, child, is_prerequisite))
                return refusal(fail("{} is no part of the delegation of {}", what, child));
        }
    }
    if (changes_keys(update) && (!update.answer.empty() || !std::ranges::all_of(update.authority, is_key)))
        return refusal(fail("an UPDATE that changes keys may hold nothing else"));
    return {};
}

bool changes_keys(const Message& update) {
    return std::ranges::any_of(update.authority, is_key);
}

Verdict check_prerequisites(const Message& update, const Name& child, const Delegation& current) {
    const RRsets held = to_rrsets(child, current);
    std::vector<Record> exact;
    for (const Record& record : update.answer) {
        const bool exists =
            std::ranges::any_of(held, [&](const auto& rrset) { return selects(record, rrset); });
        const bool of_name = record.type == RRType::ANY;
        if (record.rclass == RRClass::IN) exact.push_back(record);
        if (record.rclass == RRClass::ANY && !exists)
            return unmet(of_name ? Rcode::nxdomain : Rcode::nxrrset, record.owner, record.type);
        if (record.rclass == RRClass::NONE && exists)
            return unmet(of_name ? Rcode::yxdomain : Rcode::yxrrset, record.owner, record.type);
    }
    for (const auto& [place, rdatas] : to_rrsets(exact))
        if (found_in(held, place) != rdatas) return unmet(Rcode::nxrrset, place.first, place.second);
    return {};
}

Result<Delegation> apply_update(const Message& update, const Name& child, const Delegation& current) {
    RRsets rrsets = to_rrsets(child, current);
    for (const Record& record : update.authority) {
        if (record.rclass == RRClass::ANY)
            std::erase_if(rrsets, [&](const auto& rrset) { return selects(record, rrset); });
        else if (record.rclass == RRClass::NONE)
            rrsets[{record.owner, record.type}].erase(plain_rdata(record));
        else
            rrsets[{record.owner, record.type}].insert(plain_rdata(record));
    }
    Delegation after = to_delegation(child, rrsets);
    for (const Record& record : update.authority) {
        if (record.rclass != RRClass::IN || !is_address_type(record.type)) continue;
        if (!after.nameservers.contains(record.owner))
            return fail("{} is no nameserver of {}, and so can have no glue", record.owner, child);
        if (type_of(address_in(record.rdata)) != record.type)
            return fail("the AAAA record of {} holds an IPv4 address", record.owner);
    }
    return after;
}

std::optional<Bytes> presented_key(const Message& update, const Sig0& sig0) {
    std::optional<Bytes> key;
    for (const Record& record : update.authority) {
        if (!is_key(record) || record.owner != sig0.signer || record.rclass == RRClass::NONE)
            return std::nullopt;
        if (record.rclass != RRClass::IN) continue;
        if (key) return std::nullopt;
        key = record.rdata;
    }
    return key && sig0.verifies(*key) ? key : std::nullopt;
}

} // namespace hsync::agent::receiver
