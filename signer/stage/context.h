#pragma once

#include "common/dns/code_points.h"
#include "common/xfr/turnstile.h"
#include "signer/keystore/keystores.h"
#include "signer/store/key_store.h"

namespace hsync {
class Pipeline;
}

namespace hsync::signer {

class SignerStage;

/// What the signer's stages and commands share.
struct Context {
    Loop& loop;
    std::string folder;
    std::unique_ptr<KeyStore> store;
    Pipeline* pipeline = nullptr;
    std::shared_ptr<const Tokens> tokens;
    PrivateTypes types;
    bool agents_configured = false;
    Turnstile parent_queries{loop, 32};
    /// Each stage enters and removes itself.
    std::map<Name, SignerStage*> stages;
    Lifetime lifetime;

    SignerStage* stage_of(const Name& zone) const {
        const auto found = stages.find(zone);
        return found == stages.end() ? nullptr : found->second;
    }
};

} // namespace hsync::signer
