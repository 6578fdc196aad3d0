#pragma once

#include "common/dns/nsec3.h"
#include "signer/signing/sign_zone.h"

namespace hsync::signer {

struct PlannedKey : SigningKey {
    uint16_t tag = 0;
    /// Whether the previous signatures with this tag are by this very key, and may be kept.
    bool keeps_key_signatures = false;
    bool keeps_data_signatures = false;
};

/// All that the threads of one signing need to know.
struct ZonePlan {
    Name origin;
    std::vector<PlannedKey> keys;
    SigningOptions options;
    std::optional<Nsec3Parameters> nsec3;
    bool opt_out = false;
    /// Of NSEC, NSEC3 and NSEC3PARAM.
    uint32_t denial_ttl = 0;
    Time now;
    /// Signatures that expire by then are replaced.
    Time replace_until;
    std::shared_ptr<SigningMeter> meter;
};

/// Fails if the options or the keys will not do. The plan keeps no signature yet.
Result<ZonePlan> make_plan(const SigningRequest& request);

void keep_all_signatures(ZonePlan& plan);
/// Tags are not unique, so a key's signatures are kept only if one at the apex verifies.
void keep_proven_signatures(ZonePlan& plan, const Node& previous_apex);

/// A refresh also takes the signatures that fall due within this time, so that it has a batch to do.
Duration batch_window(const SigningOptions& options, size_t signature_count);

} // namespace hsync::signer
