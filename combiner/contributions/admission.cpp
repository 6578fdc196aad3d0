#include "combiner/contributions/admission.h"

#include <algorithm>

namespace hsync::combiner {
namespace {

/// Together these keep the union of several providers' RRsets within one DNS message.
constexpr size_t most_records_of_a_type = 32;
constexpr size_t most_octets_of_a_type = 8192;

bool is_key(ByteView rdata) {
    constexpr uint8_t dnssec_protocol = 3;
    constexpr uint8_t first_private_algorithm = 253;
    return rdata.size() > 4 && rdata[2] == dnssec_protocol && rdata[3] < first_private_algorithm;
}

bool is_ds(ByteView rdata) {
    if (rdata.size() <= 4) return false;
    const size_t digest_size = rdata.size() - 4;
    switch (DigestType{rdata[3]}) {
    case DigestType::sha1: return digest_size == 20;
    case DigestType::sha256: return digest_size == 32;
    case DigestType::sha384: return digest_size == 48;
    }
    return true;
}

bool is_csync(ByteView rdata) {
    Reader reader(rdata);
    reader.take(6);
    for (int previous_window = -1; !reader.rest().empty();) {
        const int window = reader.u8();
        const ByteView bitmap = reader.take(reader.u8());
        if (window <= previous_window || bitmap.empty() || bitmap.size() > 32 || bitmap.back() == 0)
            return false;
        previous_window = window;
    }
    return reader.ok();
}

/// Nameservers refuse a whole transfer over one record that they cannot parse, so a peer must not bring one
/// in.
bool nameservers_accept(const Record& record) {
    using enum RRType;
    switch (record.type) {
    case DNSKEY:
    case CDNSKEY:
    case KEY: return is_key(record.rdata);
    case DS:
    case CDS: return is_ds(record.rdata);
    case CSYNC: return is_csync(record.rdata);
    default: return is_valid_rdata(record.type, record.rdata);
    }
}

Result<> check_rrset(const Mandate& mandate, NameView zone, const std::vector<Record>& records) {
    size_t octets = 0;
    for (const Record& record : records) {
        TRY(check_place(mandate, zone, record.owner, record.type));
        if (!nameservers_accept(record)) return fail("a {} record is malformed", to_text(record.type));
        if (record.type == RRType::CSYNC && records.size() > 1)
            return fail("there can be only one CSYNC record");
        octets += record.rdata.size();
    }
    if (records.size() > most_records_of_a_type || octets > most_octets_of_a_type)
        return fail("the limit for one type is {} records and {} octets", most_records_of_a_type,
                    most_octets_of_a_type);
    return {};
}

std::vector<Record> in_canonical_order(NameView zone, const std::vector<Record>& records) {
    ZoneBuilder builder(zone);
    for (const Record& record : records)
        builder.add(record);
    return builder.finish_unchecked().records();
}

} // namespace

Result<> check_origin(const Mandate& mandate, const Name& origin) {
    if (!mandate.knows(origin)) return fail("{} has no HSYNC record in the zone", origin);
    if (mandate.roles_intended(origin).auditor)
        return fail("{} is an auditor, and auditors contribute nothing", origin);
    return {};
}

Result<> check_place(const Mandate& mandate, NameView zone, NameView owner, RRType type) {
    using enum RRType;
    const auto among = [&](std::initializer_list<RRType> types) {
        return type == ANY || std::ranges::find(types, type) != types.end();
    };
    if (owner == zone) {
        if (among({NS, DNSKEY, CDS, CDNSKEY, CSYNC, KEY, DS})) return {};
        return fail("{} cannot be contributed; NS, DNSKEY, CDS, CDNSKEY, CSYNC, KEY and DS can",
                    to_text(type));
    }
    if (!mandate.is_below_suffix(owner, zone))
        return fail("{} is neither the apex nor below the owner's suffix", owner);
    if (!among({A, AAAA})) return fail("below the suffix, only A and AAAA can be contributed");
    return {};
}

Held admit(const Mandate& mandate, NameView zone, const Name& origin, const Held& earlier,
           const ledger::Contribution& offered) {
    // The same version gets another try after a rejection, since the intent may have changed meanwhile.
    const uint64_t held_version = earlier.contribution.version;
    if (offered.version < held_version || (offered.version == held_version && earlier.rejected.empty()))
        return earlier;

    std::map<RRType, std::vector<Record>> by_type;
    for (const Record& record : offered.records)
        by_type[record.type].push_back(record);

    Held held{{.version = offered.version}};
    const Result<> authorised = check_origin(mandate, origin);
    std::vector<Record> records = authorised ? std::vector<Record>() : earlier.contribution.records;
    for (const auto& [type, offer] : by_type) {
        Result<> checked = authorised ? check_rrset(mandate, zone, offer) : authorised;
        if (checked && offered.refusals.contains(type)) checked = Error{offered.refusals.at(type)};
        if (!checked) held.rejected[type] = checked.error().message;
        // Keys and nameservers that are in use must not vanish over a bad successor.
        if (authorised)
            std::ranges::copy(checked ? offer : earlier.of_type(type), std::back_inserter(records));
    }
    held.contribution.records = in_canonical_order(zone, records);
    return held;
}

} // namespace hsync::combiner
