#include "agent/survey/responses.h"

#include "common/dns/rdata.h"

#include <algorithm>

namespace hsync::agent {
namespace {

Result<> check_answered(const Message& response) {
    if (response.rcode != Rcode::noerror && response.rcode != Rcode::nxdomain)
        return fail("it answered {}", describe_rcode(response));
    // The exchange has compared any question that there is.
    if (!response.question) return fail("its answer does not repeat the question");
    return {};
}

Result<> check_authoritative(const Message& response) {
    TRY(check_answered(response));
    if (!response.authoritative) return fail("it is not authoritative");
    return {};
}

std::vector<Record> records_in(const std::vector<Record>& section, std::initializer_list<RRType> types) {
    std::vector<Record> records;
    std::ranges::copy_if(section, std::back_inserter(records), [&](const Record& record) {
        return record.rclass == RRClass::IN && std::ranges::find(types, record.type) != types.end();
    });
    return records;
}

void read_referral(const Name& child, const Message& response, ServedDelegation& served) {
    // A parent's server that has the child too answers from that, and shows its own NS records to no
    // resolver.
    for (const Record& record :
         records_in(response.authoritative ? response.answer : response.authority, {RRType::NS})) {
        if (record.owner != child) continue;
        served.delegation.nameservers.insert(NameView::trusted(record.rdata).lowercased());
        served.ns_ttl = std::max(served.ns_ttl, Seconds(record.ttl));
    }
    for (const Record& record : records_in(response.additional, {RRType::A, RRType::AAAA})) {
        if (!record.owner.is_within(child) || !served.delegation.nameservers.contains(record.owner)) continue;
        served.delegation.glue[record.owner.lowercased()].insert(address_in(record.rdata));
        served.ns_ttl = std::max(served.ns_ttl, Seconds(record.ttl));
    }
}

} // namespace

Result<ServedDelegation> read_delegation(const Name& child, const Message& ns_response,
                                         const Message& ds_response) {
    TRY(check_answered(ns_response));
    TRY(check_authoritative(ds_response));
    ServedDelegation served;
    read_referral(child, ns_response, served);
    if (served.delegation.nameservers.empty() && !ns_response.authoritative)
        return fail("it refers elsewhere");

    for (const Record& soa : records_in(ds_response.authority, {RRType::SOA})) {
        if (soa.owner == child) return fail("it answers for the DS from the child zone");
        served.ds_ttl = Seconds(std::min(soa.ttl, read_soa(soa.rdata).minimum));
    }
    for (const Record& record : records_in(ds_response.answer, {RRType::DS})) {
        if (record.owner != child) continue;
        served.delegation.ds.insert(record.rdata);
        served.ds_ttl = std::max(served.ds_ttl, Seconds(record.ttl));
    }
    return served;
}

Result<Node> read_answers(const Name& name, const std::vector<Message>& responses) {
    NodeBuilder builder(name);
    for (const Message& response : responses) {
        TRY(check_authoritative(response));
        for (const Record& record : response.answer)
            if (record.owner == name && record.rclass == RRClass::IN)
                builder.add(record.type, record.ttl, record.rdata);
    }
    return builder.build();
}

} // namespace hsync::agent
