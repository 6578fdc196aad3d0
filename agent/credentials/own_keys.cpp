#include "agent/credentials/own_keys.h"

#include "agent/jose/jwk.h"
#include "common/base/encoding.h"
#include "common/base/files.h"
#include "common/base/log.h"
#include "common/base/random.h"
#include "common/base/text.h"

namespace hsync::agent {
namespace {

constexpr uint64_t key_file_version = 1;
constexpr size_t seed_size = 32;

/// The members of the file that hold one credential.
struct KeyNames {
    std::span<const std::string_view> keys;
    std::string_view roll;
};
constexpr std::array<std::string_view, 3> key_names{"sig", "enc", "tls"};
constexpr KeyNames jwk_names{std::span(key_names).first(2), "jwk_roll"};
constexpr KeyNames certificate_names{std::span(key_names).last(1), "certificate_roll"};

std::string key_file_path(const std::string& storage) {
    return storage + "/agent-keys.json";
}

Result<std::vector<PrivateKey>> read_own_keys(const Fields& fields, const KeyNames& names) {
    std::vector<PrivateKey> keys;
    for (const std::string_view name : names.keys) {
        const Fields jwk = TRY(fields.object(name));
        PrivateKey key = TRY(read_private_jwk(jwk).within(fmt::format("'{}'", name)));
        keys.push_back(std::move(key));
    }
    return keys;
}

Result<Roll> read_roll(const Fields& fields) {
    constexpr uint64_t most_milliseconds = uint64_t{1} << 52;
    Roll roll;
    roll.step = TRY(parse_word<Roll::Step>(fields.text_or_empty("step"), roll_step_words).within("'step'"));
    const uint64_t ttl = TRY(fields.number("ttl_ms", most_milliseconds));
    roll.ttl = Duration(ttl);
    if (!fields.has("since_ms")) return roll;
    const uint64_t since = TRY(fields.number("since_ms", most_milliseconds));
    roll.since = Time(Duration(since));
    return roll;
}

Result<Credential> read_credential(const Fields& file, const KeyNames& names) {
    Credential credential;
    credential.used = TRY(read_own_keys(file, names));
    if (!file.has(names.roll)) return credential;
    const Fields roll = TRY(file.object(names.roll));
    credential.spare = TRY(read_own_keys(roll, names).within(names.roll));
    credential.roll = TRY(read_roll(roll).within(names.roll));
    return credential;
}

Result<OwnKeys> parse_key_file(std::string_view text) {
    const Fields file = TRY(Fields::parse(text));
    const uint64_t version = TRY(file.number("version", UINT32_MAX));
    if (version != key_file_version)
        return fail("its format has version {}, and this release reads version {}", version,
                    key_file_version);
    OwnKeys keys;
    keys.jwk = TRY(read_credential(file, jwk_names));
    keys.certificate = TRY(read_credential(file, certificate_names));
    keys.seed = TRY(read_octets(file, "seed"));
    if (keys.seed.size() != seed_size) return fail("'seed' must have {} octets", seed_size);
    return keys;
}

std::string key_members(const std::vector<PrivateKey>& keys, const KeyNames& names) {
    std::string text;
    for (size_t i = 0; i < keys.size(); ++i)
        text += fmt::format(",\n \"{}\":{}", names.keys[i], private_jwk_json(keys[i]));
    return text;
}

std::string credential_members(const Credential& credential, const KeyNames& names) {
    std::string text = key_members(credential.used, names);
    if (!credential.roll) return text;
    const auto& [step, since, ttl] = *credential.roll;
    return text + fmt::format(",\n \"{}\":{{\"step\":\"{}\",\"ttl_ms\":{},\"since_ms\":{}{}}}", names.roll,
                              roll_step_words.at(static_cast<size_t>(step)), ttl.count(),
                              since ? std::to_string(since->time_since_epoch().count()) : "null",
                              key_members(credential.spare, names));
}

} // namespace

Result<std::vector<PrivateKey>> generate_keys(size_t count) {
    std::vector<PrivateKey> keys;
    while (keys.size() < count) {
        PrivateKey key = TRY(PrivateKey::generate());
        keys.push_back(std::move(key));
    }
    return keys;
}

Result<OwnKeys> make_keys() {
    OwnKeys keys{.seed = random_bytes(seed_size)};
    keys.jwk.used = TRY(generate_keys(jwk_names.keys.size()));
    keys.certificate.used = TRY(generate_keys(certificate_names.keys.size()));
    return keys;
}

Result<> save_keys(const std::string& storage, const OwnKeys& keys) {
    return write_private_file(key_file_path(storage),
                              fmt::format("{{\"version\":{},\n \"seed\":\"{}\"{}{}}}\n", key_file_version,
                                          to_base64url(keys.seed), credential_members(keys.jwk, jwk_names),
                                          credential_members(keys.certificate, certificate_names)));
}

Result<OwnKeys> load_or_make_keys(const std::string& storage) {
    const std::string path = key_file_path(storage);
    if (!file_exists(path)) {
        const OwnKeys keys = TRY(make_keys());
        TRY(make_private_folder(storage));
        TRY(save_keys(storage, keys));
        log::info("made new keys in {}", path);
    }
    const std::string text = TRY(read_text_file(path, size_t{64} << 10));
    return parse_key_file(text).within(path);
}

} // namespace hsync::agent
