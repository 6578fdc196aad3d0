#pragma once

#include "common/crypto/dnssec_key.h"

#include <string>

/// Keys in a PKCS #11 token, through GnuTLS. Every call may block, so none belongs on the loop.
namespace hsync::signer {

/// One entry of `keystores`.
struct Token {
    std::string id;
    std::string module;
    std::string label;
    std::string pin;
};

/// Makes a key pair under the object id, and returns the Public Key field of its DNSKEY.
Result<Bytes> generate_in_token(const Token& token, ByteView object, Algorithm algorithm, unsigned rsa_bits);
/// The same field, for a pair that the token already has.
Result<Bytes> read_from_token(const Token& token, ByteView object, Algorithm algorithm);
Result<> delete_from_token(const Token& token, ByteView object);

/// The token is not touched until the key signs.
std::shared_ptr<const DnssecKey> token_key(Token token, ByteView object, Algorithm algorithm,
                                           ByteView public_key);

} // namespace hsync::signer
