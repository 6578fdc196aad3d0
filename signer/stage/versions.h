#pragma once

#include "common/pipeline/stage.h"
#include "signer/config/policy.h"
#include "signer/rollover/observe.h"
#include "signer/signing/sign_zone.h"

/// Making a zone's next output, signed or relayed. This is the part of a stage's job that takes time.
namespace hsync::signer {

/// The private keys that a zone has opened, by key id. Only the zone's running job uses it.
using OpenKeys = std::map<std::string, std::shared_ptr<const DnssecKey>>;

struct SigningPlan {
    KeyRing ring;
    KeyRules rules;
    std::shared_ptr<const Policy> policy;
    std::shared_ptr<const Tokens> tokens;
    std::shared_ptr<OpenKeys> open_keys;
    std::shared_ptr<const SigningMemo> memo;
    std::optional<uint32_t> serial_floor;
    bool resign_all = false;
    std::shared_ptr<SigningMeter> meter;
};

/// What to sign, and with which keys. Those are not opened yet.
Result<SigningRequest> signing_request(const Versions& versions, const SigningPlan& plan, Time now);
Result<SignedZone> make_signed_version(const Versions& versions, const SigningPlan& plan, Time now);
/// A signed input as it is; an unsigned one with a serial that moves forward.
Zone make_relayed_version(const Versions& versions, std::optional<uint32_t> serial_floor);

/// Of the signed zones that resolvers may have had before this signing. Reads them whole.
ServedTtls earlier_ttls(const Versions& versions);

} // namespace hsync::signer
