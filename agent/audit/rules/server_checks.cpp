#include "agent/audit/rules/checks.h"
#include "agent/survey/validation.h"
#include "common/base/text.h"
#include "common/dns/presentation.h"

#include <algorithm>

namespace hsync::agent::audit {
namespace {

/// The serial and the soaminimum flag may differ from server to server.
std::string csync_text(const Server& server) {
    constexpr size_t last_flags_octet = 5;
    constexpr unsigned soaminimum = 2;
    std::vector<std::string> texts;
    for (Bytes rdata : server.apex.rdatas(RRType::CSYNC)) {
        store_u32(rdata.data(), 0);
        rdata[last_flags_octet] &= static_cast<uint8_t>(~soaminimum);
        texts.push_back("CSYNC " + rdata_text(RRType::CSYNC, rdata));
    }
    return texts.empty() ? "no CSYNC" : join(texts, ", ");
}

void check_reach(const Scene& scene, Symptoms& symptoms) {
    for (const ChildServer& server : scene.lame)
        symptoms.push_back({Kind::server_lame, server.nameserver.text(),
                            fmt::format("{} does not serve the zone: {}", server_text(server),
                                        server.records.error().message)});
    const auto is_delegated = [&](const Server& server) {
        return scene.delegation.nameservers.contains(server.host);
    };
    if (scene.delegations.empty())
        symptoms.push_back({Kind::parent_unreachable, "", scene.parent_problem});
    else if (scene.delegation.nameservers.empty())
        symptoms.push_back(
            {Kind::zone_unreachable, "", fmt::format("{} does not delegate the zone", scene.parent)});
    else if (std::ranges::none_of(scene.servers, is_delegated))
        symptoms.push_back(
            {Kind::zone_unreachable, "", "none of the delegation's nameservers serves the zone"});
}

void check_delegation(const Scene& scene, Symptoms& symptoms) {
    for (const Delegation& held : scene.delegations) {
        const auto agrees = [&](const Server& server) { return server.nameservers == held.nameservers; };
        if (held.nameservers.empty() || scene.servers.empty() || std::ranges::any_of(scene.servers, agrees))
            continue;
        const Server& first = scene.servers.front();
        symptoms.push_back({Kind::delegation_differs,
                            "",
                            fmt::format("the parent has NS {} while the zone has NS {}",
                                        names_text(held.nameservers), names_text(first.nameservers)),
                            {first.host}});
        return;
    }
}

std::string addresses_text(const std::set<Address>& addresses) {
    std::vector<std::string> texts;
    texts.reserve(addresses.size());
    for (const Address& address : addresses)
        texts.push_back(address.host_text());
    return join(texts, ", ");
}

void check_glue(const Scene& scene, Symptoms& symptoms) {
    for (const auto& [host, own] : scene.addresses) {
        const auto found = scene.delegation.glue.find(host);
        if (found == scene.delegation.glue.end()) continue;
        // An address family that we do not use is in neither list.
        std::set<Address> glue = found->second;
        std::erase_if(glue, [&](const Address& address) {
            return std::ranges::count(scene.servers, address, &Server::address) == 0 &&
                   std::ranges::count(scene.lame, address, &ChildServer::address) == 0;
        });
        if (glue != own)
            symptoms.push_back({Kind::delegation_differs, host.text(),
                                fmt::format("the glue of {} is {} while the zone has {}", host,
                                            addresses_text(found->second), addresses_text(own))});
    }
}

} // namespace

void check_alike(Kind kind, const std::map<std::string, std::set<Name>>& variants, Symptoms& symptoms) {
    if (variants.size() < 2) return;
    Symptom symptom{kind};
    for (const auto& [text, hosts] : variants) {
        symptom.text += fmt::format("{}{} at {}", symptom.text.empty() ? "" : "; ", text, names_text(hosts));
        symptom.witnesses.insert(hosts.begin(), hosts.end());
    }
    symptoms.push_back(std::move(symptom));
}

void check_servers(const Scene& scene, Symptoms& symptoms) {
    check_reach(scene, symptoms);
    check_delegation(scene, symptoms);
    check_glue(scene, symptoms);
    const auto ns_text = [](const Server& server) { return "NS " + names_text(server.nameservers); };
    check_alike(Kind::ns_diverges, variants_in(scene, ns_text), symptoms);
    check_alike(Kind::csync_diverges, variants_in(scene, csync_text), symptoms);
}

} // namespace hsync::agent::audit
