#pragma once

#include "common/dns/rdata.h"

/// The canonical forms that signatures and digests cover (RFC 4034 6.2).
namespace hsync {

void put_canonical_name(Bytes& out, NameView name);
/// In class IN.
void put_canonical_record(Bytes& out, NameView owner, RRType type, uint32_t ttl, ByteView rdata);

} // namespace hsync
