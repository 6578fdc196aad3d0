#include "agent/delegation/dsync.h"

namespace hsync::agent {

Result<Dsync> Dsync::read(ByteView rdata) {
    Reader reader(rdata);
    Dsync dsync{RRType{reader.u16()}, DsyncScheme{reader.u8()}, reader.u16()};
    const std::optional<NameView> target = NameView::read(reader);
    if (!target || !reader.finished()) return fail("the DSYNC record is malformed");
    dsync.target = *target;
    return dsync;
}

Bytes Dsync::rdata() const {
    Bytes rdata;
    put_u16(rdata, static_cast<uint16_t>(type));
    put_u8(rdata, static_cast<uint8_t>(scheme));
    put_u16(rdata, port);
    put_bytes(rdata, target.wire());
    return rdata;
}

std::string Dsync::text() const {
    std::string word = std::to_string(static_cast<unsigned>(scheme));
    if (scheme == DsyncScheme::notify) word = "NOTIFY";
    if (scheme == DsyncScheme::update) word = "UPDATE";
    return fmt::format("{} {} {} {}", to_text(type), word, port, target);
}

} // namespace hsync::agent
