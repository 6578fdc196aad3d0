#include "signer/import/key_files.h"

#include "common/base/encoding.h"
#include "common/base/text.h"
#include "common/crypto/software_key.h"
#include "common/dns/presentation.h"
#include "common/dns/rdata.h"

#include <algorithm>

namespace hsync::signer {
namespace {

/// The first word of each "Name: value" line, by the name in lower case.
using BindFields = std::map<std::string, std::string>;

void add_bind_fields(BindFields& fields, std::string_view text) {
    for (const std::string_view line : split(text, '\n')) {
        const size_t colon = line.find(':');
        if (colon == std::string_view::npos) continue;
        const std::string_view value = trim(line.substr(colon + 1));
        fields[lowercase(trim(line.substr(0, colon)))] = value.substr(0, value.find_first_of(" \t"));
    }
}

std::string bind_field(const BindFields& fields, const std::string& name) {
    const auto found = fields.find(name);
    return found == fields.end() ? "" : found->second;
}

std::string bind_word(const BindFields& fields, const std::string& name) {
    return lowercase(bind_field(fields, name));
}

/// YYYYMMDDHHMMSS in UTC.
Result<std::optional<Time>> bind_time(const BindFields& fields, const std::string& name) {
    const std::string text = bind_field(fields, name);
    if (text.empty()) return std::optional<Time>();
    const auto number = parse_number(text, 99991231235959);
    const auto digits = [&](uint64_t unit, uint64_t range) {
        return number ? static_cast<unsigned>(*number / unit % range) : 0;
    };
    const auto date = std::chrono::year(static_cast<int>(digits(10'000'000'000, 10'000))) /
                      std::chrono::month(digits(100'000'000, 100)) / std::chrono::day(digits(1'000'000, 100));
    if (text.size() != 14 || !date.ok()) return fail("the time '{}' is not in the form YYYYMMDDHHMMSS", name);
    return std::optional<Time>(std::chrono::sys_days(date) + 1h * digits(10'000, 100) +
                               1min * digits(100, 100) + 1s * digits(1, 100));
}

Result<Bytes> bind_dnskey(std::string_view text, NameView zone) {
    constexpr uint16_t revoke_flag = 0x0080;
    const Record record = TRY(parse_record(text).within("the .key file"));
    if (record.type != RRType::DNSKEY)
        return fail("the .key file holds a {}, not a DNSKEY", to_text(record.type));
    if (record.owner != zone) return fail("the key belongs to {}, not to {}", record.owner, zone);
    if ((dnskey_flags(record.rdata) & revoke_flag) != 0) return fail("the key is revoked");
    return record.rdata;
}

std::string private_line_of(std::string_view text, const std::string& field) {
    const size_t at = ("\n" + lowercase(text)).find(fmt::format("\n{}:", field));
    if (at == std::string::npos) return field;
    return fmt::format("the .private file: line {}: {}", std::ranges::count(text.substr(0, at), '\n') + 1,
                       field);
}

Result<Bytes> bind_private_key(const BindFields& fields, std::string_view text, Algorithm algorithm) {
    if (!fields.contains("private-key-format")) return fail("the .private file is not in BIND's format");
    if (fields.contains("label")) return fail("the key lives in a token; use 'key import-pkcs11'");
    const std::array<std::pair<const char*, Bytes KeyComponents::*>, 9> parts{
        {{"privatekey", &KeyComponents::private_key},
         {"modulus", &KeyComponents::modulus},
         {"publicexponent", &KeyComponents::public_exponent},
         {"privateexponent", &KeyComponents::private_exponent},
         {"prime1", &KeyComponents::prime1},
         {"prime2", &KeyComponents::prime2},
         {"exponent1", &KeyComponents::exponent1},
         {"exponent2", &KeyComponents::exponent2},
         {"coefficient", &KeyComponents::coefficient}}};
    KeyComponents components;
    for (const auto& [name, member] : parts)
        components.*member = TRY(from_base64(bind_field(fields, name)).within(private_line_of(text, name)));
    const auto key = TRY(SoftwareKey::from_components(algorithm, components));
    return key->to_der();
}

KeyRole bind_role(const BindFields& fields, ByteView dnskey) {
    if (bind_word(fields, "ksk") == "yes")
        return bind_word(fields, "zsk") == "yes" ? KeyRole::csk : KeyRole::ksk;
    return (dnskey_flags(dnskey) & dnskey_sep_flag) != 0 ? KeyRole::ksk : KeyRole::zsk;
}

/// A dnssec-policy goes by its states, which may lag behind the planned times.
Result<Standing> bind_standing(const BindFields& fields, const Key& key, Time now) {
    const std::string signatures = bind_word(fields, key.signs_data() ? "zrrsigstate" : "krrsigstate");
    if (signatures == "rumoured" || signatures == "omnipresent") return Standing::active;
    if (!signatures.empty())
        return bind_word(fields, "goalstate") == "omnipresent" ? Standing::successor : Standing::retired;
    for (const char* name : {"inactive", "delete"}) {
        const std::optional<Time> end = TRY(bind_time(fields, name));
        if (end && *end <= now) return Standing::retired;
    }
    if (key.active_since) return *key.active_since <= now ? Standing::active : Standing::successor;
    return fields.contains("publish") ? Standing::successor : Standing::active;
}

} // namespace

Result<ImportedKey> parse_bind_key(const BindKeyFiles& files, const ImportHints& hints) {
    BindFields fields;
    add_bind_fields(fields, files.private_text);
    add_bind_fields(fields, files.state_text);

    Key key;
    key.dnskey = TRY(bind_dnskey(files.public_text, hints.zone));
    key.id = key_id(key.dnskey);
    key.role = hints.role.value_or(bind_role(fields, key.dnskey));
    const Algorithm algorithm = TRY(algorithm_from_number(key.algorithm()));
    key.material.secret = TRY(bind_private_key(fields, files.private_text, algorithm));
    const std::optional<Time> created = TRY(bind_time(fields, "created"));
    key.created = std::min(created.value_or(hints.now), hints.now);
    key.active_since = TRY(bind_time(fields, "activate"));
    const Standing standing = TRY(bind_standing(fields, key, hints.now));
    return ImportedKey{std::move(key), hints.standing.value_or(standing)};
}

} // namespace hsync::signer
