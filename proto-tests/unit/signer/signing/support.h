#pragma once

#include "common/crypto/rrsig.h"
#include "common/crypto/software_key.h"
#include "common/zone/changeset.h"
#include "proto-tests/unit/support/dns.h"
#include "signer/checks/signatures.h"
#include "signer/checks/structure.h"
#include "signer/signing/sign_zone.h"

namespace hsync::signer::signing_test {

using namespace hsync::test;

/// 2027-01-15T08:00:00Z
inline constexpr Time start = from_unix_seconds(1'800'000'000);

/// Tags are unique, but for those that a test makes equal.
inline SigningKey make_key(bool signs_keys, bool signs_data,
                           Algorithm algorithm = Algorithm::ecdsap256sha256) {
    static std::vector<bool> taken(UINT16_MAX + 1);
    while (true) {
        const auto key = must(SoftwareKey::generate(algorithm, SoftwareKey::min_rsa_bits));
        const Bytes dnskey = make_dnskey(signs_keys ? 257 : 256, algorithm, key->public_key());
        if (taken[key_tag(dnskey)]) continue;
        taken[key_tag(dnskey)] = true;
        return {key, dnskey, signs_keys, signs_data};
    }
}

/// The zone "example.", with an SOA and an NS in front of `records`.
inline Zone example(const std::string& records, uint32_t serial = 1) {
    return zone("example.",
                fmt::format("@ SOA ns admin {} 60 60 600 300\n@ NS ns.invalid.\n{}\n", serial, records));
}

inline Node node_at(const Zone& version, std::string_view owner) {
    return version.nodes.find(name(owner));
}

inline std::vector<uint16_t> signing_tags(const Node& node, RRType type) {
    std::vector<uint16_t> tags;
    for_each_rrsig(node, [&](const Rrsig& rrsig) {
        if (rrsig.covered == type) tags.push_back(rrsig.tag);
    });
    return tags;
}

/// NSEC, NSEC3, and NSEC3 with a salt and opt-out.
inline std::optional<Nsec3Options> each_denial() {
    using Denial = std::optional<Nsec3Options>;
    return GENERATE(Denial(), Denial(Nsec3Options()), Denial(Nsec3Options{2, {0xab, 0xcd}, true}));
}

/// Signs one version after another, as the daemon does.
struct Signer {
    explicit Signer(std::optional<Nsec3Options> nsec3 = std::nullopt) {
        request.now = start;
        request.options.nsec3 = std::move(nsec3);
        use({make_key(true, false), make_key(false, true)});
    }

    void use(const std::vector<SigningKey>& keys) {
        request.keys = keys;
        request.apex.dnskeys.clear();
        for (const SigningKey& key : keys)
            request.apex.dnskeys.push_back(key.dnskey);
    }

    /// Also checks the whole output, and verifies each signature, kept or new.
    SignedZone sign(const Zone& input) {
        request.input = input;
        SignedZone result = must(sign_zone(request));
        must(check_structure(result.zone, expectation()));
        REQUIRE(must(verify_new_signatures({}, result.zone, request.keys, Scrutiny::all)) ==
                result.signature_count);
        REQUIRE(result.next_refresh > request.now);
        request.previous_input = input;
        request.previous_output = result.zone;
        request.memo = result.memo;
        return result;
    }
    SignedZone again() { return sign(Zone(request.input)); }
    std::string refusal(const Zone& input) {
        request.input = input;
        return error_of(sign_zone(request));
    }

    Expectation expectation() const { return {request.keys, request.options.nsec3, request.now}; }
    const SigningKey& ksk() const { return request.keys.at(0); }
    const SigningKey& zsk() const { return request.keys.at(1); }

    SigningRequest request;
};

} // namespace hsync::signer::signing_test
