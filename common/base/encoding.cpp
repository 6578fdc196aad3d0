#include "common/base/encoding.h"

#include "common/base/text.h"

#include <array>

namespace hsync {
namespace {

/// An RFC 4648 alphabet, in which each character carries `bits` bits.
struct Alphabet {
    constexpr Alphabet(std::string_view name, std::string_view characters, unsigned bits)
        : name(name), characters(characters), bits(bits) {
        values.fill(-1);
        for (size_t i = 0; i < characters.size(); ++i)
            values[static_cast<uint8_t>(characters[i])] = static_cast<int>(i);
    }

    std::string_view name;
    std::string_view characters;
    unsigned bits;
    std::array<int, 256> values{};
};

constexpr Alphabet base64{"base64", "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/", 6};
constexpr Alphabet base64url{"base64url", "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_",
                             6};
constexpr Alphabet base32hex{"base32hex", "0123456789abcdefghijklmnopqrstuv", 5};
constexpr Alphabet hex{"hexadecimal", "0123456789abcdef", 4};

std::string encode_in(const Alphabet& alphabet, ByteView bytes) {
    const unsigned mask = (1U << alphabet.bits) - 1;
    std::string text;
    text.reserve(bytes.size() * 8 / alphabet.bits + 3);
    unsigned buffer = 0;
    unsigned held = 0;
    for (const uint8_t octet : bytes) {
        buffer = buffer << 8 | octet;
        for (held += 8; held >= alphabet.bits; held -= alphabet.bits)
            text += alphabet.characters[buffer >> (held - alphabet.bits) & mask];
    }
    if (held > 0) text += alphabet.characters[buffer << (alphabet.bits - held) & mask];
    return text;
}

Result<Bytes> decode_from(const Alphabet& alphabet, std::string_view text) {
    Bytes bytes;
    bytes.reserve(text.size() * alphabet.bits / 8);
    unsigned buffer = 0;
    unsigned held = 0;
    for (size_t i = 0; i < text.size(); ++i) {
        const int value = alphabet.values[static_cast<uint8_t>(text[i])];
        if (value < 0) return fail("not {}: character {} does not belong", alphabet.name, i + 1);
        buffer = buffer << alphabet.bits | static_cast<unsigned>(value);
        held += alphabet.bits;
        if (held < 8) continue;
        held -= 8;
        put_u8(bytes, buffer >> held);
    }
    if (held >= alphabet.bits) return fail("not {}: it is cut short", alphabet.name);
    return bytes;
}

} // namespace

std::string to_base64(ByteView bytes) {
    std::string text = encode_in(base64, bytes);
    text.append((4 - text.size() % 4) % 4, '=');
    return text;
}

Result<Bytes> from_base64(std::string_view text) {
    if (text.size() % 4 != 0) return fail("not base64: its length is no multiple of 4");
    for (int i = 0; i < 2 && text.ends_with('='); ++i)
        text.remove_suffix(1);
    return decode_from(base64, text);
}

std::string to_base64url(ByteView bytes) {
    return encode_in(base64url, bytes);
}

Result<Bytes> from_base64url(std::string_view text) {
    return decode_from(base64url, text);
}

std::string to_base32hex(ByteView bytes) {
    return encode_in(base32hex, bytes);
}

Result<Bytes> from_base32hex(std::string_view text) {
    return decode_from(base32hex, lowercase(text));
}

std::string to_hex(ByteView bytes) {
    return encode_in(hex, bytes);
}

Result<Bytes> from_hex(std::string_view text) {
    return decode_from(hex, lowercase(text));
}

} // namespace hsync
