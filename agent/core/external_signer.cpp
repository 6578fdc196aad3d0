#include "agent/core/external_signer.h"

#include "agent/parent/requests.h"
#include "agent/process/view.h"
#include "common/base/text.h"
#include "common/crypto/rrsig.h"
#include "common/dns/rdata.h"

#include <algorithm>

namespace hsync::agent {
namespace {

std::vector<Record> contributed_dnskeys(const ZoneFacts& zone, const Name& origin) {
    const auto* entry = zone.contribution_of(origin);
    return entry == nullptr ? std::vector<Record>()
                            : records_of_type(entry->contribution.records, RRType::DNSKEY);
}

bool has_dnskey(const std::vector<Record>& keys, const Bytes& dnskey) {
    return std::ranges::count(keys, dnskey, &Record::rdata) > 0;
}

bool signs_at_apex(const Node& apex, RRType type, const Bytes& dnskey) {
    const auto signatures = apex.signatures(type);
    if (!signatures) return false;
    for (const ByteView rdata : signatures->rdatas())
        if (const Rrsig rrsig = Rrsig::read(rdata); KeyTag{rrsig.algorithm, rrsig.tag} == tag_of_key(dnskey))
            return true;
    return false;
}

/// Only a key that signs the DNSKEY RRset gets a DS. Nothing tells a new key from a retired one.
ledger::InventoryKey key_as_seen(const Node& apex, const Record& key, bool is_entry_point) {
    using ledger::KeyRole;
    using ledger::Spread;
    const bool signs_keys = is_entry_point && signs_at_apex(apex, RRType::DNSKEY, key.rdata);
    const bool signs_data = signs_at_apex(apex, RRType::SOA, key.rdata);
    const auto spread = [](bool is_out) { return is_out ? Spread::everywhere : Spread::hidden; };
    const KeyRole entry_role = signs_data ? KeyRole::csk : KeyRole::ksk;
    return {.id = std::to_string(short_hash(key.rdata)),
            .dnskey = key.rdata,
            .ttl = key.ttl,
            .role = is_entry_point ? entry_role : KeyRole::zsk,
            .phase = signs_keys || signs_data ? ledger::KeyPhase::active : ledger::KeyPhase::published,
            .wants_ds = signs_keys,
            .wanted = signs_keys || !is_entry_point,
            .spreads = {Spread::everywhere, spread(signs_data), spread(signs_keys)}};
}

/// Those of the signers in force, which is what our combiner publishes while we are one of them.
std::vector<Record> keys_in_force(const ZoneFacts& zone) {
    std::vector<Record> keys;
    for (const Name& signer : zone.signers())
        std::ranges::move(contributed_dnskeys(zone, signer), std::back_inserter(keys));
    return keys;
}

/// Our combiner may have lost that signer's contribution.
bool has_unheard_signer(const ZoneFacts& zone, const Name& us) {
    return std::ranges::any_of(zone.signers(), [&](const Name& signer) {
        return signer != us && zone.contribution_of(signer) == nullptr;
    });
}

std::string key_tags_text(const std::vector<Record>& keys) {
    std::vector<std::string> tags;
    tags.reserve(keys.size());
    for (const Record& key : keys)
        tags.push_back(std::to_string(key_tag(key.rdata)));
    return (keys.size() == 1 ? "key " : "keys ") + join(tags, " and ");
}

/// Whether resolvers depend on this signer's DS, or will as soon as there is any.
bool needs_ds(const ZoneFacts& zone, const std::vector<Record>& keys) {
    return zone.parent && std::ranges::any_of(zone.parent->servers, [&](const ParentServer& server) {
               if (!server.answer) return false;
               const std::set<Bytes>& ds_set = server.answer->delegation.ds;
               return ds_set.empty() || std::ranges::any_of(keys, [&](const Record& key) {
                          return ds_covers(ds_set, zone.name, key.rdata);
                      });
           });
}

} // namespace

bool ExternalSigner::review(ZoneFacts& zone, Turn& turn) {
    const Name& us = turn.policy.identity;
    const auto entry_before = std::exchange(zone.signer, std::nullopt);
    const auto facts_before = std::exchange(zone.external, std::nullopt);
    faults_.clear();
    if (zone.combiner) {
        remember_peer_keys(zone, us);
        zone.signer = read_entry(zone, us);
        ExternalFacts facts{.peer_keys = {peer_keys_.begin(), peer_keys_.end()}};
        if (zone.intent && zone.intent->is_signer(us) && zone.signer->mode != ledger::Mode::signing)
            report(zone.name,
                   zone.apex ? "our signer does not sign the zone" : "our signer does not give us the zone",
                   "have it take the zone from our combiner, sign it, and let the agent transfer it", turn);
        if (zone.intent && zone.roles_of(us).signer) {
            std::vector<Record> lacking = check_peer_keys(zone, facts, turn);
            if (zone.apex) run_hook({zone.name, std::move(lacking), check_withdrawn_keys(zone, turn)}, turn);
            for (const RRType type : {RRType::CDS, RRType::CDNSKEY})
                check_request(zone, type, turn);
        }
        zone.external = std::move(facts);
    }
    std::erase_if(sightings_, [&](const auto& sighting) {
        return std::ranges::count(faults_, sighting.first, &SignerFault::what) == 0;
    });
    return zone.signer != entry_before || zone.external != facts_before;
}

void ExternalSigner::remember_peer_keys(const ZoneFacts& zone, const Name& us) {
    const auto& guidance = zone.combiner->guidance;
    if (!std::exchange(has_recalled_, true) && guidance)
        peer_keys_.assign(guidance->peer_keys.begin(), guidance->peer_keys.end());

    const std::vector<Record> ours = contributed_dnskeys(zone, us);
    std::set<uint32_t> current;
    for (const Record& key : keys_in_force(zone))
        if (!has_dnskey(ours, key.rdata)) current.insert(short_hash(key.rdata));
    for (const Bytes& dnskey : zone.apex.rdatas(RRType::DNSKEY))
        if (is_peers(dnskey)) current.insert(short_hash(dnskey));

    // A few are kept for a signer that lags, and has yet to show them at all.
    constexpr size_t most_former = 8;
    std::erase_if(peer_keys_, [&](uint32_t hash) { return current.contains(hash); });
    if (zone.apex && peer_keys_.size() > most_former)
        peer_keys_.erase(peer_keys_.begin(), peer_keys_.end() - most_former);
    peer_keys_.insert(peer_keys_.end(), current.begin(), current.end());
}

bool ExternalSigner::is_peers(ByteView dnskey) const {
    return std::ranges::count(peer_keys_, short_hash(dnskey)) > 0;
}

ledger::SignerEntry ExternalSigner::read_entry(const ZoneFacts& zone, const Name& us) const {
    ledger::SignerEntry entry{.mode = zone.apex ? ledger::Mode::relaying : ledger::Mode::holding,
                              .serves_signed = zone.apex.signatures(RRType::SOA).has_value()};
    const auto served = zone.apex.find(RRType::DNSKEY);
    if (!served || !zone.roles_of(us).signer) return entry;

    std::vector<Bytes> own = zone.apex.rdatas(RRType::DNSKEY);
    // After a loss of storage, a key that signs nothing here may be that of a peer who has yet to tell us.
    const bool is_unsure = zone.combiner->wiring.recovery.is_under_way() && has_unheard_signer(zone, us);
    const std::vector<Record> held = contributed_dnskeys(zone, us);
    std::erase_if(own, [&](const Bytes& dnskey) {
        return is_peers(dnskey) ||
               (is_unsure && !has_dnskey(held, dnskey) && !signs_at_apex(zone.apex, RRType::SOA, dnskey) &&
                !signs_at_apex(zone.apex, RRType::DNSKEY, dnskey));
    });
    const std::vector<Bytes> entries = entry_points(own);
    for (const Bytes& dnskey : own) {
        entry.keys.push_back(key_as_seen(zone.apex, {zone.name, RRType::DNSKEY, served->ttl(), dnskey},
                                         std::ranges::count(entries, dnskey) > 0));
        if (entry.keys.back().is_out(ledger::KeyPart::signatures)) entry.mode = ledger::Mode::signing;
    }
    return entry;
}

std::vector<Record> ExternalSigner::check_peer_keys(const ZoneFacts& zone, ExternalFacts& facts, Turn& turn) {
    const std::vector<Record> all = keys_in_force(zone);
    const auto served = zone.apex.find(RRType::DNSKEY);
    // No combiner publishes the second key with one tag.
    const auto is_settled = [&](const Record& key) {
        return (served && served->contains(key.rdata)) || std::ranges::any_of(all, [&](const Record& other) {
                   return key_tag(other.rdata) == key_tag(key.rdata) && other.rdata != key.rdata;
               });
    };
    std::vector<Record> lacking;
    for (const Name& peer : zone.signers()) {
        std::vector<Record> keys = contributed_dnskeys(zone, peer);
        std::erase_if(keys, is_settled);
        if (peer == turn.policy.identity || keys.empty()) continue;
        const std::string reason = "our signer does not serve " + key_tags_text(keys);
        std::optional<Verdicts>& verdicts = facts.verdicts[peer];
        if (report(zone.name, fmt::format("{} of {}", reason, peer), key_remedy(turn.policy), turn)) {
            verdicts = zone.contribution_of(peer)->verdicts;
            (*verdicts)[RRType::DNSKEY] = {ledger::Outcome::rejected, reason};
        }
        std::ranges::move(keys, std::back_inserter(lacking));
    }
    return lacking;
}

std::vector<Record> ExternalSigner::check_withdrawn_keys(const ZoneFacts& zone, Turn& turn) {
    const auto served = zone.apex.find(RRType::DNSKEY);
    // A combiner that has lost contributions has withdrawn nothing.
    if (!served || zone.combiner->wiring.recovery.is_under_way() ||
        has_unheard_signer(zone, turn.policy.identity))
        return {};

    const std::vector<Record> wanted = keys_in_force(zone);
    std::vector<Record> withdrawn = served->records(zone.name);
    std::erase_if(withdrawn,
                  [&](const Record& key) { return !is_peers(key.rdata) || has_dnskey(wanted, key.rdata); });
    if (!withdrawn.empty())
        report(zone.name,
               fmt::format("our signer still serves {}, which no signer has now", key_tags_text(withdrawn)),
               key_remedy(turn.policy), turn);
    return withdrawn;
}

/// Knot, and BIND under a policy, put their own idea of these RRsets into the zone.
void ExternalSigner::check_request(const ZoneFacts& zone, RRType type, Turn& turn) {
    const auto served = zone.apex.find(type);
    if (!served) return;
    const std::vector<Record> request = served->records(zone.name);
    if (std::ranges::all_of(request, is_delete_request)) return;
    const auto is_asked_for = [&](const Record& key) {
        return std::ranges::any_of(request, [&](const Record& record) {
            return type == RRType::CDS ? ds_matches(record.rdata, zone.name, key.rdata)
                                       : record.rdata == key.rdata;
        });
    };
    for (const Name& signer : zone.signers()) {
        const std::vector<Record> keys = contributed_dnskeys(zone, signer);
        if (!keys.empty() && needs_ds(zone, keys) && std::ranges::none_of(keys, is_asked_for))
            report(zone.name,
                   fmt::format("our signer publishes a {} RRset that leaves out {}", to_text(type), signer),
                   "turn off the signer's own CDS and CDNSKEY, and check 'external-signer.publish'", turn);
    }
}

bool ExternalSigner::report(const Name& zone, const std::string& what, std::string remedy, Turn& turn) {
    Sighting& sighting = sightings_.try_emplace(what, Sighting{turn.now}).first->second;
    const bool is_overdue = turn.reached(sighting.since + turn.policy.external_signer->patience);
    if (is_overdue && !std::exchange(sighting.is_logged, true))
        turn.note(log::Level::error, "[{}] {}", zone, what);
    faults_.push_back({what, std::move(remedy), is_overdue});
    return is_overdue;
}

std::string ExternalSigner::key_remedy(const Policy& policy) const {
    if (!policy.external_signer->has_hook)
        return "see that it follows our combiner; Knot needs 'dnskey-management: incremental', and BIND "
               "'external-signer.hook'";
    return hook_pacer_.problem().empty() ? "see that it loads the keys that the hook hands it"
                                         : fmt::format("mend the hook ({})", hook_pacer_.problem());
}

void ExternalSigner::run_hook(ChangeKeys change, Turn& turn) {
    if (change != last_change_) hook_pacer_.reset();
    last_change_ = change;
    if (change.added.empty() && change.removed.empty()) return;
    if (!turn.policy.external_signer->has_hook || !hook_pacer_.ready(turn)) return;
    hook_pacer_.start();
    turn.effects.emplace_back(std::move(change));
}

void ExternalSigner::on_hook(const Result<>& result, const Name& zone, Turn& turn) {
    if (hook_pacer_.fails_anew(result, turn))
        turn.note(log::Level::warning, "[{}] the hook of our signer failed: {}", zone, hook_pacer_.problem());
}

} // namespace hsync::agent
