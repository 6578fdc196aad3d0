#pragma once

#include "signer/keystore/keystores.h"
#include "signer/rollover/adopt.h"

/// Reading other signers' keys. No error quotes a private key file.
namespace hsync::signer {

struct ImportedKey {
    Key key;
    Standing standing = Standing::active;
};

/// What a key's own files may not say.
struct ImportHints {
    Name zone;
    std::optional<KeyRole> role;
    std::optional<Algorithm> algorithm;
    std::optional<Standing> standing;
    /// The DNSKEYs that the zone is known to have. A bare private key is looked for among them.
    std::vector<Bytes> known_dnskeys;
    Time now;
};

struct BindKeyFiles {
    std::string public_text;
    std::string private_text;
    /// Empty unless a dnssec-policy manages the key.
    std::string state_text;
};

Result<ImportedKey> parse_bind_key(const BindKeyFiles& files, const ImportHints& hints);
Result<ImportedKey> parse_pem_key(std::string_view pem, const ImportHints& hints);
/// A PEM file, or a BIND key by the name of any of its files or by their common stem.
Result<ImportedKey> read_key_file(const std::string& path, const ImportHints& hints);
/// A key pair that stays in its token.
Result<ImportedKey> read_token_key(const Token& token, ByteView object, const ImportHints& hints);

} // namespace hsync::signer
