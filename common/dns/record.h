#pragma once

#include "common/dns/name.h"
#include "common/dns/types.h"

namespace hsync {

/// One resource record. Names in `rdata` are never compressed.
struct Record {
    Name owner;
    RRType type = RRType::NONE;
    uint32_t ttl = 0;
    Bytes rdata;
    RRClass rclass = RRClass::IN;

    bool operator==(const Record&) const = default;
};

} // namespace hsync
