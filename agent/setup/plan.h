#pragma once

#include "common/daemon/command.h"
#include "common/dns/address.h"
#include "common/dns/name.h"

namespace hsync::agent::setup {

/// An HMAC-SHA256 key for one link.
struct Secret {
    Name name;
    std::string base64;
};

/// A server that one of our daemons talks to.
struct Partner {
    /// Of its remote.
    std::string id;
    /// A nameserver's own name, or the zone that a primary has.
    Name name;
    Address address;
    Secret key;
};

/// In the order of their ports.
enum class Part : uint8_t { combiner, signer, agent };
enum class Software : uint8_t { bind, knot };
constexpr std::array<std::string_view, 2> software_words{"bind", "knot"};

/// A provider with its three daemons on one machine. Every name is plain, and so needs no quoting.
struct Plan {
    Name identity;
    /// At most one of each family, with the combiner's port.
    std::vector<Address> addresses;
    std::vector<Partner> nameservers;
    std::vector<Partner> customers;
    /// Of the zone that holds the identity.
    std::optional<Partner> primary;
    std::vector<Address> resolvers;
    Secret combiner_signer;
    Secret agent_combiner;
    Secret agent_signer;
    /// Whose lines are printed.
    Software software = Software::bind;
    std::string config_folder;
    std::string storage_folder;

    /// Where a daemon listens for callers of `caller`'s family.
    Address address_of(Part part, const Address& caller) const;
};

std::vector<Parameter> plan_parameters();
/// With fresh secrets.
Result<Plan> make_plan(const Invocation& invocation);

} // namespace hsync::agent::setup
