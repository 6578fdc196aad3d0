#pragma once

#include "agent/credentials/roll.h"
#include "agent/jose/p256.h"

namespace hsync::agent {

/// Keys that are rolled together.
struct Credential {
    std::vector<PrivateKey> used;
    /// As many again while there is a roll: the new keys before the switch, and the old ones after it.
    std::vector<PrivateKey> spare;
    std::optional<Roll> roll;

    bool publishes_spare() const { return roll && roll->step != Roll::Step::withdraw; }
};

struct OwnKeys {
    /// The signing key, then the encryption key.
    Credential jwk;
    /// The one key of the API's certificate.
    Credential certificate;
    /// Of the secrets that we derive, which must outlast a roll.
    Bytes seed;

    const PrivateKey& signing() const { return jwk.used.front(); }
    const PrivateKey& encryption() const { return jwk.used.back(); }
};

Result<std::vector<PrivateKey>> generate_keys(size_t count);
Result<OwnKeys> make_keys();

/// Reads the agent's keys from its storage folder, and makes them first if it has none. A damaged file is an
/// error, and is left as it is.
Result<OwnKeys> load_or_make_keys(const std::string& storage);
Result<> save_keys(const std::string& storage, const OwnKeys& keys);

} // namespace hsync::agent
