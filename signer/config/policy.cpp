#include "signer/config/policy.h"

#include "common/crypto/software_key.h"
#include "common/daemon/config_file.h"
#include "common/daemon/settings.h"
#include "common/dns/nsec3.h"

namespace hsync::signer {
namespace {

Seconds read_seconds(const ConfigValue& value, Seconds otherwise, Seconds least = 0s) {
    // TTLs and signature times are 31-bit numbers.
    constexpr Seconds most{0x7fffffff};
    const Duration duration = value.duration(otherwise, least);
    if (duration % 1s != 0s) value.error("must be a whole number of seconds");
    if (duration > most) value.error("must be less than 68 years");
    return std::chrono::floor<Seconds>(duration);
}

KeyRules read_rules(const ConfigValue& entry) {
    KeyRules rules;
    if (const auto algorithm = entry["algorithm"].parsed(parse_algorithm))
        rules.algorithm = static_cast<uint8_t>(*algorithm);
    rules.single_type = entry["single-type-signing"].flag(rules.single_type);
    rules.automatic = !entry["manual"].flag(false);
    rules.ksk_lifetime = entry["ksk-lifetime"].duration(rules.ksk_lifetime);
    rules.zsk_lifetime = entry["zsk-lifetime"].duration(rules.zsk_lifetime);
    rules.propagation_delay = entry["propagation-delay"].duration(rules.propagation_delay);
    rules.parent_delay = entry["parent-delay"].duration(rules.parent_delay);
    rules.parent_ds_ttl = read_seconds(entry["parent-ds-ttl"], rules.parent_ds_ttl);
    rules.cds = entry["cds-cdnskey-publish"].choice(
        rules.cds,
        {{"none", CdsPolicy::none}, {"rollover", CdsPolicy::rollover}, {"always", CdsPolicy::always}});
    return rules;
}

KeyRecipe read_recipe(const ConfigValue& entry, const KeyRules& rules, const Tokens& tokens) {
    KeyRecipe recipe;
    const Algorithm algorithm{rules.algorithm};
    const auto size = [&](const ConfigValue& value, unsigned otherwise) {
        if (is_rsa(algorithm))
            return static_cast<unsigned>(
                value.number(otherwise, SoftwareKey::min_rsa_bits, SoftwareKey::max_rsa_bits));
        if (value.text()) value.error(fmt::format("{} keys have only one size", algorithm_name(algorithm)));
        return otherwise;
    };
    recipe.ksk_size = size(entry["ksk-size"], recipe.ksk_size);
    recipe.zsk_size = size(entry["zsk-size"], recipe.zsk_size);
    if (const auto id = entry["keystore"].text()) {
        recipe.keystore = *id;
        if (const auto token = find_token(tokens, *id); !token)
            entry["keystore"].error(token.error().message);
    }
    return recipe;
}

SigningOptions read_signing(const ConfigValue& entry) {
    SigningOptions options;
    options.lifetime = read_seconds(entry["rrsig-lifetime"], options.lifetime, 1s);
    options.refresh = read_seconds(entry["rrsig-refresh"], options.lifetime / 2);
    const Seconds spare = std::max(options.lifetime - options.refresh, 0s);
    options.jitter = read_seconds(entry["rrsig-jitter"], std::min(options.jitter, spare / 4));
    options.inception_offset = read_seconds(entry["rrsig-inception-offset"], options.inception_offset);

    const Nsec3Options nsec3{.iterations = static_cast<uint16_t>(
                                 entry["nsec3-iterations"].number(0, 0, Nsec3Options::max_iterations)),
                             .opt_out = entry["nsec3-opt-out"].flag(false)};
    if (entry["nsec3"].flag(false)) options.nsec3 = nsec3;

    options.serial_policy =
        entry["serial-policy"].choice(options.serial_policy, {{"increment", SerialPolicy::increment},
                                                              {"unixtime", SerialPolicy::unixtime},
                                                              {"dateserial", SerialPolicy::dateserial}});
    options.zonemd = entry["zonemd-generate"].choice(options.zonemd, {{"none", std::nullopt},
                                                                      {"zonemd-sha384", ZonemdHash::sha384},
                                                                      {"zonemd-sha512", ZonemdHash::sha512}});
    options.verify_all = entry["verify"].choice(false, {{"sample", false}, {"all", true}});
    return options;
}

Review read_review(const ConfigValue& entry, const Settings& settings) {
    Review review{.folder = settings.storage};
    if (const ConfigValue limit = entry["shrink-limit"]) review.shrink_limit = limit.number(0, 0, 100);
    review.veto_command = entry["veto-command"].command();
    review.veto_timeout = entry["veto-timeout"].duration(review.veto_timeout, 1ms);
    return review;
}

void check_timings(const ConfigValue& entry, const Policy& policy) {
    if (const auto checked = check_options(policy.signing); !checked) entry.error(checked.error().message);
    const KeyRules& rules = policy.rules;
    const Duration spread = rules.propagation_delay + policy.dnskey_ttl.value_or(0s);
    if (policy.signing.refresh <= spread)
        entry.error(
            fmt::format("rrsig-refresh ({}) must be longer than propagation-delay plus dnskey-ttl ({}), "
                        "or signatures expire in caches",
                        format_duration(policy.signing.refresh), format_duration(spread)));
    const auto check_lifetime = [&](std::string_view name, Duration lifetime) {
        if (rules.automatic && lifetime != 0s && lifetime < 2 * spread)
            entry.error(
                fmt::format("{} ({}) is shorter than a rollover, which takes twice propagation-delay plus "
                            "dnskey-ttl ({})",
                            name, format_duration(lifetime), format_duration(2 * spread)));
    };
    check_lifetime("ksk-lifetime", rules.ksk_lifetime);
    if (!rules.single_type) check_lifetime("zsk-lifetime", rules.zsk_lifetime);
}

} // namespace

Policy read_policy(const ConfigValue& entry, const Settings& settings, const Tokens& tokens) {
    constexpr size_t longest_salt = std::tuple_size_v<Nsec3Hash>;
    Policy policy;
    policy.id = entry["id"].required().text().value_or("");
    policy.rules = read_rules(entry);
    policy.recipe = read_recipe(entry, policy.rules, tokens);
    if (const ConfigValue ttl = entry["dnskey-ttl"]) policy.dnskey_ttl = read_seconds(ttl, 0s);
    policy.cds_digest = entry["cds-digest-type"].choice(
        policy.cds_digest, {{"sha256", DigestType::sha256}, {"sha384", DigestType::sha384}});
    policy.parents = settings.remotes_named(entry["parent"]);
    policy.parent_check_interval =
        entry["parent-check-interval"].duration(policy.parent_check_interval, 100ms);
    policy.signing = read_signing(entry);
    policy.nsec3_salt_length = entry["nsec3-salt-length"].number(0, 0, longest_salt);
    policy.resign = entry["re-sign"].flag(false);
    policy.review = read_review(entry, settings);
    check_timings(entry, policy);
    return policy;
}

} // namespace hsync::signer
