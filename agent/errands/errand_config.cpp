#include "agent/errands/errand_config.h"

#include "agent/delegation/dsync.h"
#include "agent/delegation/sig0.h"
#include "common/dns/presentation.h"

namespace hsync::agent {
namespace {

Result<Record> parse_receiver_key(std::string_view text) {
    Record record = TRY(parse_record(text));
    if (record.type != RRType::KEY) return fail("must be a KEY record, with the DSYNC target as its owner");
    TRY(check_key_rdata(record.rdata));
    return record;
}

} // namespace

ErrandSettings read_errand_settings(const ConfigValue& section, const Settings& settings) {
    ErrandSettings errands;
    errands.timeout = section["timeout"].duration(errands.timeout, 100ms);
    errands.key_algorithm = section["key-algorithm"].parsed(parse_algorithm).value_or(errands.key_algorithm);
    for (const ConfigValue& item : section["receiver-keys"].list())
        if (const auto key = item.parsed(parse_receiver_key))
            errands.receiver_keys[key->owner].push_back(key->rdata);
    for (const ConfigValue& item : section["signal-zones"].list()) {
        const auto zone = item["zone"].required().name();
        const auto primary = settings.update_remote(item["primary"].required());
        if (zone && primary && !errands.signal_primaries.emplace(*zone, *primary).second)
            item["zone"].error(fmt::format("{} is listed twice", *zone));
    }
    errands.hook = section["hook"].command();
    errands.hook_timeout = section["hook-timeout"].duration(errands.hook_timeout, 1ms);
    return errands;
}

ParentPolicy read_parent_policy(const ConfigValue& section, const ErrandSettings& errands) {
    ParentPolicy policy;
    if (const ConfigValue schemes = section["schemes"]) {
        policy.by_update = policy.by_notify = false;
        for (const ConfigValue& item : schemes.list()) {
            const auto scheme = item.choice<DsyncScheme>(
                {}, {{"update", DsyncScheme::update}, {"notify", DsyncScheme::notify}});
            (scheme == DsyncScheme::update ? policy.by_update : policy.by_notify) = true;
        }
    }
    policy.keep_cds =
        section["cds-cdnskey-publish"].choice<bool>(false, {{"rollover", false}, {"always", true}});
    policy.retry = section["retry"].duration(policy.retry, 100ms);
    policy.pause = section["pause"].duration(policy.pause, 1s);
    policy.key_check = section["key-check"].duration(policy.key_check, 1s);
    policy.key_lifetime = section["key-lifetime"].duration(policy.key_lifetime);
    if (policy.retry > policy.pause) section["retry"].error("must not be longer than 'pause'");
    if (std::max(policy.pause, policy.key_check) > 8760h)
        section.error("'pause' and 'key-check' must be 1y at most");
    if (policy.key_lifetime > 0s && policy.key_lifetime < policy.pause)
        section["key-lifetime"].error("must be 0, or at least as long as 'pause'");
    for (const auto& [zone, primary] : errands.signal_primaries)
        policy.signal_zones.push_back(zone);
    policy.has_hook = !errands.hook.empty();
    return policy;
}

} // namespace hsync::agent
