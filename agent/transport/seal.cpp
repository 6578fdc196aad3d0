#include "agent/transport/seal.h"

#include "agent/jose/jwe.h"
#include "common/base/encoding.h"

namespace hsync::agent {

Result<std::string> seal(std::string_view json, NameView us, const OwnKeys& ours, const PeerKeys& theirs,
                         std::string_view request_digest) {
    HeaderMembers header{{"cty", "application/octet-stream"}, {"typ", "JWS"}, {"kid", us.text()}};
    if (!request_digest.empty()) header.emplace_back("req", request_digest);
    const std::string jwe = TRY(encrypt_jwe(theirs.encryption, json));
    const std::string jws = TRY(sign_jws(ours.signing(), header, jwe));
    return to_base64(as_bytes(jws));
}

std::string digest_of(std::string_view sealed_request) {
    return to_base64url(sha256(as_bytes(sealed_request)));
}

Result<Sealed> Sealed::parse(std::string_view data) {
    const Bytes text = TRY(from_base64(data).within("the payload is not a sealed message"));
    Jws jws = TRY(Jws::parse(as_text(text)));
    Sealed sealed(std::move(jws));
    if (sealed.jws_.header().has("kid"))
        sealed.sender_ = TRY(Name::parse(sealed.jws_.header().text_or_empty("kid")).within("bad JWS: 'kid'"));
    return sealed;
}

Result<std::string> Sealed::open(const OwnKeys& ours, const PeerKeys& theirs,
                                 std::string_view request_digest) const {
    const std::string jwe = TRY(jws_.payload(theirs.signing));
    if (jws_.header().text_or_empty("req") != request_digest)
        return Error{request_digest.empty() ? "it is a response, not a request"
                                            : "it answers another request"};
    // While we publish a single key, or a peer still has that in its cache, the signing key does both jobs.
    auto json = decrypt_jwe(ours.encryption(), jwe);
    if (!json) json = decrypt_jwe(ours.signing(), jwe);
    for (const PrivateKey& spare : ours.jwk.spare)
        if (!json) json = decrypt_jwe(spare, jwe);
    return json;
}

} // namespace hsync::agent
