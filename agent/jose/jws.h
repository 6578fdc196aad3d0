#pragma once

#include "agent/jose/compact.h"
#include "agent/jose/p256.h"

/// JSON Web Signatures (RFC 7515) with ES256, in compact serialization.
namespace hsync::agent {

using HeaderMembers = std::vector<std::pair<std::string, std::string>>;

Result<std::string> sign_jws(const PrivateKey& key, const HeaderMembers& members, std::string_view payload);

class Jws {
public:
    static Result<Jws> parse(std::string_view text);

    /// Not to be trusted until `payload` succeeds.
    const Fields& header() const { return compact_.header; }
    /// Fails unless one of the keys signed it.
    Result<std::string> payload(const std::vector<PublicKey>& keys) const;

private:
    Jws(Compact compact, std::string_view signed_text)
        : compact_(std::move(compact)), signed_text_(signed_text) {}
    Compact compact_;
    std::string signed_text_;
};

} // namespace hsync::agent
