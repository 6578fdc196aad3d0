#include "agent/audit/rules/scene.h"

#include "agent/parent/change.h"
#include "agent/survey/validation.h"
#include "common/base/text.h"
#include "common/crypto/rrsig.h"
#include "common/dns/rdata.h"

#include <algorithm>

namespace hsync::agent::audit {
namespace {

Server read_server(const ChildServer& answer) {
    Server server{answer.nameserver, answer.address, *answer.records};
    server.serial = read_soa(server.apex.rdatas(RRType::SOA).at(0)).serial;
    for (const Bytes& rdata : server.apex.rdatas(RRType::NS))
        server.nameservers.insert(NameView::trusted(rdata).lowercased());
    for (Bytes& key : server.apex.rdatas(RRType::DNSKEY))
        server.keys.insert(std::move(key));
    return server;
}

void read_parent(const Result<ParentSurvey>& survey, Scene& scene) {
    if (!survey) {
        scene.parent_problem = survey.error().message;
        return;
    }
    scene.parent = survey->parent;
    scene.delegation = widest_delegation(*survey);
    std::string problem = "it has none";
    for (const auto& [host, address, answer] : survey->servers) {
        if (!answer) {
            problem = fmt::format("{}: {}", host, answer.error().message);
            continue;
        }
        scene.largest_ttl = std::max({scene.largest_ttl, answer->ns_ttl, answer->ds_ttl});
        if (std::ranges::count(scene.delegations, answer->delegation) == 0)
            scene.delegations.push_back(answer->delegation);
    }
    if (scene.delegations.empty())
        scene.parent_problem = fmt::format("no nameserver of {} answers ({})", scene.parent, problem);
}

} // namespace

std::string Server::text() const {
    return server_text({host, address, apex});
}

Scene::Scene(const Look& look) : zone(look.zone), time(look.time), addresses(look.addresses) {
    read_parent(look.parent, *this);
    for (const ChildServer& answer : look.servers) {
        if (!answer.records)
            lame.push_back(answer);
        else if (!answer.records->has(RRType::SOA))
            lame.push_back({answer.nameserver, answer.address, fail("it has no SOA record for the zone")});
        else
            servers.push_back(read_server(answer));
    }
    const std::set<Bytes> published = keys();
    const std::vector<Bytes> candidates(published.begin(), published.end());
    for (Server& server : servers) {
        server.entry_keys = keys_that_sign(zone, server.apex, RRType::DNSKEY, candidates);
        for (const RRType type : {RRType::SOA, RRType::NS})
            server.data_keys.merge(keys_that_sign(zone, server.apex, type, candidates));
        for (const RRsetView rrset : server.apex.rrsets())
            largest_ttl = std::max(largest_ttl, Seconds(rrset.ttl()));
    }
}

bool Scene::is_secure() const {
    return !usable_ds(delegation.ds).empty();
}

std::set<Bytes> Scene::keys() const {
    std::set<Bytes> all;
    for (const Server& server : servers)
        all.insert(server.keys.begin(), server.keys.end());
    return all;
}

bool Scene::has_ds_for(ByteView key) const {
    return std::ranges::any_of(delegation.ds, [&](const Bytes& ds) { return ds_matches(ds, zone, key); });
}

std::optional<Time> Scene::expiry_of(const Server& server) const {
    std::optional<Time> first;
    for_each_rrsig(server.apex, [&](const Rrsig& rrsig) {
        first = std::min(first.value_or(Time::max()), from_signature_time(rrsig.expiration, time));
    });
    return first;
}

bool has_sep_flag(ByteView key) {
    return (dnskey_flags(key) & dnskey_sep_flag) != 0;
}

std::string key_text(ByteView key) {
    return fmt::format("{} {}", has_sep_flag(key) ? "KSK" : "ZSK", key_tag(key));
}

std::string keys_text(const std::set<Bytes>& keys) {
    std::vector<std::string> texts;
    texts.reserve(keys.size());
    for (const Bytes& key : keys)
        texts.push_back(key_text(key));
    return texts.empty() ? "no key" : join(texts, ", ");
}

std::string names_text(const std::set<Name>& names) {
    std::vector<std::string> texts;
    texts.reserve(names.size());
    for (const Name& name : names)
        texts.push_back(name.text());
    return texts.empty() ? "none" : join(texts, ", ");
}

} // namespace hsync::agent::audit
