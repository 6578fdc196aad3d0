#include "signer/import/key_files.h"

#include "common/base/files.h"
#include "common/base/text.h"
#include "common/crypto/software_key.h"
#include "common/dns/rdata.h"

namespace hsync::signer {
namespace {

constexpr size_t largest_key_file = 65536;

/// The Public Key field under each algorithm that a bare key could have.
using Readings = std::vector<std::pair<Algorithm, Bytes>>;

Result<Bytes> dnskey_for(const Readings& readings, const ImportHints& hints) {
    for (const Bytes& known : hints.known_dnskeys)
        for (const auto& [algorithm, public_key] : readings)
            if (known == make_dnskey(dnskey_flags(known), algorithm, public_key)) return known;
    if (!hints.role)
        return fail("the key is not among the DNSKEYs known for {}, so its role is unknown; give --role",
                    hints.zone);
    if (readings.size() > 1) return fail("an RSA key does not name its algorithm; give --algorithm");
    return make_dnskey(dnskey_flags_for(*hints.role), readings.front().first, readings.front().second);
}

Result<ImportedKey> bare_key(const Readings& readings, KeyMaterial material, const ImportHints& hints) {
    Key key{.material = std::move(material), .created = hints.now};
    key.dnskey = TRY(dnskey_for(readings, hints));
    key.id = key_id(key.dnskey);
    key.role =
        hints.role.value_or((dnskey_flags(key.dnskey) & dnskey_sep_flag) != 0 ? KeyRole::ksk : KeyRole::zsk);
    return ImportedKey{std::move(key), hints.standing.value_or(Standing::active)};
}

std::string bind_stem(const std::string& path) {
    for (const std::string_view suffix : {".key", ".private", ".state", "."})
        if (path.ends_with(suffix)) return path.substr(0, path.size() - suffix.size());
    return path;
}

Result<ImportedKey> read_any_key(const std::string& path, const ImportHints& hints) {
    const std::string stem = bind_stem(path);
    if (file_exists(path)) {
        const std::string text = TRY(read_text_file(path, largest_key_file));
        if (text.find("-----BEGIN") != std::string::npos) return parse_pem_key(text, hints);
        if (stem == path) return fail("this is neither a PEM file nor one of BIND's .key and .private files");
    }
    BindKeyFiles files;
    files.public_text = TRY(read_text_file(stem + ".key", largest_key_file));
    files.private_text = TRY(read_text_file(stem + ".private", largest_key_file));
    if (file_exists(stem + ".state"))
        files.state_text = TRY(read_text_file(stem + ".state", largest_key_file));
    return parse_bind_key(files, hints);
}

} // namespace

Result<ImportedKey> parse_pem_key(std::string_view pem, const ImportHints& hints) {
    Readings readings;
    KeyMaterial material;
    for (const Algorithm algorithm : all_algorithms) {
        if (hints.algorithm && hints.algorithm != algorithm) continue;
        const auto key = SoftwareKey::from_pem(algorithm, pem);
        if (!key && hints.algorithm) return key.error();
        if (!key) continue;
        readings.emplace_back(algorithm, (*key)->public_key());
        material.secret = TRY((*key)->to_der());
    }
    if (readings.empty())
        return fail("this is not an unencrypted private key of an algorithm that we sign with");
    return bare_key(readings, std::move(material), hints);
}

Result<ImportedKey> read_key_file(const std::string& path, const ImportHints& hints) {
    return read_any_key(path, hints).within(path);
}

Result<ImportedKey> read_token_key(const Token& token, ByteView object, const ImportHints& hints) {
    if (!hints.algorithm) return fail("a key in a token needs --algorithm");
    if (object.empty()) return fail("the object id is empty");
    const Bytes public_key = TRY(read_from_token(token, object, *hints.algorithm));
    return bare_key({{*hints.algorithm, public_key}}, {token.id, to_bytes(object)}, hints);
}

} // namespace hsync::signer
