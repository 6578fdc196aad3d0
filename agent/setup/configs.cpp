#include "agent/setup/configs.h"

#include "common/base/text.h"

#include <algorithm>
#include <array>

namespace hsync::agent::setup {
namespace {

std::string yaml_quoted(std::string_view text) {
    std::string quoted = "\"";
    for (const char c : text) {
        if (static_cast<uint8_t>(c) < ' ' || c == '"' || c == '\\')
            quoted += fmt::format("\\x{:02x}", static_cast<uint8_t>(c));
        else
            quoted += c;
    }
    return quoted + '"';
}

std::string yaml_addresses(const std::vector<Address>& addresses) {
    std::vector<std::string> items;
    items.reserve(addresses.size());
    for (const Address& address : addresses)
        items.push_back(yaml_quoted(address.text()));
    return fmt::format("[{}]", join(items, ", "));
}

Partner sibling(const Plan& plan, Part part, const Secret& key) {
    return {name_of(part), {}, plan.address_of(part, plan.addresses.front()), key};
}

/// What all three files begin with.
std::string opening(const Plan& plan, Part part, std::vector<Partner> remotes,
                    const std::vector<Partner>& others) {
    remotes.insert(remotes.end(), others.begin(), others.end());
    std::vector<Address> listen;
    listen.reserve(plan.addresses.size());
    for (const Address& address : plan.addresses)
        listen.push_back(plan.address_of(part, address));

    std::string text = fmt::format(R"(# The {0} of {1} It holds secrets.
# After a change, run `hsync-{0} reload`. The manual's configuration.md has every key.

listen: {2}
storage: {3}

keys:
)",
                                   name_of(part), plan.identity, yaml_addresses(listen),
                                   yaml_quoted(plan.storage_folder + "/" + name_of(part)));
    for (const Partner& remote : remotes)
        text += fmt::format("  - id: {}\n    algorithm: hmac-sha256\n    secret: \"{}\"\n", remote.key.name,
                            remote.key.base64);
    text += "\nremotes:\n";
    for (const Partner& remote : remotes)
        text += fmt::format("  - id: {}\n    address: \"{}\"\n    key: {}\n", remote.id,
                            remote.address.text(), remote.key.name);
    return text;
}

std::string combiner_text(const Plan& plan) {
    std::string text = opening(
        plan, Part::combiner,
        {sibling(plan, Part::signer, plan.combiner_signer), sibling(plan, Part::agent, plan.agent_combiner)},
        plan.customers);
    text += fmt::format(R"(
identity: {}
agents: [agent]

templates:
  - id: default
    secondaries: [signer]

# A customer's primary needs a key and a remote above. List each zone in signer.yaml too.
zones:
)",
                        plan.identity);
    for (const Partner& customer : plan.customers)
        text += fmt::format("  - domain: {}\n    primaries: [{}]\n", customer.name, customer.id);
    return plan.customers.empty() ? text + "#  - domain: example.com.\n#    primaries: [customer1]\n" : text;
}

std::string signer_text(const Plan& plan) {
    std::vector<std::string> secondaries;
    secondaries.reserve(plan.nameservers.size());
    for (const Partner& nameserver : plan.nameservers)
        secondaries.push_back(nameserver.id);
    std::string text = opening(
        plan, Part::signer,
        {sibling(plan, Part::combiner, plan.combiner_signer), sibling(plan, Part::agent, plan.agent_signer)},
        plan.nameservers);
    text += fmt::format(R"(
agents: [agent]

policies:
  - id: default
    # All signers of a zone need the same algorithm.
    algorithm: ecdsap256sha256
    dnskey-ttl: 1h

templates:
  - id: default
    primaries: [combiner]
    secondaries: [{}]
    # Sign a zone only if its owner names us as a signer.
    dnssec-signing: hsync

zones:
)",
                        join(secondaries, ", "));
    for (const Partner& customer : plan.customers)
        text += fmt::format("  - domain: {}\n", customer.name);
    return plan.customers.empty() ? text + "#  - domain: example.com.\n" : text;
}

std::string agent_text(const Plan& plan) {
    std::vector<std::string> names;
    for (const Partner& nameserver : plan.nameservers)
        if (std::ranges::count(names, nameserver.name.text()) == 0) names.push_back(nameserver.name.text());
    std::string text = opening(
        plan, Part::agent,
        {sibling(plan, Part::combiner, plan.agent_combiner), sibling(plan, Part::signer, plan.agent_signer)},
        plan.primary ? std::vector{*plan.primary} : std::vector<Partner>());
    text += fmt::format(R"(
identity: {}
combiner: combiner
signer: signer

# Our part of the NS RRset of each zone that we serve.
nameservers: [{}]

survey:
  # The most by which an anycast site, ours or a peer's, lags behind the one that this machine sees.
  margin: 5m
  # The longest that a parent takes to publish a change.
  parent-margin: 1h
)",
                        plan.identity, join(names, ", "));
    if (plan.primary)
        text += fmt::format("\n# Where we publish the records by which peers find us.\n"
                            "discovery:\n  primary: {}\n  zone: {}\n",
                            plan.primary->id, plan.primary->name);
    if (!plan.resolvers.empty())
        text += fmt::format("\nresolver:\n  forwarders: {}\n", yaml_addresses(plan.resolvers));
    return text;
}

} // namespace

std::string name_of(Part part) {
    constexpr std::array names{"combiner", "signer", "agent"};
    return names.at(static_cast<size_t>(part));
}

std::string config_text(const Plan& plan, Part part) {
    if (part == Part::combiner) return combiner_text(plan);
    return part == Part::signer ? signer_text(plan) : agent_text(plan);
}

} // namespace hsync::agent::setup
