#pragma once

#include "common/zone/zone.h"

/// Zone digests (RFC 8976), by the SIMPLE scheme. Each of these reads the whole zone.
namespace hsync {

enum class ZonemdHash : uint8_t { sha384 = 1, sha512 = 2 };

/// The RDATA of the zone's ZONEMD, at its present serial.
Result<Bytes> make_zonemd(const Zone& zone, ZonemdHash hash);

/// Fails, with the reason, unless a ZONEMD record at the apex matches the zone.
Result<> verify_zonemd(const Zone& zone);

} // namespace hsync
