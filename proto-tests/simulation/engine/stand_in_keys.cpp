#include "proto-tests/simulation/engine/stand_in_keys.h"

#include "common/crypto/verifier.h"
#include "common/dns/rdata.h"
#include "proto-tests/simulation/engine/dice.h"

#include <cstring>

namespace hsync::simulation {
namespace {

constexpr size_t dnskey_header = 4;

uint64_t digest(uint64_t hash, ByteView data) {
    for (; data.size() >= sizeof hash; data = data.subspan(sizeof hash)) {
        uint64_t word = 0;
        std::memcpy(&word, data.data(), sizeof word);
        hash = Dice::mix(hash ^ word);
    }
    for (const uint8_t octet : data)
        hash = (hash ^ octet) * 0x100000001b3;
    return Dice::mix(hash);
}

uint64_t secret_of(ByteView dnskey) {
    return digest(1, dnskey.subspan(dnskey_header));
}

bool is_signature(uint64_t secret, ByteView data, ByteView signature) {
    return signature.size() == sizeof secret &&
           (uint64_t{load_u32(signature.data())} << 32 | load_u32(&signature[4])) == digest(secret, data);
}

class StandInContext : public SigningContext {
public:
    explicit StandInContext(uint64_t secret) : secret_(secret) {}

    Result<> sign(ByteView data, Bytes& out) override {
        const uint64_t signature = digest(secret_, data);
        put_u32(out, signature >> 32);
        put_u32(out, signature & UINT32_MAX);
        return {};
    }

private:
    uint64_t secret_;
};

class StandInKey : public DnssecKey {
public:
    explicit StandInKey(ByteView dnskey) : dnskey_(to_bytes(dnskey)) {}

    Algorithm algorithm() const override { return Algorithm{dnskey_algorithm(dnskey_)}; }
    Bytes public_key() const override { return to_bytes(ByteView(dnskey_).subspan(dnskey_header)); }
    Result<std::unique_ptr<SigningContext>> open() const override {
        return std::make_unique<StandInContext>(secret_of(dnskey_));
    }

private:
    Bytes dnskey_;
};

} // namespace

Bytes stand_in_dnskey(uint16_t flags, uint8_t algorithm, uint64_t number, std::optional<uint16_t> tag) {
    Bytes public_key;
    put_u32(public_key, number >> 32);
    put_u32(public_key, number & UINT32_MAX);
    put_u16(public_key, 0);
    Bytes dnskey = make_dnskey(flags, Algorithm{algorithm}, public_key);
    // A tag is a sum of 16-bit words, so the last word steers it. A carry takes a second try.
    uint8_t* last_word = &dnskey[dnskey.size() - 2];
    for (int attempt = 0; tag && attempt < 2; ++attempt)
        store_u16(last_word, static_cast<uint16_t>(load_u16(last_word) + *tag - key_tag(dnskey)));
    return dnskey;
}

std::shared_ptr<const DnssecKey> stand_in_key(ByteView dnskey) {
    return std::make_shared<StandInKey>(dnskey);
}

bool stand_in_verifies(ByteView dnskey, ByteView data, ByteView signature) {
    return is_signature(secret_of(dnskey), data, signature);
}

} // namespace hsync::simulation

/// OpenSSL's headers leave this type undefined.
struct evp_pkey_st {
    uint64_t secret;
};

namespace hsync {

Result<Verifier> Verifier::from_dnskey(ByteView dnskey) {
    return Verifier(Algorithm{dnskey_algorithm(dnskey)},
                    std::make_shared<evp_pkey_st>(evp_pkey_st{simulation::secret_of(dnskey)}));
}

bool Verifier::verify(ByteView data, ByteView signature) const {
    return simulation::is_signature(key_->secret, data, signature);
}

Result<> check_key_pair(const DnssecKey& /*key*/, ByteView /*dnskey*/) {
    return fail("the simulation has no real keys");
}

} // namespace hsync
