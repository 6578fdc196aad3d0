#pragma once

#include "common/dns/name.h"
#include "common/dns/types.h"

/// What the code needs to know about the inside of RDATA. Everything else is opaque and passes unchanged.
namespace hsync {

/// Where the domain names sit in a type's RDATA: `count` of them in a row, from `offset`.
struct EmbeddedNames {
    size_t offset = 0;
    size_t count = 0;
    /// Only the types of RFC 1035 may be sent compressed (RFC 3597).
    bool compressible = false;
};
/// Covers the types whose names are lower-cased for signing (RFC 4034 6.2, RFC 6840 5.1).
EmbeddedNames embedded_names(RRType type, ByteView rdata);

/// Whether a nameserver would accept the RDATA's shape. Types without a rule here are always valid.
bool is_valid_rdata(RRType type, ByteView rdata);

/// Appends the RDATA in the canonical form that signatures cover.
void put_canonical_rdata(Bytes& out, RRType type, ByteView rdata);
/// The canonical order within an RRset.
std::weak_ordering compare_rdata(RRType type, ByteView a, ByteView b);

struct Soa {
    uint32_t serial = 0;
    uint32_t refresh = 0;
    uint32_t retry = 0;
    uint32_t expire = 0;
    uint32_t minimum = 0;
};
/// `rdata` must be a valid SOA, as anything from a Message or a Zone is.
Soa read_soa(ByteView rdata);
Bytes with_serial(ByteView soa_rdata, uint32_t serial);
Bytes make_soa(NameView primary, NameView mailbox, const Soa& soa);

/// Strings longer than 255 octets are cut there.
Bytes make_txt(const std::vector<std::string>& strings);
Result<std::vector<std::string>> read_txt(ByteView rdata);

// DNSKEY RDATA.
constexpr uint16_t dnskey_zone_flag = 0x0100;
constexpr uint16_t dnskey_sep_flag = 0x0001;
uint16_t dnskey_flags(ByteView dnskey);
uint8_t dnskey_algorithm(ByteView dnskey);
uint16_t key_tag(ByteView dnskey);

enum class DigestType : uint8_t { sha1 = 1, sha256 = 2, sha384 = 4 };
Result<Bytes> make_ds(NameView zone, ByteView dnskey, DigestType digest = DigestType::sha256);
bool ds_matches(ByteView ds, NameView zone, ByteView dnskey);

} // namespace hsync
