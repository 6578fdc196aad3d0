#pragma once

#include "common/dns/types.h"

namespace hsync {

constexpr bool is_address_type(RRType type) {
    return type == RRType::A || type == RRType::AAAA;
}

} // namespace hsync
