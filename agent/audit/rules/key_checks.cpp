#include "agent/audit/rules/checks.h"
#include "agent/survey/validation.h"
#include "common/base/text.h"
#include "common/crypto/algorithm.h"
#include "common/dns/rdata.h"

#include <algorithm>

namespace hsync::agent::audit {
namespace {

/// RFC 8078 4. The algorithm of a CDS is its third octet, and that of a CDNSKEY its fourth.
bool is_delete_request(RRType type, ByteView rdata) {
    return rdata[type == RRType::CDS ? 2 : 3] == 0;
}

uint16_t requested_tag(RRType type, ByteView rdata) {
    return type == RRType::CDS ? load_u16(rdata.data()) : key_tag(rdata);
}

bool requests(const Scene& scene, RRType type, const Bytes& rdata, const Bytes& key) {
    return type == RRType::CDS ? ds_matches(rdata, scene.zone, key) : rdata == key;
}

/// What a CDS or CDNSKEY RRset asks for, whatever its digest types.
std::string request_text(const Server& server, RRType type) {
    std::set<std::string> items;
    for (const Bytes& rdata : server.apex.rdatas(type))
        items.insert(is_delete_request(type, rdata) ? "deletion"
                                                    : fmt::format("key {}", requested_tag(type, rdata)));
    return join({items.begin(), items.end()}, ", ");
}

/// A server may publish either type or both, as long as both name the same keys.
std::string requests_text(const Server& server) {
    const std::string cds = request_text(server, RRType::CDS);
    const std::string cdnskey = request_text(server, RRType::CDNSKEY);
    if (cds.empty() && cdnskey.empty()) return "no CDS or CDNSKEY";
    if (cds.empty() || cdnskey.empty() || cds == cdnskey) return "a request for " + std::max(cds, cdnskey);
    return fmt::format("CDS for {} but CDNSKEY for {}", cds, cdnskey);
}

void check_requests_agree(const Scene& scene, Symptoms& symptoms) {
    check_alike(Kind::cds_diverges, variants_in(scene, requests_text), symptoms);
    for (const Server& server : scene.servers)
        if (server.apex.has(RRType::CDS) && server.apex.has(RRType::CDNSKEY) &&
            request_text(server, RRType::CDS) != request_text(server, RRType::CDNSKEY))
            symptoms.push_back({Kind::cds_diverges,
                                "",
                                fmt::format("{} at {}", requests_text(server), server.host),
                                {server.host}});
}

bool can_verify(const Bytes& key) {
    return static_cast<bool>(algorithm_from_number(dnskey_algorithm(key)));
}

void check_request_covers(const Scene& scene, const Server& asking, RRType type, Symptoms& symptoms) {
    const std::vector<Bytes> rdatas = asking.apex.rdatas(type);
    if (rdatas.empty() || is_delete_request(type, rdatas.front())) return;
    const auto is_requested = [&](const Bytes& key) {
        return std::ranges::any_of(rdatas,
                                   [&](const Bytes& rdata) { return requests(scene, type, rdata, key); });
    };
    for (const Server& other : scene.servers)
        if (std::ranges::all_of(other.keys, can_verify) &&
            std::ranges::none_of(other.entry_keys, is_requested))
            symptoms.push_back(
                {Kind::cds_misses_signer,
                 other.host.text(),
                 fmt::format("{} signs its DNSKEY RRset with {}, which the {} RRset of {} leaves out",
                             other.text(), keys_text(other.entry_keys), to_text(type), asking.host),
                 {asking.host, other.host}});
}

/// RFC 8901 3: a resolver may hold one server's DNSKEY RRset and get its data from another.
void check_keys_in_use(const Scene& scene, const Server& server, Symptoms& symptoms) {
    const auto is_published = [&](const Bytes& key) { return server.keys.contains(key); };
    for (const Server& other : scene.servers)
        if (!server.keys.empty() && !other.data_keys.empty() &&
            std::ranges::none_of(other.data_keys, is_published))
            symptoms.push_back({Kind::key_missing,
                                server.host.text(),
                                fmt::format("the DNSKEY RRset of {} lacks {}, with which {} signs",
                                            server.text(), keys_text(other.data_keys), other.host),
                                {server.host, other.host}});
}

/// A key that signs nothing but its own provider's DNSKEY RRset need not be anywhere else.
void check_key_sets(const Scene& scene, Symptoms& symptoms) {
    std::set<Bytes> shared = scene.keys();
    std::erase_if(shared, [&](const Bytes& key) {
        return has_sep_flag(key) && std::ranges::none_of(scene.servers, [&](const Server& each) {
                   return each.data_keys.contains(key);
               });
    });
    const auto lack_text = [&](const Server& server) -> std::string {
        std::set<Bytes> lacked = shared;
        std::erase_if(lacked, [&](const Bytes& key) { return server.keys.contains(key); });
        return lacked.empty() ? "nothing is missing" : keys_text(lacked) + " missing";
    };
    check_alike(Kind::dnskey_diverges, variants_in(scene, lack_text), symptoms);
}

} // namespace

void check_keys(const Scene& scene, Symptoms& symptoms) {
    check_key_sets(scene, symptoms);
    check_requests_agree(scene, symptoms);
    for (const Server& server : scene.servers) {
        if (scene.is_secure()) check_keys_in_use(scene, server, symptoms);
        for (const RRType type : {RRType::CDS, RRType::CDNSKEY})
            check_request_covers(scene, server, type, symptoms);
    }
}

bool asks_for_other_ds(const Scene& scene, const Server& server) {
    const RRType type = server.apex.has(RRType::CDS) ? RRType::CDS : RRType::CDNSKEY;
    const std::vector<Bytes> rdatas = server.apex.rdatas(type);
    if (rdatas.empty()) return false;
    if (is_delete_request(type, rdatas.front())) return !scene.delegation.ds.empty();
    // The parent chooses the digest types, so only tags can be compared.
    std::set<uint16_t> asked;
    std::set<uint16_t> held;
    for (const Bytes& rdata : rdatas)
        asked.insert(requested_tag(type, rdata));
    for (const Bytes& ds : scene.delegation.ds)
        held.insert(load_u16(ds.data()));
    return asked != held;
}

} // namespace hsync::agent::audit
