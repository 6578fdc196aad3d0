#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

namespace hsync {

using Bytes = std::vector<uint8_t>;
using ByteView = std::span<const uint8_t>;

inline ByteView as_bytes(std::string_view text) {
    return {reinterpret_cast<const uint8_t*>(text.data()), text.size()};
}
inline std::string_view as_text(ByteView bytes) {
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}
inline Bytes to_bytes(ByteView bytes) {
    return {bytes.begin(), bytes.end()};
}
inline bool same_bytes(ByteView a, ByteView b) {
    return as_text(a) == as_text(b);
}

// All integers are big-endian.
inline uint16_t load_u16(const uint8_t* at) {
    return static_cast<uint16_t>(at[0] << 8 | at[1]);
}
inline uint32_t load_u32(const uint8_t* at) {
    return uint32_t{load_u16(at)} << 16 | load_u16(at + 2);
}
inline void store_u16(uint8_t* at, size_t value) {
    at[0] = static_cast<uint8_t>(value >> 8);
    at[1] = static_cast<uint8_t>(value);
}
inline void store_u32(uint8_t* at, size_t value) {
    store_u16(at, value >> 16);
    store_u16(at + 2, value);
}

void put_bytes(Bytes& out, ByteView bytes);
void put_u8(Bytes& out, size_t value);
void put_u16(Bytes& out, size_t value);
void put_u32(Bytes& out, size_t value);

/// Reads fields in order. Past the end it yields zeros and empty views, and `ok()` turns false.
class Reader {
public:
    explicit Reader(ByteView bytes) : rest_(bytes) {}

    ByteView take(size_t count) {
        if (count > rest_.size()) {
            ok_ = false;
            rest_ = {};
            return {};
        }
        const ByteView taken = rest_.first(count);
        rest_ = rest_.subspan(count);
        return taken;
    }
    uint8_t u8() {
        const ByteView field = take(1);
        return field.empty() ? 0 : field[0];
    }
    uint16_t u16() {
        const ByteView field = take(2);
        return field.empty() ? 0 : load_u16(field.data());
    }
    uint32_t u32() {
        const ByteView field = take(4);
        return field.empty() ? 0 : load_u32(field.data());
    }

    /// What has not been read yet.
    ByteView rest() const { return rest_; }
    bool ok() const { return ok_; }
    /// Everything was read, and no more than that.
    bool finished() const { return ok_ && rest_.empty(); }

private:
    ByteView rest_;
    bool ok_ = true;
};

} // namespace hsync
