#include "common/dns/types.h"

#include "common/dns/knot.h"

#include <array>

namespace hsync {

std::string to_text(RRType type) {
    std::array<char, 32> text{};
    knot_rrtype_to_string(static_cast<uint16_t>(type), text.data(), text.size());
    return text.data();
}

std::string to_text(Rcode rcode) {
    const knot_lookup_t* known = knot_lookup_by_id(knot_rcode_names, static_cast<int>(rcode));
    return known != nullptr ? known->name : fmt::format("RCODE{}", static_cast<int>(rcode));
}

Result<RRType> parse_type(std::string_view text) {
    uint16_t number = 0;
    if (knot_rrtype_from_string(std::string(text).c_str(), &number) != 0)
        return fail("'{}' is not a record type", text);
    return RRType{number};
}

} // namespace hsync
