#include "agent/survey/validation.h"

#include "common/crypto/rrsig.h"
#include "common/dns/rdata.h"

#include <algorithm>

namespace hsync::agent {
namespace {

/// Colliding key tags must not keep us busy.
constexpr int most_verifications = 16;

bool is_zone_key(ByteView dnskey) {
    constexpr uint16_t revoked_flag = 0x0080;
    constexpr uint8_t dnssec_protocol = 3;
    return (dnskey_flags(dnskey) & (dnskey_zone_flag | revoked_flag)) == dnskey_zone_flag &&
           dnskey[2] == dnssec_protocol;
}

bool is_current(const Rrsig& rrsig, Time now) {
    return from_signature_time(rrsig.inception, now) <= now &&
           now <= from_signature_time(rrsig.expiration, now);
}

/// Calls `visit(rrsig, key)` for each wanted signature on the RRset that a key verifies, until it returns
/// true.
void find_signatures(const Name& zone, const Node& node, RRType type, const std::vector<Bytes>& keys,
                     const auto& is_wanted, const auto& visit) {
    const auto rrset = node.find(type);
    const auto signatures = node.signatures(type);
    if (!rrset || !signatures) return;
    std::multimap<uint16_t, ByteView> by_tag;
    for (const Bytes& key : keys)
        if (is_zone_key(key)) by_tag.emplace(key_tag(key), key);

    int budget = most_verifications;
    for (const ByteView rdata : signatures->rdatas()) {
        const Rrsig rrsig = Rrsig::read(rdata);
        if (rrsig.signer != zone || rrsig.labels != signed_labels(node.owner()) || !is_wanted(rrsig))
            continue;
        for (auto [key, end] = by_tag.equal_range(rrsig.tag); key != end && budget > 0; ++key, --budget) {
            const auto verifier = Verifier::from_dnskey(key->second);
            if (verifier && dnskey_algorithm(key->second) == rrsig.algorithm &&
                rrsig.verifies(*verifier, node.owner(), *rrset) && visit(rrsig, key->second))
                return;
        }
    }
}

} // namespace

std::set<Bytes> usable_ds(const std::set<Bytes>& ds) {
    std::set<Bytes> strong;
    std::set<Bytes> weak;
    for (const Bytes& rdata : ds) {
        if (!algorithm_from_number(rdata[2])) continue;
        const DigestType digest{rdata[3]};
        if (digest == DigestType::sha256 || digest == DigestType::sha384) strong.insert(rdata);
        if (digest == DigestType::sha1) weak.insert(rdata);
    }
    // RFC 4509 3.
    return strong.empty() ? weak : strong;
}

std::vector<Bytes> keys_named_by(const std::set<Bytes>& ds, const Name& zone, const Node& apex) {
    std::vector<Bytes> keys = apex.rdatas(RRType::DNSKEY);
    std::erase_if(keys, [&](const Bytes& key) {
        return std::ranges::none_of(ds, [&](const Bytes& rdata) { return ds_matches(rdata, zone, key); });
    });
    return keys;
}

Result<Time> check_signed(const Name& zone, const Node& node, RRType type, const std::vector<Bytes>& keys,
                          Time now) {
    if (!node.has(type)) return fail("it has no {} RRset", to_text(type));
    if (!node.signatures(type)) return fail("its {} RRset is not signed", to_text(type));
    std::optional<Time> inception;
    find_signatures(
        zone, node, type, keys, [&](const Rrsig& rrsig) { return is_current(rrsig, now); },
        [&](const Rrsig& rrsig, ByteView /*key*/) {
            inception = from_signature_time(rrsig.inception, now);
            return true;
        });
    if (inception) return *inception;
    return fail("its {} RRset has no valid signature by a key that {} names", to_text(type),
                is_key_type(type) ? "the DS set" : "the DNSKEY RRset");
}

std::set<Bytes> keys_that_sign(const Name& zone, const Node& node, RRType type,
                               const std::vector<Bytes>& keys) {
    std::set<Bytes> signers;
    find_signatures(
        zone, node, type, keys, [](const Rrsig& /*rrsig*/) { return true; },
        [&](const Rrsig& /*rrsig*/, ByteView key) {
            signers.insert(to_bytes(key));
            return false;
        });
    return signers;
}

Result<Time> validate(const Name& zone, const Node& apex, RRType type, const std::set<Bytes>& ds, Time now) {
    const std::vector<Bytes> entry_keys = keys_named_by(usable_ds(ds), zone, apex);
    TRY(check_signed(zone, apex, RRType::DNSKEY, entry_keys, now));
    return check_signed(zone, apex, type, is_key_type(type) ? entry_keys : apex.rdatas(RRType::DNSKEY), now);
}

std::string server_text(const ChildServer& server) {
    if (server.address == Address()) return server.nameserver.text();
    return fmt::format("{} ({})", server.nameserver, server.address.host_text());
}

} // namespace hsync::agent
