#include "common/crypto/verifier.h"

#include "common/crypto/libcrypto.h"
#include "common/dns/rdata.h"

#include <openssl/err.h>
#include <openssl/evp.h>

namespace hsync {

Result<Verifier> Verifier::from_dnskey(ByteView dnskey) {
    Reader reader(dnskey);
    reader.take(3);
    const uint8_t number = reader.u8();
    if (reader.rest().empty()) return fail("the DNSKEY holds no public key");
    const Algorithm algorithm = TRY(algorithm_from_number(number));
    libcrypto::Key key = TRY(libcrypto::import_public(algorithm, reader.rest()));
    return Verifier(algorithm, std::move(key));
}

bool Verifier::verify(ByteView data, ByteView signature) const {
    std::optional<Bytes> der;
    if (is_ecdsa(algorithm_)) {
        der = libcrypto::ecdsa_to_der(algorithm_, signature);
        if (!der) return false;
        signature = *der;
    }
    const Handle<EVP_MD_CTX, EVP_MD_CTX_free> context(EVP_MD_CTX_new());
    const bool valid =
        context &&
        EVP_DigestVerifyInit(context.get(), nullptr, libcrypto::digest(algorithm_), nullptr, key_.get()) ==
            1 &&
        EVP_DigestVerify(context.get(), signature.data(), signature.size(), data.data(), data.size()) == 1;
    if (!valid) ERR_clear_error();
    return valid;
}

Result<> check_key_pair(const DnssecKey& key, ByteView dnskey) {
    const Verifier verifier = TRY(Verifier::from_dnskey(dnskey));
    const std::unique_ptr<SigningContext> context = TRY(key.open());
    Bytes signature;
    TRY(context->sign(dnskey, signature));
    if (verifier.verify(dnskey, signature)) return {};
    return fail("the private key does not belong to the DNSKEY with tag {}", key_tag(dnskey));
}

} // namespace hsync
