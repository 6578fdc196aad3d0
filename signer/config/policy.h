#pragma once

#include "common/dns/rdata.h"
#include "common/net/remote.h"
#include "signer/keystore/keystores.h"
#include "signer/review/review.h"
#include "signer/rollover/rules.h"
#include "signer/signing/options.h"

namespace hsync {
class ConfigValue;
struct Settings;
} // namespace hsync

namespace hsync::signer {

/// One entry of `policies`. The defaults are the built-in policy.
struct Policy {
    std::string id;
    KeyRules rules;
    KeyRecipe recipe;
    /// The SOA's TTL if absent.
    std::optional<Seconds> dnskey_ttl;
    DigestType cds_digest = DigestType::sha256;

    std::vector<Remote> parents;
    Duration parent_check_interval = 1h;

    SigningOptions signing;
    size_t nsec3_salt_length = 0;
    /// Sign a signed input with our keys instead of relaying it.
    bool resign = false;
    Review review;
};

Policy read_policy(const ConfigValue& entry, const Settings& settings, const Tokens& tokens);

} // namespace hsync::signer
