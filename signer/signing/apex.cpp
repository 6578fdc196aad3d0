#include "signer/signing/apex.h"

#include <algorithm>

namespace hsync::signer {
namespace {

uint32_t first_serial_of_day(Time now) {
    const std::chrono::year_month_day date(std::chrono::floor<std::chrono::days>(now));
    const auto year = static_cast<uint32_t>(static_cast<int>(date.year()));
    return year * 1'000'000 + static_cast<unsigned>(date.month()) * 10'000 +
           static_cast<unsigned>(date.day()) * 100;
}

bool stands_for(RRType type, const Bytes& rdata, NameView origin, const Bytes& dnskey) {
    return type == RRType::CDS ? ds_matches(rdata, origin, dnskey) : rdata == dnskey;
}

/// RFC 8078 marks it by algorithm 0.
bool is_delete_record(RRType type, const Bytes& rdata) {
    const size_t algorithm_at = type == RRType::CDS ? 2 : 3;
    return type != RRType::DNSKEY && rdata.size() > algorithm_at && rdata[algorithm_at] == 0;
}

std::vector<Bytes> merged_keys(const SigningRequest& request, RRType type, const std::vector<Bytes>& own) {
    if (request.apex.drop_input_keys) return own;
    std::vector<Bytes> merged = request.input.apex().rdatas(type);
    for (const Bytes& dnskey : request.apex.withdrawn)
        std::erase_if(merged, [&](const Bytes& rdata) {
            return stands_for(type, rdata, request.input.origin, dnskey);
        });
    merged.insert(merged.end(), own.begin(), own.end());
    const bool deletes =
        std::ranges::any_of(merged, [&](const Bytes& rdata) { return is_delete_record(type, rdata); });
    return deletes && !own.empty() ? own : merged;
}

/// The last digest if it is of the right kind, so that an unchanged zone comes out unchanged.
std::vector<Bytes> zonemd_placeholder(const SigningRequest& request) {
    if (!request.options.zonemd) return {};
    constexpr size_t hash_at = 5;
    Bytes blank(hash_at + 1 + (request.options.zonemd == ZonemdHash::sha384 ? 48 : 64));
    blank[hash_at] = static_cast<uint8_t>(*request.options.zonemd);
    if (request.previous_output)
        for (const Bytes& last : request.previous_output->apex().rdatas(RRType::ZONEMD))
            if (last.size() == blank.size() && last[hash_at] == blank[hash_at]) return {last};
    return {blank};
}

} // namespace

uint32_t choose_serial(const SigningRequest& request) {
    uint32_t wanted = request.input.serial();
    if (request.options.serial_policy == SerialPolicy::unixtime)
        wanted = static_cast<uint32_t>(unix_seconds(request.now));
    if (request.options.serial_policy == SerialPolicy::dateserial) wanted = first_serial_of_day(request.now);
    const std::optional<Zone>& previous = request.previous_output;
    return next_serial(wanted, previous ? std::optional(previous->serial()) : std::nullopt);
}

Zone with_own_apex(const SigningRequest& request, uint32_t serial) {
    const ApexKeys& own = request.apex;
    const Record soa = request.input.soa_record();
    NodeBuilder apex(request.input.apex());
    apex.set(RRType::SOA, soa.ttl, {with_serial(soa.rdata, serial)})
        .set(RRType::DNSKEY, own.ttl, merged_keys(request, RRType::DNSKEY, own.dnskeys))
        .set(RRType::CDS, own.ttl, merged_keys(request, RRType::CDS, own.cds))
        .set(RRType::CDNSKEY, own.ttl, merged_keys(request, RRType::CDNSKEY, own.cdnskeys))
        .set(RRType::ZONEMD, soa.ttl, zonemd_placeholder(request));
    Zone source{.origin = request.input.origin, .nodes = request.input.nodes};
    source.nodes.set(source.origin, apex.build());
    return source;
}

} // namespace hsync::signer
