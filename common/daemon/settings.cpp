#include "common/daemon/settings.h"

#include "common/base/encoding.h"
#include "common/base/files.h"
#include "common/daemon/key_file.h"
#include "common/net/tls.h"

#include <algorithm>
#include <map>
#include <set>

namespace hsync {
namespace {

constexpr uint16_t tls_port = 853;

/// By the id that remotes use, which is the key's name unless an entry gives a file's key another.
using KeysById = std::map<Name, TsigKey>;

std::vector<Address> read_addresses(const ConfigValue& list, uint16_t default_port) {
    std::vector<Address> addresses;
    for (const ConfigValue& item : list.list()) {
        const auto address = item.address(default_port);
        if (!address) continue;
        if (std::ranges::count(addresses, *address) > 0) item.error("this address is listed twice");
        addresses.push_back(*address);
    }
    return addresses;
}

HttpSettings read_http(const ConfigValue& section) {
    HttpSettings http;
    if (section["listen"]) http.listen = read_addresses(section["listen"], 0);
    for (const ConfigValue& item : section["hosts"].list()) {
        const auto host = item.name();
        if (!host) continue;
        http.hosts.push_back(host->lowercased().text());
        http.hosts.back().pop_back();
    }
    return http;
}

Result<KeysById> keys_from_file(const std::string& path, const std::optional<Name>& id) {
    constexpr size_t largest_key_file = size_t{1} << 20;
    const std::string text = TRY(read_text_file(path, largest_key_file));
    const std::vector<TsigKey> keys = TRY(parse_key_file(text).within(path));
    KeysById found;
    for (const TsigKey& key : keys)
        if (!id || key.name == *id || keys.size() == 1) found[id.value_or(key.name)] = key;
    if (found.empty()) return fail("{} has several keys, and none with this id", path);
    return found;
}

Result<KeysById> keys_from_entry(const ConfigValue& entry) {
    const auto id = entry["id"].name();
    const auto algorithm = entry["algorithm"].text();
    const auto secret = entry["secret"].text();
    if (const auto path = entry["file"].path()) {
        if (secret || algorithm) return fail("give either a file, or an algorithm and a secret");
        return keys_from_file(*path, id);
    }
    const TsigKey key = TRY(make_tsig_key(id ? id->text() : "", algorithm.value_or(""), secret.value_or("")));
    return KeysById{{key.name, key}};
}

KeysById read_keys(const ConfigValue& list) {
    KeysById by_id;
    KeysById by_name;
    for (const ConfigValue& entry : list.list()) {
        const auto keys = keys_from_entry(entry);
        if (!keys) {
            entry.error(keys.error().message);
            continue;
        }
        for (const auto& [id, key] : *keys)
            if (!by_id.emplace(id, key).second || by_name.emplace(key.name, key).first->second != key)
                entry.error(fmt::format("the key {} is defined twice", id));
    }
    return by_id;
}

Result<Bytes> parse_pin(std::string_view text) {
    auto pin = from_base64(text);
    if (!pin || pin->size() != 32)
        return fail("a pin is the SHA-256 of a public key, in base64 (44 characters)");
    return pin;
}

std::shared_ptr<const TlsContext> load_tls(const ConfigValue& place, TlsOptions options) {
    auto context = TlsContext::load(std::move(options));
    if (context) return *context;
    place.error(context.error().message);
    return nullptr;
}

TlsOptions read_own_tls(const ConfigValue& section) {
    TlsOptions own{.cert_file = section["cert-file"].path().value_or(""),
                   .key_file = section["key-file"].path().value_or(""),
                   .ca_file = section["ca-file"].path().value_or("")};
    if (own.cert_file.empty() == own.key_file.empty()) return own;
    section.error("cert-file and key-file go together");
    return {};
}

std::shared_ptr<const TlsContext> read_remote_tls(const ConfigValue& entry, TlsOptions options) {
    for (const ConfigValue& item : entry["cert-key"].list())
        if (const auto pin = item.parsed(parse_pin)) options.pins.push_back(*pin);
    options.hostname = entry["cert-hostname"].text().value_or("");
    if (options.hostname.ends_with('.')) options.hostname.pop_back();
    if (const auto ca_file = entry["ca-file"].path()) {
        options.ca_file = *ca_file;
        if (options.hostname.empty()) entry["ca-file"].error("it needs cert-hostname");
    }
    const bool verifies = entry["cert-key"] || entry["cert-hostname"];
    if (!entry["tls"].flag(false)) {
        if (verifies) entry.error("cert-key and cert-hostname need `tls: on`");
        return nullptr;
    }
    if (!verifies && !entry["key"])
        entry.error("with TLS, a remote needs cert-key, cert-hostname or a TSIG key");
    return load_tls(entry, std::move(options));
}

Remote read_remote(const ConfigValue& entry, const Settings& settings, const KeysById& keys,
                   const TlsOptions& own_tls) {
    Remote remote{.id = entry["id"].required().text().value_or(""), .tls = read_remote_tls(entry, own_tls)};
    const auto address = entry["address"].required().address(remote.tls ? tls_port : 53);
    if (address && address->is_unspecified()) entry["address"].error("a remote is one host, not any");
    remote.address = address.value_or(Address());
    remote.via = entry["via"].address();
    if (remote.via && remote.via->is_v6() != remote.address.is_v6())
        entry["via"].error("it is not of the address's family");
    if (!remote.via) remote.via = settings.source_for(remote.address);

    if (const auto id = entry["key"].name()) {
        if (const auto key = keys.find(*id); key != keys.end()) {
            remote.key = key->second;
        } else {
            // The value is not quoted, in case it is the secret itself.
            std::vector<std::string> ids;
            for (const auto& known : keys)
                ids.push_back(known.first.text());
            entry["key"].error(fmt::format("no TSIG key has this id (defined under 'keys': {})",
                                           ids.empty() ? "none" : join(ids, ", ")));
        }
    }
    return remote;
}

PrivateTypes read_private_types(const ConfigValue& section) {
    PrivateTypes types;
    std::set<RRType> used;
    for (auto [key, type] : {std::pair{"hsync", &types.hsync},
                             {"hsyncparam", &types.hsyncparam},
                             {"chunk", &types.chunk},
                             {"jwk", &types.jwk}}) {
        *type = static_cast<RRType>(section[key].number(static_cast<uint16_t>(*type), 1, UINT16_MAX - 1));
        if (is_meta_type(*type) || !to_text(*type).starts_with("TYPE") || !used.insert(*type).second)
            section[key].error("this number belongs to another type");
    }
    return types;
}

const Remote* find_remote(const std::vector<Remote>& remotes, std::string_view id) {
    const auto found = std::ranges::find_if(
        remotes, [&](const Remote& remote) { return lowercase(remote.id) == lowercase(id); });
    return found != remotes.end() ? &*found : nullptr;
}

} // namespace

std::vector<Remote> Settings::remotes_named(const ConfigValue& ids) const {
    std::vector<Remote> named;
    for (const ConfigValue& item : ids.list()) {
        const auto id = item.text();
        if (!id) continue;
        if (const Remote* remote = find_remote(remotes, *id))
            named.push_back(*remote);
        else
            item.error(fmt::format("no remote has the id '{}'; define it under 'remotes'", *id));
    }
    return named;
}

std::optional<Remote> Settings::update_remote(const ConfigValue& id) const {
    const std::vector<Remote> named = remotes_named(id);
    if (id && id.list().size() != 1) id.error("must name exactly one remote");
    if (named.empty()) return std::nullopt;
    if (!named[0].key)
        id.error(fmt::format("the remote '{}' needs a 'key', since it takes UPDATE", named[0].id));
    return named[0];
}

std::optional<Address> Settings::source_for(const Address& destination) const {
    std::set<Address> hosts;
    for (const Address& address : listen)
        if (address.is_v6() == destination.is_v6() &&
            (address.is_unspecified() || address.is_loopback() == destination.is_loopback()))
            hosts.insert(address.with_port(0));
    if (hosts.size() != 1 || hosts.begin()->is_unspecified()) return std::nullopt;
    return *hosts.begin();
}

Settings read_settings(const ConfigValue& root) {
    Settings settings;
    settings.listen = read_addresses(root["listen"].required(), 53);
    settings.storage = root["storage"].required().path().value_or("");
    settings.types = read_private_types(root["rr-types"]);
    settings.http = read_http(root["http"]);
    using log::Level;
    settings.log_level = root["log"]["level"].choice(Level::info, {{"debug", Level::debug},
                                                                   {"info", Level::info},
                                                                   {"warning", Level::warning},
                                                                   {"error", Level::error}});
    settings.log_format = root["log"]["format"].choice(
        log::Format::text, {{"text", log::Format::text}, {"json", log::Format::json}});

    const TlsOptions own_tls = read_own_tls(root["tls"]);
    settings.listen_tls = read_addresses(root["listen-tls"], tls_port);
    if (!own_tls.cert_file.empty())
        settings.tls = load_tls(root["tls"], own_tls);
    else if (!settings.listen_tls.empty())
        root["listen-tls"].error("it needs tls.cert-file and tls.key-file");

    const KeysById keys = read_keys(root["keys"]);
    for (const auto& entry : keys)
        settings.keys.push_back(entry.second);
    for (const ConfigValue& entry : root["remotes"].list()) {
        Remote remote = read_remote(entry, settings, keys, own_tls);
        if (find_remote(settings.remotes, remote.id) != nullptr)
            entry["id"].error("another remote has this id");
        settings.remotes.push_back(std::move(remote));
    }
    return settings;
}

} // namespace hsync
