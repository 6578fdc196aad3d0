#pragma once

#include "agent/survey/survey.h"

/// What is gathered about a child before anything is decided.
namespace hsync::agent::receiver {

/// What the child's servers answer.
struct Observation {
    std::vector<ChildServer> apex;
    /// The A and AAAA records of nameservers inside the child, from the servers that answered for the apex.
    std::map<Name, std::vector<ChildServer>> hosts;
};

/// An RRset as a resolver gives it.
struct Sighting {
    /// The name, or the vantage point.
    std::string where;
    RRType type = RRType::NONE;
    Result<std::set<Bytes>> rdatas = std::set<Bytes>();
    /// Validated, by us.
    bool secure = false;
};

/// Whether the delegation sends resolvers to this server.
bool leads_to(const Delegation& delegation, const ChildServer& server);

/// The servers that answered.
HostAddresses answering(const std::vector<ChildServer>& servers);

/// What `server` said among `answers`.
Result<Node> answer_of(const ChildServer& server, const std::vector<ChildServer>& answers);

/// The nameservers of a delegation, with their glue.
HostAddresses servers_of(const Delegation& delegation);

std::set<Bytes> rdata_set(const Node& node, RRType type);
std::set<Name> nameservers_in(const Node& apex);

} // namespace hsync::agent::receiver
