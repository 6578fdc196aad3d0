#include "agent/daemon/chain_config.h"

#include "common/crypto/algorithm.h"
#include "common/ledger/wiring.h"

#include <algorithm>

namespace hsync::agent {
namespace {

/// A daemon that we reach over loopback shares our host, so peers find it where they find us.
std::vector<Address> usual_addresses(const Remote& daemon, const Announcement& announcement) {
    std::vector<Address> addresses;
    for (const Address& ours : announcement.addresses)
        if (daemon.address.is_loopback() && !ours.is_loopback() &&
            addresses.size() < ledger::most_channel_addresses)
            addresses.push_back(ours.with_port(daemon.address.port()));
    return addresses.empty() ? std::vector{daemon.address} : addresses;
}

std::vector<Address> read_transfer_addresses(const ConfigValue& value, const Remote& daemon,
                                             const Announcement& announcement) {
    if (!value) return usual_addresses(daemon, announcement);
    std::vector<Address> addresses;
    for (const ConfigValue& item : value.list()) {
        const auto address = item.address(daemon.address.port());
        if (address && address->is_unspecified()) item.error("peers cannot call this address");
        if (address) addresses.push_back(*address);
    }
    if (value.list().empty() || addresses.size() > ledger::most_channel_addresses)
        value.error(fmt::format("must have 1 to {} addresses", ledger::most_channel_addresses));
    return addresses;
}

Result<uint8_t> parse_algorithm_number(std::string_view text) {
    if (const auto number = parse_number(text, UINT8_MAX)) return static_cast<uint8_t>(*number);
    const Algorithm algorithm = TRY(parse_algorithm(text));
    return static_cast<uint8_t>(algorithm);
}

/// What `value` leaves out stays as it is in `policy`.
Acceptance read_acceptance(const ConfigValue& value, Acceptance policy) {
    if (value["algorithms"]) policy.algorithms.clear();
    for (const ConfigValue& item : value["algorithms"].list())
        if (const auto algorithm = item.parsed(parse_algorithm_number)) policy.algorithms.insert(*algorithm);
    if (value["deny-nameservers"]) policy.denied_nameservers.clear();
    for (const ConfigValue& item : value["deny-nameservers"].list())
        if (const auto name = item.name()) policy.denied_nameservers.push_back(*name);
    policy.rsa_min_size = value["rsa-min-size"].number(policy.rsa_min_size, 0, 4096);
    policy.max_nameservers = value["max-nameservers"].number(policy.max_nameservers, 1, 32);
    policy.min_ttl = value["min-ttl"].duration(policy.min_ttl);
    policy.max_ttl = value["max-ttl"].duration(policy.max_ttl);
    if (policy.min_ttl > policy.max_ttl) value.error("'min-ttl' is above 'max-ttl'");
    return policy;
}

void read_zone_chain(const ConfigValue& zone, Policy& policy) {
    const Name domain = zone["domain"].name().value_or(Name()).lowercased();
    TransferPolicy& transfers = policy.transfers;
    if (zone["accept"])
        policy.acceptance_by_zone[domain] = read_acceptance(zone["accept"], policy.acceptance);
    if (zone["automatic-transfers"])
        transfers.automatic_by_zone[domain] = zone["automatic-transfers"].flag(transfers.automatic);
    const auto upstream = zone["upstream"].name();
    if (!upstream) return;
    if (*upstream == policy.identity || upstream->is_root())
        zone["upstream"].error("must be another agent's identity");
    if (!transfers.is_automatic(domain)) zone["upstream"].error("needs automatic transfers");
    transfers.introducers[domain] = upstream->lowercased();
}

} // namespace

PairAddresses read_pair_addresses(const ConfigValue& transfers, const Pair& pair, const Config& config) {
    PairAddresses addresses{
        read_transfer_addresses(transfers["combiner"], pair.combiner, config.announcement)};
    if (!config.policy.external_signer)
        addresses.signer = read_transfer_addresses(transfers["signer"], pair.signer, config.announcement);
    else if (transfers["signer"])
        transfers["signer"].error("has no effect with 'external-signer', whose transfers are set up by hand");
    return addresses;
}

void read_chain_config(const ConfigValue& root, Config& config) {
    const ConfigValue value = root["transfers"];
    TransferPolicy& transfers = config.policy.transfers;
    transfers.automatic = value["automatic"].flag(transfers.automatic);
    transfers.patience = value["patience"].duration(transfers.patience, 1s);
    transfers.recheck = value["recheck"].duration(transfers.recheck, 1s);
    if (std::max(transfers.patience, transfers.recheck) > 168h) value.error("no wait may be longer than 1w");
    config.policy.acceptance = read_acceptance(root["accept"], {});
    for (const ConfigValue& zone : root["zones"].list())
        read_zone_chain(zone, config.policy);
}

} // namespace hsync::agent
