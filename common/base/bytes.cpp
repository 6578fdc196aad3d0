#include "common/base/bytes.h"

namespace hsync {

void put_bytes(Bytes& out, ByteView bytes) {
    out.insert(out.end(), bytes.data(), bytes.data() + bytes.size());
}

void put_u8(Bytes& out, size_t value) {
    out.push_back(static_cast<uint8_t>(value));
}

void put_u16(Bytes& out, size_t value) {
    put_u8(out, value >> 8);
    put_u8(out, value);
}

void put_u32(Bytes& out, size_t value) {
    put_u16(out, value >> 16);
    put_u16(out, value);
}

} // namespace hsync
