// The input is read as a JWK, a JWS, a JWE and a sealed message. Since a mutation of base64 is seldom JSON,
// it also serves as the header of a JWS and of a JWE.
#include "agent/jose/jwe.h"
#include "agent/transport/seal.h"
#include "common/base/encoding.h"
#include "proto-tests/fuzz/target.h"

namespace hsync::fuzz {
namespace {

/// All that is ever signed or encrypted here.
constexpr std::string_view jose_plaintext = R"({"MessageType":"ping"})";

/// The key is the curve's base point, so that a saved input means the same to the next run.
struct JoseScene {
    agent::PrivateKey key = must(agent::read_private_jwk(must(agent::Fields::parse(
        R"({"kty":"EC","crv":"P-256","x":"axfR8uEsQkf4vOblY6RA8ncDfYEt6zOg9KE5RdiYwpY",)"
        R"("y":"T-NC4v4af5uO5-tKfA-eFivOM1drMV7Oy7ZAaDe_UfU","d":"AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAE"})"))));
    agent::OwnKeys ours{.jwk = {.used = {key}}};
    agent::PeerKeys theirs{{key.public_key()}, key.public_key()};
    std::string jws = must(agent::sign_jws(key, {{"kid", "agent.fox.test."}}, jose_plaintext));
    std::string jwe = must(agent::encrypt_jwe(key.public_key(), jose_plaintext));
};

const JoseScene& jose_scene() {
    static const JoseScene scene;
    return scene;
}

Bytes header_of(std::string_view compact) {
    return must(from_base64url(compact.substr(0, compact.find('.'))));
}

std::string with_header(const std::string& compact, ByteView header) {
    return to_base64url(header) + compact.substr(compact.find('.'));
}

bool check_jws(std::string_view text) {
    const auto jws = agent::Jws::parse(text);
    const auto payload = jws ? jws->payload(jose_scene().theirs.signing) : jws.error();
    if (!payload) return false;
    require(*payload == jose_plaintext && header_of(text) == header_of(jose_scene().jws),
            "a JWS verifies only as it was signed");
    return true;
}

bool check_jwe(std::string_view text) {
    const auto plaintext = agent::decrypt_jwe(jose_scene().key, text);
    require(!plaintext || *plaintext == jose_plaintext, "a JWE opens only as it was encrypted");
    return static_cast<bool>(plaintext);
}

bool check_sealed(std::string_view text) {
    const auto sealed = agent::Sealed::parse(text);
    const auto json = sealed ? sealed->open(jose_scene().ours, jose_scene().theirs) : sealed.error();
    require(!json || (*json == jose_plaintext && sealed->claimed_sender() == name("agent.fox.test.")),
            "a message opens only as it was sealed");
    return static_cast<bool>(json);
}

bool check_jwk(const Result<agent::Jwk>& jwk) {
    if (!jwk) return false;
    require(must(agent::read_jwk_rdata(agent::jwk_rdata(*jwk)), "our JWK record is read") == *jwk,
            "a JWK is written as it was read");
    return true;
}

bool check_jose(ByteView input) {
    const std::string_view text = as_text(input);
    if (const auto fields = agent::Fields::parse(text)) {
        const bool signed_so = check_jws(with_header(jose_scene().jws, input));
        const bool encrypted_so = check_jwe(with_header(jose_scene().jwe, input));
        require(!encrypted_so || same_bytes(input, header_of(jose_scene().jwe)), "a JWE's header is covered");
        return check_jwk(agent::read_jwk(*fields)) || signed_so || encrypted_so;
    }
    return check_jws(text) || check_jwe(text) || check_sealed(text) ||
           check_jwk(agent::read_jwk_rdata(input));
}

std::vector<Bytes> jose_seeds() {
    const JoseScene& scene = jose_scene();
    const agent::Jwk jwk{scene.key.public_key(), agent::KeyUse::sig};
    return {octets_of(scene.jws),
            octets_of(scene.jwe),
            header_of(scene.jws),
            header_of(scene.jwe),
            octets_of(agent::jwk_json(jwk)),
            agent::jwk_rdata(jwk),
            octets_of(must(agent::seal(jose_plaintext, name("agent.fox.test."), scene.ours, scene.theirs)))};
}

} // namespace

Target jose_target() {
    return {"jose", jose_seeds, check_jose};
}

} // namespace hsync::fuzz
