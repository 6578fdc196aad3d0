#include "signer/daemon/commands.h"

#include "common/base/clock.h"
#include "common/base/encoding.h"
#include "common/base/log.h"
#include "common/base/text.h"
#include "common/pipeline/pipeline.h"
#include "signer/import/key_files.h"
#include "signer/stage/signer_stage.h"

#include <algorithm>

namespace hsync::signer {
namespace {

using ImportedKeys = std::vector<ImportedKey>;

template <class T>
Result<std::optional<T>> chosen(const Invocation& invocation, const std::string& option,
                                const std::vector<std::pair<std::string, T>>& choices) {
    if (!invocation.has(option)) return std::optional<T>();
    std::vector<std::string> words;
    for (const auto& [word, value] : choices) {
        if (word == lowercase(invocation.value(option))) return std::optional(value);
        words.push_back(word);
    }
    return fail("--{} must be one of {}", option, join(words, ", "));
}

Result<ImportHints> import_hints(const Context& context, const Invocation& invocation) {
    ImportHints hints{.now = now()};
    hints.zone = TRY(named_zone(invocation));
    hints.role = TRY(chosen<KeyRole>(invocation, "role",
                                     {{"ksk", KeyRole::ksk}, {"zsk", KeyRole::zsk}, {"csk", KeyRole::csk}}));
    hints.standing = TRY(chosen<Standing>(
        invocation, "state",
        {{"published", Standing::successor}, {"active", Standing::active}, {"retired", Standing::retired}}));
    if (invocation.has("algorithm"))
        hints.algorithm = TRY(parse_algorithm(invocation.value("algorithm")).within("--algorithm"));
    if (const Pipe* pipe = context.pipeline->find(hints.zone))
        for (const std::optional<Zone>& version : {pipe->received(), pipe->output()})
            if (version)
                std::ranges::copy(version->apex().rdatas(RRType::DNSKEY),
                                  std::back_inserter(hints.known_dnskeys));
    return hints;
}

/// In a zone that we sign, an imported key is the successor of the present one.
Result<> add_successor(KeyRing& ring, Key key) {
    if (ring.knows(key.dnskey)) return fail("{} is, or has been, a key of this zone", key.label());
    const Key* present = ring.current(key.role);
    if (present == nullptr || present->algorithm() != key.algorithm())
        return fail(
            "the zone is signed here, and has no key of the same role and algorithm for {} to replace",
            key.label());
    for (const Key& other : ring.keys)
        if (tag_collides(key.dnskey, {other.dnskey}))
            return fail("{} has a key tag that is in use", key.label());
    key.active_since.reset();
    key.created = now();
    add_key(ring, std::move(key));
    return {};
}

Result<> store_imported(Context& context, const Name& zone, const ImportedKeys& keys,
                        const Respond& respond) {
    ZoneState state = context.store->latest(zone);
    SignerStage* stage = context.stage_of(zone);
    const bool in_use = state.ring.signs() && (stage == nullptr || !stage->lacks_keys());
    if (in_use && stage != nullptr && stage->keys().shared())
        return fail("{} is signed here and has HSYNC, so its keys cannot be replaced", zone);
    std::vector<std::string> labels;
    bool other_algorithm = false;
    for (const auto& [key, standing] : keys) {
        if (in_use)
            TRY(add_successor(state.ring, key));
        else
            add_imported(state.ring, key, standing);
        labels.push_back(key.label());
        other_algorithm = other_algorithm || (stage != nullptr && stage->keys().rules().automatic &&
                                              stage->keys().rules().algorithm != key.algorithm());
    }
    std::string message = "imported " + join(labels, ", ");
    log::info("[{}] {}", zone, message);
    if (in_use) message += "; the rollover has started";
    if (other_algorithm)
        message += "; the policy has another algorithm, so an algorithm rollover will follow";
    context.store->save(zone, std::move(state), respond_with(respond, message));
    return {};
}

/// `read` is called on a worker thread, once for each of the command's `sources`.
Result<> import_each(Context& context, const Invocation& invocation, const Respond& respond,
                     const std::vector<std::string>& sources,
                     const std::function<Result<ImportedKey>(const std::string&, const ImportHints&)>& read) {
    if (sources.empty()) return fail("name at least one key");
    const ImportHints hints = TRY(import_hints(context, invocation));
    const auto read_all = [sources, hints, read, tokens = context.tokens]() -> Result<ImportedKeys> {
        ImportedKeys keys;
        for (const std::string& source : sources) {
            ImportedKey imported = TRY(read(source, hints));
            TRY(open_key(imported.key, *tokens).within(source));
            // A shell pattern names each of a BIND key's files.
            const auto same = [&](const ImportedKey& other) { return other.key.id == imported.key.id; };
            if (std::ranges::none_of(keys, same)) keys.push_back(std::move(imported));
        }
        return keys;
    };
    offload_command(context, respond, read_all,
                    [&context, zone = hints.zone, respond](const ImportedKeys& keys) {
                        return store_imported(context, zone, keys, respond);
                    });
    return {};
}

Result<> run_key_import(Context& context, const Invocation& invocation, const Respond& respond) {
    return import_each(context, invocation, respond, invocation.list("files"), read_key_file);
}

Result<> run_key_import_pkcs11(Context& context, const Invocation& invocation, const Respond& respond) {
    const Token token = TRY(find_token(*context.tokens, invocation.value("keystore")));
    return import_each(context, invocation, respond, invocation.list("objects"),
                       [token](const std::string& id, const ImportHints& hints) -> Result<ImportedKey> {
                           const Bytes object = TRY(from_hex(id).within("the object id"));
                           return read_token_key(token, object, hints);
                       });
}

} // namespace

std::vector<SignerCommand> import_commands() {
    using Kind = Parameter::Kind;
    const Parameter zone{Kind::required, "zone", "The zone, which need not be configured yet"};
    const Parameter role{Kind::option, "role", "ksk, zsk or csk, where the key and the zone do not say"};
    const Parameter algorithm{Kind::option, "algorithm",
                              "The algorithm, where the key and the zone do not say"};
    const Parameter state{Kind::option, "state", "published, active or retired, at the previous signer"};
    return {
        {{"key import",
          "Import BIND key files or PEM keys",
          {zone, {Kind::many, "files", "The keys' files", true}, role, algorithm, state}},
         run_key_import},
        {{"key import-pkcs11",
          "Use key pairs that a token already holds",
          {zone,
           {Kind::required, "keystore", "The keystore's id"},
           {Kind::many, "objects", "The keys' object ids, in hexadecimal"},
           role,
           algorithm,
           state}},
         run_key_import_pkcs11},
    };
}

} // namespace hsync::signer
