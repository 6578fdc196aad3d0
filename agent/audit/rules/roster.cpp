#include "agent/audit/rules/roster.h"

#include "agent/survey/validation.h"
#include "common/base/text.h"
#include "common/dns/rdata.h"

#include <algorithm>

namespace hsync::agent::audit {
namespace {

/// Without their TTLs, which say nothing of the intent.
Node intent_records_in(const Node& apex, const PrivateTypes& types) {
    if (!apex) return {};
    NodeBuilder builder(apex.owner().lowercased());
    for (const RRType type : {types.hsync, types.hsyncparam})
        builder.set(type, 0, apex.rdatas(type));
    return builder.build();
}

std::string intent_text(const Node& records, const PrivateTypes& types) {
    std::vector<std::string> texts;
    for (const Bytes& rdata : records.rdatas(types.hsync)) {
        const auto record = read_hsync(rdata);
        texts.push_back("HSYNC " + (record ? to_text(*record) : "(malformed)"));
    }
    for (const Bytes& rdata : records.rdatas(types.hsyncparam)) {
        const auto record = HsyncParam::read(rdata);
        texts.push_back("HSYNCPARAM " + (record ? record->text() : "(malformed)"));
    }
    return texts.empty() ? "no intent" : join(texts, ", ");
}

bool is_authentic(const Scene& scene, const Server& server, const PrivateTypes& types) {
    if (scene.delegations.empty()) return false;
    const auto validates = [&](RRType type) {
        return !server.apex.has(type) ||
               static_cast<bool>(validate(scene.zone, server.apex, type, scene.delegation.ds, scene.time));
    };
    return !scene.is_secure() ||
           (validates(RRType::SOA) && validates(types.hsync) && validates(types.hsyncparam));
}

} // namespace

void Roster::follow(const Scene& scene, const std::optional<Result<Node>>& owner, const PrivateTypes& types,
                    Symptoms& symptoms) {
    auto variants = variants_in(scene, [&](const Server& server) { return intent_text(server.apex, types); });
    const bool has_owner = owner && *owner;
    if (owner && !has_owner) symptoms.push_back({Kind::primary_unreachable, "", owner->error().message});
    if (has_owner && variants.size() == 1 && !variants.contains(intent_text(**owner, types)))
        symptoms.push_back({Kind::intent_diverges, "",
                            fmt::format("{} at the owner's primary; {} at all nameservers",
                                        intent_text(**owner, types), variants.begin()->first),
                            variants.begin()->second});
    check_alike(Kind::intent_diverges, variants, symptoms);
    adopt(has_owner ? intent_records_in(**owner, types) : choose_among_servers(scene, types), types,
          symptoms);
    update_roles(scene);
}

/// A change counts once no server has the present intent any more.
Node Roster::choose_among_servers(const Scene& scene, const PrivateTypes& types) const {
    std::vector<Node> served;
    for (const Server& server : scene.servers)
        if (is_authentic(scene, server, types)) served.push_back(intent_records_in(server.apex, types));
    if (served.empty() || (records_ && std::ranges::count(served, records_) > 0)) return records_;
    return std::ranges::max(served, {},
                            [&](const Node& each) { return each ? std::ranges::count(served, each) : 0; });
}

void Roster::adopt(const Node& records, const PrivateTypes& types, Symptoms& symptoms) {
    if (records == records_) return;
    auto intent = read_intent(records, types);
    if (!intent) {
        symptoms.push_back({Kind::intent_broken, "", intent.error().message});
    } else if (!*intent) {
        symptoms.push_back({Kind::intent_broken, "", "the HSYNC and HSYNCPARAM records have vanished"});
    } else {
        records_ = records;
        intent_ = *std::move(intent);
    }
}

Roles Roster::published_roles(const Scene& scene, const Name& identity) const {
    if (scene.servers.empty()) return {.server = true, .signer = true};
    const auto is_named = [&](const Name& host) {
        return scene.delegation.nameservers.contains(host) ||
               std::ranges::any_of(scene.servers,
                                   [&](const Server& each) { return each.nameservers.contains(host); });
    };
    const std::set<Bytes> keys = scene.keys();
    return {.server = std::ranges::any_of(nameservers_of(identity), is_named),
            .signer =
                std::ranges::any_of(keys_of(identity), [&](const Bytes& key) { return keys.contains(key); })};
}

void Roster::update_roles(const Scene& scene) {
    if (!intent_) return;
    std::map<Name, Roles> in_force;
    for (const Provider& provider : intent_->providers)
        in_force[provider.identity] = provider.roles;
    for (const auto& [identity, former] : in_force_) {
        if (is_auditor(identity)) continue;
        const Roles published = published_roles(scene, identity);
        if (former.signer && published.signer) in_force[identity].signer = true;
        if (former.server && published.server) in_force[identity].server = true;
    }
    in_force_ = std::move(in_force);
    std::erase_if(contributions_, [&](const auto& entry) { return !in_force_.contains(entry.first); });
}

void Roster::hold(const Name& origin, ledger::Contribution contribution) {
    contributions_[origin] = std::move(contribution);
}

bool Roster::is_auditor(const Name& identity) const {
    const Provider* provider = intent_ ? intent_->find(identity) : nullptr;
    return provider != nullptr && provider->roles.auditor;
}

std::optional<ledger::CombinerEntry> Roster::entry(const Name& us) const {
    if (!is_auditor(us)) return std::nullopt;
    ledger::CombinerEntry entry{records_, in_force_};
    for (const auto& [origin, contribution] : contributions_) {
        ledger::ContributionEntry& held = entry.contributions[origin] = {contribution, true};
        for (const Record& record : contribution.records)
            held.verdicts[record.type] = {ledger::Outcome::persisted_not_applied,
                                          "an auditor applies nothing"};
    }
    return entry;
}

const ledger::Contribution* Roster::contribution_of(const Name& identity) const {
    const auto found = contributions_.find(identity);
    return found == contributions_.end() ? nullptr : &found->second;
}

std::set<Bytes> Roster::keys_of(const Name& identity) const {
    std::set<Bytes> keys;
    if (const auto* contribution = contribution_of(identity))
        for (const Record& record : contribution->records)
            if (record.type == RRType::DNSKEY && is_valid_rdata(record.type, record.rdata))
                keys.insert(record.rdata);
    return keys;
}

std::set<Name> Roster::nameservers_of(const Name& identity) const {
    std::set<Name> hosts;
    if (const auto* contribution = contribution_of(identity))
        for (const Record& record : contribution->records)
            if (record.type == RRType::NS && is_valid_rdata(RRType::NS, record.rdata))
                hosts.insert(NameView::trusted(record.rdata).lowercased());
    return hosts;
}

std::optional<Name> Roster::provider_of_key(const Bytes& key) const {
    for (const auto& [identity, contribution] : contributions_)
        if (keys_of(identity).contains(key)) return identity;
    return std::nullopt;
}

std::optional<Name> Roster::provider_of_host(const Name& host) const {
    for (const auto& [identity, contribution] : contributions_)
        if (nameservers_of(identity).contains(host)) return identity;
    return std::nullopt;
}

} // namespace hsync::agent::audit
