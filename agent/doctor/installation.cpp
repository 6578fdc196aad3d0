#include "agent/doctor/installation.h"

#include "agent/daemon/config.h"
#include "agent/receiver/daemon/config.h"
#include "agent/receiver/daemon/receiver.h"
#include "common/ledger/names.h"

namespace hsync::agent::doctor {
namespace {

constexpr const char* publish_by_hand =
    "publish the records that `hsync-agent init` prints, and let caches forget the old";

std::vector<Address> at_port(std::vector<Address> addresses, uint16_t port) {
    for (Address& address : addresses)
        address = address.with_port(port);
    return addresses;
}

/// Each of the owners' primaries is asked for one of its zones.
void add_audit(Installation& installation, const audit::AuditSettings& audit) {
    std::set<std::string> asked;
    for (const auto& [zone, settings] : audit.zones)
        for (const Remote& primary : settings.primaries)
            if (asked.insert(primary.id).second)
                installation.links.emplace_back(
                    "owner's primary " + primary.id,
                    Counterpart{
                        .setting = "primaries", .remote = primary, .zone = zone, .takes_update = false});
    installation.report = audit.report;
}

Installation of_agent(const Config& config, const Settings& settings) {
    const auto publication = [&config, &settings]() -> Result<Publication> {
        const OwnKeys keys = TRY(load_or_make_keys(settings.storage));
        auto records = TRY(discovery_records(config.announcement, keys, settings.types.jwk));
        return Publication{std::move(records),
                           config.discovery_primary
                               ? "start or reload the agent, which publishes it; then check that the zone's "
                                 "nameservers follow discovery.primary, and let caches forget the old"
                               : publish_by_hand,
                           settings.types.jwk, config.audit && !config.discovery_primary};
    };
    Installation installation{.key_file = settings.storage + "/agent-keys.json",
                              .publication = publication,
                              .resolver = config.resolver,
                              .addresses = at_port(config.announcement.addresses, config.announcement.port),
                              .api_addresses =
                                  at_port(config.announcement.api_addresses, config.announcement.api_port)};
    for (const Pair& pair : config.pairs)
        for (const Counterpart& ours :
             {Counterpart{"combiner", pair.combiner, ledger::combiner_origin(), true},
              Counterpart{"signer", pair.signer, ledger::signer_origin(), true}})
            if (!ours.remote.id.empty())
                installation.links.emplace_back(
                    config.pairs.size() > 1 ? ours.setting + " " + ours.remote.id : ours.setting, ours);
    if (config.discovery_primary)
        installation.links.emplace_back(
            "primary", Counterpart{"discovery.primary", *config.discovery_primary, config.discovery_zone});
    installation.identity = config.policy.identity;
    if (config.audit) add_audit(installation, *config.audit);
    return installation;
}

Installation of_receiver(const receiver::Config& config, const Configuration& configuration) {
    const auto publication = [&configuration]() -> Result<Publication> {
        auto records = TRY(receiver::published_records(configuration));
        return Publication{std::move(records), publish_by_hand};
    };
    Installation installation{.key_file = receiver::key_file_in(configuration.settings.storage),
                              .publication = publication,
                              .resolver = config.resolver,
                              .addresses = at_port(config.endpoint.addresses, config.endpoint.port),
                              .is_agent = false};
    for (const auto& [zone, parent] : config.parents)
        installation.links.emplace_back("primary of " + zone.text(),
                                        Counterpart{.setting = "primary",
                                                    .remote = parent->primary,
                                                    .zone = zone,
                                                    .takes_update = parent->command.empty()});
    return installation;
}

} // namespace

Installation installation_of(const Configuration& configuration) {
    if (const auto* config = std::any_cast<receiver::Config>(&configuration.own))
        return of_receiver(*config, configuration);
    return of_agent(std::any_cast<const Config&>(configuration.own), configuration.settings);
}

} // namespace hsync::agent::doctor
