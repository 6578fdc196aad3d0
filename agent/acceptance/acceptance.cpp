#include "agent/acceptance/acceptance.h"

#include "common/dns/rdata.h"

#include <algorithm>
#include <bit>

namespace hsync::agent {
namespace {

/// RFC 3110 2. Nothing for a key that is not RSA.
std::optional<size_t> modulus_bits(ByteView dnskey) {
    constexpr std::array<uint8_t, 5> rsa_algorithms{1, 5, 7, 8, 10};
    Reader reader(dnskey);
    reader.take(3);
    if (std::ranges::count(rsa_algorithms, reader.u8()) == 0) return std::nullopt;
    const size_t exponent_size = reader.u8();
    reader.take(exponent_size != 0 ? exponent_size : reader.u16());
    uint8_t first = 0;
    while (first == 0 && !reader.rest().empty())
        first = reader.u8();
    return reader.rest().size() * 8 + static_cast<size_t>(std::bit_width(first));
}

Result<> check_key(const Acceptance& policy, const Record& record) {
    Reader reader(record.rdata);
    reader.take(record.type == RRType::CDS ? 2 : 3);
    const uint8_t algorithm = reader.u8();
    // RFC 8078's request to delete the DS names no key.
    if (algorithm == 0 && record.type != RRType::DNSKEY) return {};
    if (!policy.algorithms.empty() && !policy.algorithms.contains(algorithm))
        return fail("algorithm {} is not accepted", algorithm);
    const auto bits = record.type != RRType::CDS ? modulus_bits(record.rdata) : std::nullopt;
    if (bits && *bits < policy.rsa_min_size)
        return fail("an RSA key has {} bits, and the least is {}", *bits, policy.rsa_min_size);
    return {};
}

Result<> check_nameserver(const Acceptance& policy, const Record& record, const std::vector<Record>& all) {
    const auto count = static_cast<size_t>(std::ranges::count(all, RRType::NS, &Record::type));
    if (count > policy.max_nameservers)
        return fail("there are {} nameservers, and the most is {}", count, policy.max_nameservers);
    if (!is_valid_rdata(record.type, record.rdata)) return {};
    const NameView host = NameView::trusted(record.rdata);
    for (const Name& denied : policy.denied_nameservers)
        if (host.is_within(denied)) return fail("the nameserver {} is not accepted", host);
    return {};
}

Result<> check_record(const Acceptance& policy, const Record& record, const std::vector<Record>& all) {
    using enum RRType;
    const Seconds ttl(record.ttl);
    if (ttl < policy.min_ttl)
        return fail("the TTL is {}, and the least is {}", format_duration(ttl),
                    format_duration(policy.min_ttl));
    if (ttl > policy.max_ttl)
        return fail("the TTL is {}, and the most is {}", format_duration(ttl),
                    format_duration(policy.max_ttl));
    if (record.type == NS) return check_nameserver(policy, record, all);
    if (record.type == DNSKEY || record.type == CDNSKEY || record.type == CDS)
        return check_key(policy, record);
    return {};
}

} // namespace

std::map<RRType, std::string> refusals_of(const Acceptance& policy, const std::vector<Record>& records) {
    std::map<RRType, std::string> refusals;
    for (const Record& record : records) {
        if (refusals.contains(record.type)) continue;
        if (const Result<> checked = check_record(policy, record, records); !checked)
            refusals[record.type] = "local policy: " + checked.error().message;
    }
    return refusals;
}

} // namespace hsync::agent
