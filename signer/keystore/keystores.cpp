#include "signer/keystore/keystores.h"

#include "common/base/random.h"
#include "common/crypto/software_key.h"
#include "common/crypto/verifier.h"
#include "common/dns/rdata.h"

namespace hsync::signer {
namespace {

/// Starts the object id of each key that we make in a token.
constexpr std::string_view own_object_prefix = "hsync";

Result<Key> make_key(const KeyRequest& request, const KeyRecipe& recipe, const Tokens& tokens, Time now) {
    const Algorithm algorithm = TRY(algorithm_from_number(request.algorithm));
    const unsigned bits = request.role == KeyRole::zsk ? recipe.zsk_size : recipe.ksk_size;
    Key key{.role = request.role, .material = {recipe.keystore}, .created = now};
    Bytes public_key;
    if (recipe.keystore.empty()) {
        const auto made = TRY(SoftwareKey::generate(algorithm, bits));
        key.material.secret = TRY(made->to_der());
        public_key = made->public_key();
    } else {
        const Token token = TRY(find_token(tokens, recipe.keystore));
        key.material.secret = to_bytes(as_bytes(own_object_prefix));
        put_bytes(key.material.secret, random_bytes(15));
        public_key = TRY(generate_in_token(token, key.material.secret, algorithm, bits));
    }
    key.dnskey = make_dnskey(dnskey_flags_for(request.role), algorithm, public_key);
    key.id = key_id(key.dnskey);
    return key;
}

Result<Key> make_distinct_key(const KeyRequest& request, const KeyRecipe& recipe, const Tokens& tokens,
                              const std::vector<Bytes>& taken, Time now) {
    constexpr int most_attempts = 100;
    for (int attempt = 0; attempt < most_attempts; ++attempt) {
        Key key = TRY(make_key(request, recipe, tokens, now));
        if (!tag_collides(key.dnskey, taken)) return key;
        TRY(destroy_key(key, tokens));
    }
    return fail("{} new keys in a row had a key tag that is in use", most_attempts);
}

Result<std::shared_ptr<const DnssecKey>> open_checked(const Key& key, const Tokens& tokens, Trial trial) {
    constexpr size_t public_key_offset = 4;
    const Algorithm algorithm = TRY(algorithm_from_number(key.algorithm()));
    std::shared_ptr<const DnssecKey> opened;
    if (key.material.keystore.empty()) {
        opened = TRY(SoftwareKey::from_der(algorithm, key.material.secret));
    } else {
        Token token = TRY(find_token(tokens, key.material.keystore));
        opened = token_key(std::move(token), key.material.secret, algorithm,
                           ByteView(key.dnskey).subspan(public_key_offset));
    }
    const bool looks_right =
        key.material.keystore.empty() &&
        same_bytes(opened->public_key(), ByteView(key.dnskey).subspan(public_key_offset));
    if (trial == Trial::now || !looks_right) TRY(check_key_pair(*opened, key.dnskey));
    return opened;
}

} // namespace

Result<Token> find_token(const Tokens& tokens, const std::string& id) {
    const auto found = tokens.find(id);
    if (found == tokens.end()) return fail("the configuration has no keystore '{}'", id);
    return found->second;
}

uint16_t dnskey_flags_for(KeyRole role) {
    return role == KeyRole::zsk ? dnskey_zone_flag : dnskey_zone_flag | dnskey_sep_flag;
}

Result<std::vector<Key>> make_keys(const std::vector<KeyRequest>& requests, const KeyRecipe& recipe,
                                   const Tokens& tokens, std::vector<Bytes> taken, Time now) {
    std::vector<Key> keys;
    for (const KeyRequest& request : requests) {
        Key key = TRY(make_distinct_key(request, recipe, tokens, taken, now));
        taken.push_back(key.dnskey);
        keys.push_back(std::move(key));
    }
    return keys;
}

Result<std::shared_ptr<const DnssecKey>> open_key(const Key& key, const Tokens& tokens, Trial trial) {
    return open_checked(key, tokens, trial).within(key.label());
}

Result<> destroy_key(const Key& key, const Tokens& tokens) {
    if (key.material.keystore.empty() || !as_text(key.material.secret).starts_with(own_object_prefix))
        return {};
    const Token token = TRY(find_token(tokens, key.material.keystore));
    return delete_from_token(token, key.material.secret);
}

} // namespace hsync::signer
