#include "agent/daemon/config.h"

#include "agent/daemon/chain_config.h"
#include "agent/discovery/resolver_config.h"

#include <algorithm>

namespace hsync::agent {
namespace {

std::vector<Name> read_nameservers(const ConfigValue& value) {
    std::vector<Name> names;
    for (const ConfigValue& item : value.list())
        if (const auto name = item.name()) names.push_back(*name);
    return names;
}

std::map<std::string, std::set<Address>> read_in_zone_nameservers(const ConfigValue& value) {
    std::map<std::string, std::set<Address>> hosts;
    for (const ConfigValue& item : value.list()) {
        const auto label = item["label"].required().name();
        std::set<Address> addresses;
        for (const ConfigValue& each : item["addresses"].required().list()) {
            const auto address = each.address(0);
            if (address && address->port() != 0) each.error("takes no port, since it goes into the zone");
            if (address) addresses.insert(*address);
        }
        if (item["addresses"] && item["addresses"].list().empty())
            item["addresses"].error("must not be empty");
        if (label && label->label_count() != 1)
            item["label"].error("must be one label; the zone's suffix and name are added");
        else if (label && !hosts.emplace(lowercase(label->first_label()), std::move(addresses)).second)
            item["label"].error("is listed twice");
    }
    return hosts;
}

Timers read_timers(const ConfigValue& value) {
    const Timers usual;
    return {.beat = value["beat"].duration(usual.beat, 100ms),
            .hello_timeout = value["hello-timeout"].duration(usual.hello_timeout, 100ms),
            .hello_retries =
                static_cast<unsigned>(value["hello-retries"].number(usual.hello_retries, 0, 100)),
            .discovery_retry = value["discovery-retry"].duration(usual.discovery_retry, 100ms),
            .retry = value["retry"].duration(usual.retry, 100ms),
            .election = value["election"].duration(usual.election, 100ms),
            .lease = value["lease"].duration(usual.lease, 1s)};
}

Watching read_watching(const ConfigValue& value) {
    const Watching usual;
    const Watching watching{.busy = value["interval"].duration(usual.busy, 100ms),
                            .idle = value["idle-interval"].duration(usual.idle, 100ms),
                            .margin = value["margin"].duration(usual.margin),
                            .parent_margin = value["parent-margin"].duration(usual.parent_margin)};
    if (std::max({watching.busy, watching.idle, watching.margin, watching.parent_margin}) > 168h)
        value.error("no interval or margin may be longer than 1w");
    return watching;
}

Policy read_policy(const ConfigValue& root, const Settings& settings) {
    Policy policy{.identity = root["identity"].required().name().value_or(Name()).lowercased(),
                  .timers = read_timers(root["timers"]),
                  .types = settings.types};
    const Timers& timers = policy.timers;
    if (std::max({timers.beat, timers.hello_timeout, timers.discovery_retry, timers.retry, timers.election}) >
        1h)
        root["timers"].error("no timer may be longer than 1h");
    if (timers.lease < 4 * timers.election || timers.lease > 8760h)
        root["timers"].error("'lease' must be from four times 'election' to 1y");
    return policy;
}

void read_own_nameservers(const ConfigValue& root, Policy& policy) {
    policy.nameservers = read_nameservers(root["nameservers"]);
    policy.in_zone_nameservers = read_in_zone_nameservers(root["in-zone-nameservers"]);
    for (const ConfigValue& zone : root["zones"].list()) {
        const auto domain = zone["domain"].required().name();
        auto names = zone["nameservers"] ? read_nameservers(zone["nameservers"]) : policy.nameservers;
        if (domain && !policy.nameservers_by_zone.emplace(*domain, std::move(names)).second)
            zone["domain"].error(fmt::format("{} is listed twice", *domain));
    }
}

/// Where peers call a service that listens on `listen`.
struct Reach {
    std::vector<Address> addresses;
    uint16_t port = 0;
};

Reach read_reach(const ConfigValue& value, const std::vector<Address>& listen, Scheme scheme) {
    const uint16_t listen_port = listen.empty() ? scheme.port : listen[0].port();
    Reach reach{.port = static_cast<uint16_t>(value["port"].number(listen_port, 1, UINT16_MAX))};
    for (const ConfigValue& item : value["addresses"].list()) {
        const auto address = item.address(reach.port);
        if (address && address->port() != reach.port)
            item.error("all addresses share one port; set it with 'port'");
        if (address) reach.addresses.push_back(*address);
    }
    if (value["addresses"]) return reach;
    for (const Address& address : listen)
        if (!address.is_unspecified() && address.port() == listen_port) reach.addresses.push_back(address);
    // A loopback address beside others is there for the combiner and the signer.
    const auto is_loopback = [](const Address& address) { return address.is_loopback(); };
    if (!std::ranges::all_of(reach.addresses, is_loopback)) std::erase_if(reach.addresses, is_loopback);
    return reach;
}

Announcement read_announcement(const ConfigValue& value, const Settings& settings, const Name& identity) {
    Reach reach = read_reach(value, settings.listen, dns_scheme);
    Announcement announcement{identity, std::move(reach.addresses), reach.port};
    const Duration ttl = value["ttl"].duration(Seconds(announcement.ttl));
    if (ttl > 168h) value["ttl"].error("must be 1w at most");
    announcement.ttl = static_cast<uint32_t>(std::chrono::ceil<Seconds>(ttl).count());
    announcement.single_key = value["single-key"].flag(false);
    return announcement;
}

void read_api(const ConfigValue& value, const Settings& settings, Config& config) {
    if (!value) return;
    for (const ConfigValue& item : value["listen"].required().list()) {
        const auto address = item.address(api_scheme.port);
        if (!address) continue;
        if (std::ranges::count(settings.listen, *address) +
                std::ranges::count(settings.listen_tls, *address) >
            0)
            item.error("DNS listens there already");
        config.api_listen.push_back(*address);
    }
    Reach reach = read_reach(value, config.api_listen, api_scheme);
    if (config.api_listen.empty()) return;
    if (reach.addresses.empty())
        value["addresses"].error("is needed, since 'api.listen' has no address that peers could call");
    config.announcement.api_addresses = std::move(reach.addresses);
    config.announcement.api_port = reach.port;
}

void read_discovery(const ConfigValue& value, const Settings& settings, Config& config) {
    const Name& identity = config.policy.identity;
    config.announcement = read_announcement(value, settings, identity);
    config.roll_margin = value["roll-margin"].duration(config.roll_margin);
    if (config.roll_margin > 168h) value["roll-margin"].error("must be 1w at most");
    config.discovery_primary = settings.update_remote(value["primary"]);
    const auto zone = (config.discovery_primary ? value["zone"].required() : value["zone"]).name();
    config.discovery_zone = zone.value_or(Name());
    if (!identity.is_root() && !identity.is_within(config.discovery_zone))
        value["zone"].error(fmt::format("the identity {} is not in this zone", identity));
    if (config.discovery_primary && config.announcement.addresses.empty())
        value["addresses"].error("is needed, since 'listen' has no address that peers could call");
}

void read_external_signer(const ConfigValue& root, const Settings& settings, Config& config) {
    const ConfigValue value = root["external-signer"];
    if (root["signer"]) root["signer"].error("cannot stand beside 'external-signer'");
    const std::vector<Remote> named = settings.remotes_named(value["remote"].required());
    if (named.size() > 1) value["remote"].error("must name exactly one remote");
    if (!named.empty()) config.external_signer = named.front();
    if (!named.empty() && !named.front().key)
        value["remote"].error("needs a 'key', since we take our DNSSEC keys from its transfers");
    config.key_hook = {value["hook"].command(), value["hook-timeout"].duration(Hook().timeout, 1ms)};

    ExternalPolicy policy{.has_hook = !config.key_hook.command.empty()};
    policy.patience = value["patience"].duration(policy.patience, 1s);
    if (policy.patience > 168h) value["patience"].error("must be 1w at most");
    for (const ConfigValue& item : value["publish"].list())
        policy.requests.insert(item.choice<RRType>({}, {{"cds", RRType::CDS}, {"cdnskey", RRType::CDNSKEY}}));
    config.policy.external_signer = std::move(policy);
}

/// `holder` is the root, or an item of `more-pairs`.
void read_pair(const ConfigValue& holder, const Settings& settings, Config& config) {
    Pair pair{settings.update_remote(holder["combiner"].required()).value_or(Remote())};
    if (!config.policy.external_signer)
        pair.signer = settings.update_remote(holder["signer"].required()).value_or(Remote());
    for (const Pair& other : config.pairs)
        for (const Remote* daemon : {&pair.combiner, &pair.signer})
            if (!daemon->id.empty() &&
                (daemon->address == other.combiner.address || daemon->address == other.signer.address))
                holder.error(fmt::format("{} is in another pair already", daemon->text()));
    config.policy.transfers.pairs.push_back(read_pair_addresses(holder["transfers"], pair, config));
    config.pairs.push_back(std::move(pair));
}

void read_pairs(const ConfigValue& root, const Settings& settings, Config& config) {
    if (root["external-signer"]) read_external_signer(root, settings, config);
    if (root["external-signer"] && root["more-pairs"])
        root["more-pairs"].error("cannot stand beside 'external-signer'");
    config.policy.transfers.pairs.clear();
    read_pair(root, settings, config);
    for (const ConfigValue& item : root["more-pairs"].list())
        read_pair(item, settings, config);
}

/// What an agent needs to find others and to be found.
Config read_common_config(const ConfigValue& root, const Settings& settings) {
    Config config;
    config.policy = read_policy(root, settings);
    config.resolver = read_resolver(root["resolver"]);
    config.survey = read_survey_settings(root["survey"]);
    read_discovery(root["discovery"], settings, config);
    read_api(root["api"], settings, config);
    return config;
}

} // namespace

Config read_auditor_config(const ConfigValue& root, const Settings& settings) {
    Config config = read_common_config(root, settings);
    config.audit = audit::read_audit_settings(root, settings);
    config.policy.transfers.automatic = false;
    return config;
}

Config read_config(const ConfigValue& root, const Settings& settings) {
    Config config = read_common_config(root, settings);
    read_own_nameservers(root, config.policy);
    read_pairs(root, settings, config);
    config.policy.watching = read_watching(root["survey"]);
    config.errands = read_errand_settings(root["parent"], settings);
    if (config.discovery_primary)
        config.errands.signal_primaries.emplace(config.discovery_zone, *config.discovery_primary);
    config.policy.parent = read_parent_policy(root["parent"], config.errands);
    read_chain_config(root, config);
    return config;
}

} // namespace hsync::agent
