#include "common/zone/zonemd.h"

#include "common/base/handle.h"
#include "common/dns/canonical.h"

#include <gnutls/crypto.h>

namespace hsync {
namespace {

constexpr uint8_t simple_scheme = 1;
/// The serial, the scheme and the hash algorithm.
constexpr size_t zonemd_fixed_size = 6;

void discard_hash(gnutls_hash_hd_t hash) {
    gnutls_hash_deinit(hash, nullptr);
}

void put_digested_node(Bytes& out, const Node& node, NameView origin) {
    const NameView owner = node.owner();
    const bool at_apex = owner == origin;
    for (const RRsetView rrset : node.rrsets()) {
        if (at_apex && (rrset.type() == RRType::ZONEMD || rrset.covered() == RRType::ZONEMD)) continue;
        for (const ByteView rdata : rrset.rdatas())
            put_canonical_record(out, owner, rrset.type(), rrset.ttl(), rdata);
    }
}

/// Takes the next node of both trees together; an NSEC3 may share its owner with ordinary records.
Node take_next_node(NodeTree::Cursor& plain, NodeTree::Cursor& hashed) {
    if (plain && hashed && plain->owner() == hashed->owner()) {
        NodeBuilder both(*plain);
        for (const RRsetView rrset : hashed->rrsets())
            both.add(rrset);
        ++plain;
        ++hashed;
        return both.build();
    }
    NodeTree::Cursor& first = !hashed || (plain && plain->owner() < hashed->owner()) ? plain : hashed;
    Node node = *first;
    ++first;
    return node;
}

Result<Bytes> digest_zone(const Zone& zone, ZonemdHash hash) {
    const auto algorithm = hash == ZonemdHash::sha384 ? GNUTLS_DIG_SHA384 : GNUTLS_DIG_SHA512;
    gnutls_hash_hd_t raw = nullptr;
    if (const int code = gnutls_hash_init(&raw, algorithm); code < 0)
        return fail("cannot digest the zone: {}", gnutls_strerror(code));
    const Handle<std::remove_pointer_t<gnutls_hash_hd_t>, discard_hash> context(raw);

    Bytes records;
    NodeTree::Cursor plain = zone.nodes.begin();
    NodeTree::Cursor hashed = zone.nsec3.begin();
    while (plain || hashed) {
        records.clear();
        put_digested_node(records, take_next_node(plain, hashed), zone.origin);
        if (const int code = gnutls_hash(raw, records.data(), records.size()); code < 0)
            return fail("cannot digest the zone: {}", gnutls_strerror(code));
    }
    Bytes digest(gnutls_hash_get_len(algorithm));
    gnutls_hash_output(raw, digest.data());
    return digest;
}

/// `records` are those with this hash algorithm.
Result<> verify_digest(const Zone& zone, ZonemdHash hash, const std::vector<ByteView>& records) {
    if (records.size() > 1) return fail("two ZONEMD records have the same scheme and hash algorithm");
    const uint32_t serial = load_u32(records[0].data());
    if (serial != zone.serial())
        return fail("the ZONEMD is for serial {}, but the zone has serial {}", serial, zone.serial());
    const Bytes expected = TRY(make_zonemd(zone, hash));
    if (!same_bytes(expected, records[0])) return fail("the ZONEMD digest does not match the zone");
    return {};
}

} // namespace

Result<Bytes> make_zonemd(const Zone& zone, ZonemdHash hash) {
    const Bytes digest = TRY(digest_zone(zone, hash));
    Bytes rdata;
    put_u32(rdata, zone.serial());
    put_u8(rdata, simple_scheme);
    put_u8(rdata, static_cast<uint8_t>(hash));
    put_bytes(rdata, digest);
    return rdata;
}

Result<> verify_zonemd(const Zone& zone) {
    const Node apex = zone.apex();
    const std::optional<RRsetView> rrset = apex.find(RRType::ZONEMD);
    if (!rrset) return fail("the zone has no ZONEMD record");

    Result<> outcome = fail("no ZONEMD record uses the SIMPLE scheme with SHA-384 or SHA-512");
    for (const ZonemdHash hash : {ZonemdHash::sha384, ZonemdHash::sha512}) {
        std::vector<ByteView> records;
        for (const ByteView rdata : rrset->rdatas())
            if (rdata.size() >= zonemd_fixed_size && rdata[4] == simple_scheme &&
                ZonemdHash{rdata[5]} == hash)
                records.push_back(rdata);
        if (!records.empty()) outcome = verify_digest(zone, hash, records);
        if (outcome) break;
    }
    return outcome;
}

} // namespace hsync
