#include "signer/rollover/key_ring.h"

#include "common/base/encoding.h"
#include "common/base/text.h"
#include "common/dns/rdata.h"

#include <algorithm>

namespace hsync::signer {

Track& Key::track(KeyPart part) {
    if (part == KeyPart::dnskey) return published;
    return part == KeyPart::signatures ? signatures : ds;
}

uint8_t Key::algorithm() const {
    return dnskey_algorithm(dnskey);
}

std::string Key::label() const {
    return fmt::format("{} {}", uppercase(to_text(role)), key_tag(dnskey));
}

const Key* KeyRing::current(KeyRole role) const {
    const auto found =
        std::ranges::find_if(keys, [&](const Key& key) { return key.wanted && key.role == role; });
    return found == keys.end() ? nullptr : &*found;
}

bool KeyRing::is_complete() const {
    return current(KeyRole::csk) != nullptr ||
           (current(KeyRole::ksk) != nullptr && current(KeyRole::zsk) != nullptr);
}

bool KeyRing::knows(ByteView dnskey) const {
    const auto same = [&](const Bytes& other) { return same_bytes(dnskey, other); };
    return std::ranges::any_of(keys, same, &Key::dnskey) || std::ranges::any_of(former, same);
}

bool KeyRing::signs() const {
    return !idle && std::ranges::any_of(keys, [](const Key& key) { return key.signatures.present(); });
}

bool KeyRing::awaits_parent() const {
    return std::ranges::any_of(keys, [](const Key& key) { return key.ds.awaits_clock(); });
}

std::string key_id(ByteView dnskey) {
    constexpr size_t ds_header = 4;
    constexpr size_t id_octets = 10;
    const auto ds = make_ds({}, dnskey);
    return to_hex(ds ? ByteView(*ds).subspan(ds_header, id_octets) : dnskey.last(id_octets));
}

bool tag_collides(ByteView dnskey, const std::vector<Bytes>& others) {
    const auto tags = [](ByteView key) {
        constexpr uint16_t revoke_flag = 0x0080;
        Bytes revoked = to_bytes(key);
        store_u16(revoked.data(), dnskey_flags(key) ^ revoke_flag);
        return std::pair(key_tag(key), key_tag(revoked));
    };
    const auto ours = tags(dnskey);
    return std::ranges::any_of(others, [&](const Bytes& other) {
        const auto theirs = tags(other);
        return ours.first == theirs.first || ours.first == theirs.second || ours.second == theirs.first;
    });
}

} // namespace hsync::signer
