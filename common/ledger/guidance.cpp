#include "common/ledger/guidance.h"

namespace hsync::ledger {
namespace {

const Name& guidance_detail() {
    static const Name detail = *Name::parse("guidance.");
    return detail;
}

Result<> read_guidance_fact(Fact fact, Guidance& guidance) {
    const std::string& kind = fact.front();
    if (kind == "epoch") guidance.epoch = TRY(parse_number(fact[1], INT64_MAX));
    if (kind == "revision") guidance.revision = TRY(parse_number(fact[1], INT64_MAX));
    if (kind == "ns-taken-over") guidance.ns_taken_over = fact[1] == "yes";
    if (kind == "relay-feed") guidance.relay_feed = fact[1] == "yes";
    if (kind == "external-signer") guidance.external_signer = fact[1] == "yes";
    if (kind == "peer-key") {
        const uint64_t hash = TRY(parse_number(fact[1], UINT32_MAX));
        guidance.peer_keys.insert(static_cast<uint32_t>(hash));
    } else if (kind == "admitted") {
        const Name host = TRY(Name::parse(fact[1]));
        guidance.admitted.insert(host);
    } else if (kind == "lingering" && fact.size() > 2) {
        const Name identity = TRY(Name::parse(fact[1]));
        const Roles roles = TRY(parse_roles(fact[2]));
        guidance.lingering[identity] = {.server = roles.server, .signer = roles.signer};
    } else if (kind == "note") {
        fact.erase(fact.begin());
        guidance.notes.insert(std::move(fact));
    }
    return {};
}

} // namespace

std::map<Name, Roles> lingering_roles(const std::map<Name, Roles>& in_force, const Intent& intent) {
    std::map<Name, Roles> lingering;
    for (const auto& [identity, roles] : in_force) {
        const Roles left{.server = roles.server && !intent.is_server(identity),
                         .signer = roles.signer && !intent.is_signer(identity)};
        if (left.any()) lingering[identity] = left;
    }
    return lingering;
}

Result<Name> guidance_name(NameView zone) {
    return name_of({zone, Marker::zone, guidance_detail()}, combiner_origin());
}

std::optional<Name> guided_zone(NameView ledger_name) {
    const auto place = place_of(ledger_name, combiner_origin());
    if (!place || place->marker != Marker::zone || place->detail != guidance_detail()) return std::nullopt;
    return place->zone;
}

Result<std::vector<Record>> to_records(NameView zone, const Guidance& guidance) {
    const Name owner = TRY(guidance_name(zone));
    std::vector<Record> records;
    const auto add = [&](const Fact& fact) { records.push_back(fact_record(owner, fact)); };
    add({"epoch", std::to_string(guidance.epoch)});
    add({"revision", std::to_string(guidance.revision)});
    if (guidance.ns_taken_over) add({"ns-taken-over", "yes"});
    if (guidance.relay_feed) add({"relay-feed", "yes"});
    if (guidance.external_signer) add({"external-signer", "yes"});
    for (const uint32_t hash : guidance.peer_keys)
        add({"peer-key", std::to_string(hash)});
    for (const auto& [identity, roles] : guidance.lingering)
        add({"lingering", identity.text(), to_text(roles)});
    for (const Name& host : guidance.admitted)
        add({"admitted", host.text()});
    for (Fact note : guidance.notes) {
        note.insert(note.begin(), "note");
        add(note);
    }
    return records;
}

Result<Guidance> read_guidance(const Node& node) {
    Guidance guidance;
    for (const Bytes& rdata : node.rdatas(RRType::TXT))
        if (auto fact = read_txt(rdata); fact && fact->size() > 1)
            TRY(read_guidance_fact(*std::move(fact), guidance));
    if (guidance.epoch == 0 || guidance.revision == 0) return fail("guidance needs an epoch and a revision");
    return guidance;
}

} // namespace hsync::ledger
