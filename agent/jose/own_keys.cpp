#include "agent/jose/own_keys.h"

#include "agent/jose/jwk.h"
#include "common/base/files.h"
#include "common/base/log.h"

namespace hsync::agent {
namespace {

constexpr uint64_t key_file_version = 1;

Result<PrivateKey> read_own_key(const Fields& file, std::string_view name) {
    const Fields jwk = TRY(file.object(name));
    return read_private_jwk(jwk).within(fmt::format("'{}'", name));
}

Result<OwnKeys> parse_key_file(std::string_view text) {
    const Fields file = TRY(Fields::parse(text));
    const uint64_t version = TRY(file.number("version", UINT32_MAX));
    if (version != key_file_version)
        return fail("its format has version {}, and this release reads version {}", version,
                    key_file_version);
    PrivateKey signing = TRY(read_own_key(file, "sig"));
    PrivateKey encryption = TRY(read_own_key(file, "enc"));
    return OwnKeys{std::move(signing), std::move(encryption)};
}

Result<> make_key_file(const std::string& path) {
    const PrivateKey signing = TRY(PrivateKey::generate());
    const PrivateKey encryption = TRY(PrivateKey::generate());
    return write_private_file(path, fmt::format("{{\"version\":{},\n \"sig\":{},\n \"enc\":{}}}\n",
                                                key_file_version, private_jwk_json(signing),
                                                private_jwk_json(encryption)));
}

} // namespace

Result<OwnKeys> load_or_make_keys(const std::string& storage) {
    const std::string path = storage + "/agent-keys.json";
    if (!file_exists(path)) {
        TRY(make_private_folder(storage));
        TRY(make_key_file(path));
        log::info("made new keys in {}", path);
    }
    const std::string text = TRY(read_text_file(path, size_t{64} << 10));
    return parse_key_file(text).within(path);
}

} // namespace hsync::agent
