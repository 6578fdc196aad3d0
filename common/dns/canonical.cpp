#include "common/dns/canonical.h"

#include "common/base/text.h"

#include <algorithm>

namespace hsync {

void put_canonical_name(Bytes& out, NameView name) {
    const size_t start = out.size();
    out.resize(start + name.wire().size());
    // Label lengths are below 'A', so they pass unchanged.
    std::ranges::transform(name.wire(), out.data() + start, ascii_lower);
}

void put_canonical_record(Bytes& out, NameView owner, RRType type, uint32_t ttl, ByteView rdata) {
    put_canonical_name(out, owner);
    put_u16(out, static_cast<uint16_t>(type));
    put_u16(out, static_cast<uint16_t>(RRClass::IN));
    put_u32(out, ttl);
    put_u16(out, rdata.size());
    put_canonical_rdata(out, type, rdata);
}

} // namespace hsync
