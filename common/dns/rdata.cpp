#include "common/dns/rdata.h"

#include "common/base/text.h"
#include "common/dns/knot.h"

#include <gnutls/gnutls.h>

#include <gnutls/crypto.h>

#include <algorithm>

namespace hsync {
namespace {

constexpr size_t soa_numbers_size = 20;

size_t naptr_name_offset(ByteView rdata) {
    size_t offset = 4;
    for (int strings = 0; strings < 3; ++strings) {
        if (offset >= rdata.size()) return rdata.size();
        offset += rdata[offset] + 1U;
    }
    return offset;
}

EmbeddedNames a6_names(ByteView rdata) {
    if (rdata.empty() || rdata[0] == 0 || rdata[0] > 128) return {};
    return {1 + (128U - rdata[0] + 7) / 8, 1};
}

/// Where the embedded names end, if they are all there.
std::optional<size_t> end_of_names(EmbeddedNames names, ByteView rdata) {
    Reader reader(rdata);
    reader.take(names.offset);
    for (size_t i = 0; i < names.count; ++i)
        if (!NameView::read(reader)) return std::nullopt;
    return rdata.size() - reader.rest().size();
}

/// Reads RDATA as if it were in canonical form.
class CanonicalOctets {
public:
    CanonicalOctets(RRType type, ByteView rdata) : rdata_(rdata) {
        const EmbeddedNames names = embedded_names(type, rdata);
        begin_ = names.offset;
        end_ = end_of_names(names, rdata).value_or(0);
    }
    uint8_t operator[](size_t at) const {
        return at >= begin_ && at < end_ ? ascii_lower(rdata_[at]) : rdata_[at];
    }

private:
    ByteView rdata_;
    size_t begin_;
    size_t end_;
};

std::weak_ordering compare_canonical(RRType type, ByteView a, ByteView b) {
    const CanonicalOctets left(type, a);
    const CanonicalOctets right(type, b);
    for (size_t at = 0; at < std::min(a.size(), b.size()); ++at)
        if (left[at] != right[at]) return left[at] <=> right[at];
    return a.size() <=> b.size();
}

bool is_character_strings(ByteView rdata) {
    Reader reader(rdata);
    while (!reader.rest().empty())
        reader.take(reader.u8());
    return reader.ok();
}

dnssec_binary_t as_binary(ByteView bytes) {
    return {bytes.size(), const_cast<uint8_t*>(bytes.data())};
}

} // namespace

EmbeddedNames embedded_names(RRType type, ByteView rdata) {
    using enum RRType;
    switch (type) {
    case NS:
    case MD:
    case MF:
    case CNAME:
    case MB:
    case MG:
    case MR:
    case PTR: return {0, 1, true};
    case SOA:
    case MINFO: return {0, 2, true};
    case MX: return {2, 1, true};
    case RP: return {0, 2};
    case AFSDB:
    case RT:
    case KX: return {2, 1};
    case SIG:
    case RRSIG: return {18, 1};
    case PX: return {2, 2};
    case NXT:
    case DNAME: return {0, 1};
    case SRV: return {6, 1};
    case NAPTR: return {naptr_name_offset(rdata), 1};
    case A6: return a6_names(rdata);
    default: return {};
    }
}

bool is_valid_rdata(RRType type, ByteView rdata) {
    using enum RRType;
    if (rdata.size() > UINT16_MAX) return false;
    const EmbeddedNames names = embedded_names(type, rdata);
    const auto end = end_of_names(names, rdata);
    if (!end) return false;
    switch (type) {
    case A: return rdata.size() == 4;
    case AAAA: return rdata.size() == 16;
    case SOA: return rdata.size() == *end + soa_numbers_size;
    case TXT: return !rdata.empty() && is_character_strings(rdata);
    case DS:
    case CDS:
    case DNSKEY:
    case CDNSKEY:
    case KEY: return rdata.size() >= 4;
    case CSYNC:
    case ZONEMD: return rdata.size() >= 6;
    case NSEC: return end_of_names({0, 1}, rdata).has_value();
    case NSEC3PARAM: return rdata.size() >= 5 && rdata.size() == 5U + rdata[4];
    case NSEC3:
        return rdata.size() > 5 && rdata.size() > 5U + rdata[4] &&
               rdata.size() >= 6U + rdata[4] + rdata[5U + rdata[4]];
    case SIG:
    case RRSIG:
    case NXT: return true;
    default: return names.count == 0 || rdata.size() == *end;
    }
}

void put_canonical_rdata(Bytes& out, RRType type, ByteView rdata) {
    const size_t start = out.size();
    put_bytes(out, rdata);
    const EmbeddedNames names = embedded_names(type, rdata);
    const size_t end = end_of_names(names, rdata).value_or(0);
    for (size_t at = names.offset; at < end; ++at)
        out[start + at] = ascii_lower(rdata[at]);
}

std::weak_ordering compare_rdata(RRType type, ByteView a, ByteView b) {
    const size_t shared = std::min(a.size(), b.size());
    for (size_t at = 0; at < shared; ++at) {
        if (a[at] == b[at]) continue;
        // Only a capital's value depends on whether it is in a name.
        if (ascii_lower(a[at]) == a[at] && ascii_lower(b[at]) == b[at]) return a[at] <=> b[at];
        return compare_canonical(type, a, b);
    }
    return a.size() <=> b.size();
}

Soa read_soa(ByteView rdata) {
    Reader reader(rdata.last(soa_numbers_size));
    return {reader.u32(), reader.u32(), reader.u32(), reader.u32(), reader.u32()};
}

Bytes with_serial(ByteView soa_rdata, uint32_t serial) {
    Bytes rdata = to_bytes(soa_rdata);
    store_u32(&rdata[rdata.size() - soa_numbers_size], serial);
    return rdata;
}

Bytes make_soa(NameView primary, NameView mailbox, const Soa& soa) {
    Bytes rdata = to_bytes(primary.wire());
    put_bytes(rdata, mailbox.wire());
    for (const uint32_t number : {soa.serial, soa.refresh, soa.retry, soa.expire, soa.minimum})
        put_u32(rdata, number);
    return rdata;
}

Bytes make_txt(const std::vector<std::string>& strings) {
    Bytes rdata;
    for (const std::string_view whole : strings) {
        const std::string_view text = whole.substr(0, UINT8_MAX);
        put_u8(rdata, text.size());
        put_bytes(rdata, as_bytes(text));
    }
    return rdata;
}

Result<std::vector<std::string>> read_txt(ByteView rdata) {
    std::vector<std::string> strings;
    Reader reader(rdata);
    while (!reader.rest().empty())
        strings.emplace_back(as_text(reader.take(reader.u8())));
    if (!reader.ok()) return fail("a TXT record is cut short");
    return strings;
}

uint16_t dnskey_flags(ByteView dnskey) {
    return Reader(dnskey).u16();
}

uint8_t dnskey_algorithm(ByteView dnskey) {
    return dnskey.size() > 3 ? dnskey[3] : 0;
}

uint16_t key_tag(ByteView dnskey) {
    const dnssec_binary_t rdata = as_binary(dnskey);
    uint16_t tag = 0;
    return dnssec_keytag(&rdata, &tag) == DNSSEC_EOK ? tag : 0;
}

Result<Bytes> make_ds(NameView zone, ByteView dnskey, DigestType digest) {
    // Hashed here because libdnssec loads the key first, and so refuses algorithms that it does not know.
    const gnutls_digest_algorithm_t algorithm = [&] {
        switch (digest) {
        case DigestType::sha1: return GNUTLS_DIG_SHA1;
        case DigestType::sha256: return GNUTLS_DIG_SHA256;
        case DigestType::sha384: return GNUTLS_DIG_SHA384;
        }
        return GNUTLS_DIG_UNKNOWN;
    }();
    Bytes input = to_bytes(zone.lowercased().wire());
    put_bytes(input, dnskey);
    Bytes hash(gnutls_hash_get_len(algorithm));
    if (hash.empty() || gnutls_hash_fast(algorithm, input.data(), input.size(), hash.data()) != 0)
        return fail("DS digest type {} is not supported", static_cast<int>(digest));

    Bytes ds;
    put_u16(ds, key_tag(dnskey));
    put_u8(ds, dnskey_algorithm(dnskey));
    put_u8(ds, static_cast<uint8_t>(digest));
    put_bytes(ds, hash);
    return ds;
}

bool ds_matches(ByteView ds, NameView zone, ByteView dnskey) {
    if (ds.size() < 4) return false;
    const auto expected = make_ds(zone, dnskey, DigestType{ds[3]});
    return expected && same_bytes(*expected, ds);
}

} // namespace hsync
