#pragma once

#include "common/pipeline/zone_settings.h"
#include "signer/config/policy.h"
#include "signer/stage/mode.h"

namespace hsync::signer {

/// The signer's part of a zone or template: its ZoneSettings::own.
struct ZoneOptions {
    Signing signing = Signing::hsync;
    std::shared_ptr<const Policy> policy;
    /// The zone's own `parent`, or else the policy's.
    std::vector<Remote> parents;
};

struct SignerSettings {
    PipelineSettings pipeline;
    std::shared_ptr<const Tokens> tokens;
};

SignerSettings read_signer_settings(const ConfigValue& root, const Settings& settings);

} // namespace hsync::signer
