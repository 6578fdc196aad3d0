#include "agent/receiver/rules/evidence.h"

namespace hsync::agent::receiver {

bool leads_to(const Delegation& delegation, const ChildServer& server) {
    const auto glue = delegation.glue.find(server.nameserver);
    return delegation.nameservers.contains(server.nameserver) &&
           (glue == delegation.glue.end() || server.address == Address() ||
            glue->second.contains(server.address));
}

HostAddresses answering(const std::vector<ChildServer>& servers) {
    HostAddresses hosts;
    for (const ChildServer& server : servers)
        if (server.records) hosts[server.nameserver].insert(server.address);
    return hosts;
}

Result<Node> answer_of(const ChildServer& server, const std::vector<ChildServer>& answers) {
    for (const ChildServer& each : answers)
        if (each.nameserver == server.nameserver && each.address == server.address) return each.records;
    return fail("it was not asked");
}

HostAddresses servers_of(const Delegation& delegation) {
    HostAddresses hosts = delegation.glue;
    for (const Name& host : delegation.nameservers)
        hosts.try_emplace(host);
    return hosts;
}

std::set<Bytes> rdata_set(const Node& node, RRType type) {
    const std::vector<Bytes> rdatas = node.rdatas(type);
    return {rdatas.begin(), rdatas.end()};
}

std::set<Name> nameservers_in(const Node& apex) {
    std::set<Name> names;
    for (const Bytes& rdata : apex.rdatas(RRType::NS))
        names.insert(NameView::trusted(rdata).lowercased());
    return names;
}

} // namespace hsync::agent::receiver
