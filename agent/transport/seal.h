#pragma once

#include "agent/discovery/records.h"
#include "agent/jose/jws.h"

/// A message's protection on the DNS transport: base64(JWS(JWE(json))).
namespace hsync::agent {

/// `request_digest` is given for a response only.
Result<std::string> seal(std::string_view json, NameView us, const OwnKeys& ours, const PeerKeys& theirs,
                         std::string_view request_digest = {});

/// What a response repeats of the sealed request that it answers. No two requests share one.
std::string digest_of(std::string_view sealed_request);

class Sealed {
public:
    static Result<Sealed> parse(std::string_view data);

    /// Who the JWS `kid` says it is from. Only `open` proves it.
    const std::optional<Name>& claimed_sender() const { return sender_; }
    /// The JSON. `request_digest` is empty for a request, so that no response can pass as one.
    Result<std::string> open(const OwnKeys& ours, const PeerKeys& theirs,
                             std::string_view request_digest = {}) const;

private:
    explicit Sealed(Jws jws) : jws_(std::move(jws)) {}
    Jws jws_;
    std::optional<Name> sender_;
};

} // namespace hsync::agent
