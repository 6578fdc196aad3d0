#include "agent/jose/jws.h"

#include "common/base/encoding.h"

namespace hsync::agent {

Result<std::string> sign_jws(const PrivateKey& key, const HeaderMembers& members, std::string_view payload) {
    std::string header = R"({"alg":"ES256")";
    for (const auto& [name, value] : members)
        header += fmt::format(",{}:{}", json_string(name), json_string(value));
    header += "}";
    const std::string text = to_base64url(as_bytes(header)) + "." + to_base64url(as_bytes(payload));
    const Bytes signature = TRY(key.sign(as_bytes(text)));
    return text + "." + to_base64url(signature);
}

Result<Jws> Jws::parse(std::string_view text) {
    Compact compact = TRY(read_compact(text, 3).within("bad JWS"));
    if (compact.header.text_or_empty("alg") != "ES256") return fail("bad JWS: 'alg' is not ES256");
    return Jws(std::move(compact), text.substr(0, text.rfind('.')));
}

Result<std::string> Jws::payload(const std::vector<PublicKey>& keys) const {
    for (const PublicKey& key : keys)
        if (key.verifies(as_bytes(signed_text_), compact_.parts[2]))
            return std::string(as_text(compact_.parts[1]));
    return fail("the JWS is not signed by the sender's published key");
}

} // namespace hsync::agent
