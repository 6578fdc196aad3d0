#include "agent/parent/signals.h"

#include "agent/parent/requests.h"

#include <algorithm>

namespace hsync::agent {
namespace {

std::vector<Record> records_to_signal(const Intent& intent, const Node& apex) {
    std::vector<Record> records;
    for (const RRsetView rrset : apex.rrsets()) {
        const bool is_request = rrset.type() == RRType::CDS || rrset.type() == RRType::CDNSKEY;
        if (is_request ? !intent.pubcds : rrset.type() != RRType::KEY || !intent.pubkey) continue;
        for (Record& record : rrset.records(apex.owner()))
            if (!is_request || !is_delete_request(record)) records.push_back(std::move(record));
    }
    return records;
}

bool asks_for_signals(const ZoneFacts& zone, const Name& us) {
    return zone.intent && (zone.intent->pubkey || zone.intent->pubcds) && zone.serves(us);
}

} // namespace

std::vector<Record> Signals::wanted(const ZoneFacts& zone, const Policy& policy) {
    obstacles_.clear();
    if (!zone.intent || !asks_for_signals(zone, policy.identity)) return {};
    if (policy.nameservers_for(zone.name).empty())
        obstacles_.emplace_back("the signals need 'nameservers' in the configuration");
    std::vector<Record> signals;
    for (const Name& host : policy.nameservers_for(zone.name)) {
        // Nothing below the zone itself can vouch for it.
        if (host.is_within(zone.name)) continue;
        for (Record record : records_to_signal(*zone.intent, zone.apex)) {
            const auto name =
                record.type == RRType::KEY ? sig0key_name(zone.name, host) : dsboot_name(zone.name, host);
            if (!name || policy.parent.signal_zone_of(*name) == nullptr) {
                obstacles_.push_back(
                    fmt::format("no signal below {}: {}", host,
                                name ? "it is in none of 'signal-zones'" : name.error().message));
                break;
            }
            record.owner = name->lowercased();
            signals.push_back(std::move(record));
        }
    }
    sort_records(signals);
    return signals;
}

void Signals::review(const ZoneFacts& zone, const std::set<Name>& stored, std::set<Name>& names, Turn& turn) {
    // A signer that is down has withdrawn nothing.
    if (attempts_.is_running() || (asks_for_signals(zone, turn.policy.identity) && !zone.apex)) return;
    std::vector<Record> records = wanted(zone, turn.policy);
    std::set<Name> owners;
    for (const Record& record : records)
        owners.insert(record.owner);
    if (published_ == records || (records.empty() && stored.empty())) {
        names = std::move(owners);
        attempts_.reset();
        return;
    }

    names.insert(owners.begin(), owners.end());
    if (records != sent_) attempts_.reset();
    if (names != stored || !attempts_.ready(turn)) return;
    attempts_.start();
    published_.reset();
    sent_ = records;
    turn.effects.emplace_back(Errand{zone.name, PublishSignals{names, std::move(records)}});
}

void Signals::on_published(const Name& zone, const Result<>& result, Turn& turn) {
    if (!result) return attempts_.failed(zone, "the UPDATE of our signals", result.error().message, turn);
    attempts_ = {};
    published_ = sent_;
    turn.note(log::Level::info, "[{}] {} our signals", zone, sent_.empty() ? "withdrew" : "published");
}

void Signals::retry() {
    published_.reset();
    attempts_.reset();
}

std::vector<std::string> Signals::problems() const {
    std::vector<std::string> problems = obstacles_;
    if (!attempts_.problem().empty()) problems.push_back(attempts_.problem());
    return problems;
}

} // namespace hsync::agent
