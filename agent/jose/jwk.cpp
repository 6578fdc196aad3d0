#include "agent/jose/jwk.h"

#include "common/base/encoding.h"

namespace hsync::agent {
namespace {

std::string point_members(const PublicKey& key) {
    return fmt::format(R"("kty":"EC","crv":"P-256","x":"{}","y":"{}")", to_base64url(key.x()),
                       to_base64url(key.y()));
}

} // namespace

Result<Bytes> read_octets(const Fields& fields, std::string_view name) {
    const std::string text = TRY(fields.text(name));
    return from_base64url(text).within(fmt::format("'{}'", name));
}

std::string jwk_json(const Jwk& jwk) {
    if (jwk.use == KeyUse::any) return "{" + point_members(jwk.key) + "}";
    return fmt::format(R"({{{},"use":"{}"}})", point_members(jwk.key),
                       jwk.use == KeyUse::sig ? "sig" : "enc");
}

Result<Jwk> read_jwk(const Fields& fields) {
    if (fields.text_or_empty("kty") != "EC" || fields.text_or_empty("crv") != "P-256")
        return fail("the key is not an EC key on P-256");
    const Bytes x = TRY(read_octets(fields, "x"));
    const Bytes y = TRY(read_octets(fields, "y"));
    auto key = TRY(PublicKey::from_point(x, y));
    if (!fields.has("use")) return Jwk{std::move(key)};
    const std::string use = fields.text_or_empty("use");
    if (use != "sig" && use != "enc") return fail("'use' is neither sig nor enc");
    return Jwk{std::move(key), use == "sig" ? KeyUse::sig : KeyUse::enc};
}

std::string private_jwk_json(const PrivateKey& key) {
    return fmt::format(R"({{{},"d":"{}"}})", point_members(key.public_key()), to_base64url(key.d()));
}

Result<PrivateKey> read_private_jwk(const Fields& fields) {
    const Jwk jwk = TRY(read_jwk(fields));
    const Bytes d = TRY(read_octets(fields, "d"));
    return PrivateKey::from_scalar(jwk.key, d);
}

} // namespace hsync::agent
