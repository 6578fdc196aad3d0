#pragma once

#include "signer/keystore/token.h"
#include "signer/rollover/reconcile.h"

#include <map>

/// Making, opening and destroying private keys, wherever they live. Every call may block.
namespace hsync::signer {

/// By id.
using Tokens = std::map<std::string, Token>;

/// How a policy wants its keys made.
struct KeyRecipe {
    /// Empty for software keys, which live in keys.db.
    std::string keystore;
    unsigned ksk_size = 2048;
    unsigned zsk_size = 2048;
};

Result<Token> find_token(const Tokens& tokens, const std::string& id);
uint16_t dnskey_flags_for(KeyRole role);

/// Their tags differ from each other's and from those of the `taken` DNSKEYs.
Result<std::vector<Key>> make_keys(const std::vector<KeyRequest>& requests, const KeyRecipe& recipe,
                                   const Tokens& tokens, std::vector<Bytes> taken, Time now);
/// When a key first has to make a signature that verifies against its DNSKEY.
enum class Trial : uint8_t { now, by_caller };
/// Fails unless the private key matches the key's DNSKEY.
Result<std::shared_ptr<const DnssecKey>> open_key(const Key& key, const Tokens& tokens,
                                                  Trial trial = Trial::now);
/// Deletes a key that we made in a token. An imported one may have other users, and is left there.
Result<> destroy_key(const Key& key, const Tokens& tokens);

} // namespace hsync::signer
