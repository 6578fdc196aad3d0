#include "agent/core/shared_zone.h"

#include <algorithm>

namespace hsync::agent {

bool SharedZone::on_combiner(const CombinerSeen& seen, Turn& turn) {
    const std::optional<ledger::CombinerEntry>& entry = seen.entry;
    std::map<Name, uint64_t> versions;
    for (const auto& [peer, link] : links_)
        versions[peer] = facts_.version_of(peer);
    const bool same_rules = entry && facts_.combiner &&
                            entry->intent_records == facts_.combiner->intent_records &&
                            entry->in_force == facts_.combiner->in_force;
    facts_.combiner = entry;
    facts_.pair = seen.pair;
    process_.stir();

    for (auto& [peer, link] : links_) {
        if (!same_rules) link.ask(SyncRequest::Reason::role);
        if (facts_.version_of(peer) != versions[peer]) process_.hurry();
        if (facts_.version_of(peer) < versions[peer]) link.ask(SyncRequest::Reason::outage);
    }
    if (same_rules) return false;
    read_intent_anew(turn);
    update_links(turn);
    contributor_.retry_rejected();
    return true;
}

void SharedZone::read_intent_anew(Turn& turn) {
    facts_.intent.reset();
    if (!facts_.combiner || !facts_.combiner->intent_records) return;
    auto intent = read_intent(facts_.combiner->intent_records, turn.policy.types);
    if (!intent) {
        turn.note(log::Level::error, "[{}] cannot read the combiner's intent: {}", facts_.name,
                  intent.error().message);
        return;
    }
    facts_.intent = *std::move(intent);
    if (!facts_.intent) {
        turn.note(log::Level::error, "[{}] the combiner's intent has other 'rr-types' than ours",
                  facts_.name);
        return;
    }
    turn.note(log::Level::info, "[{}] our roles in force: {}", facts_.name,
              to_text(facts_.roles_of(turn.policy.identity)));
    for (const std::string& warning : facts_.intent->warnings)
        turn.note(log::Level::warning, "[{}] {}", facts_.name, warning);
}

void SharedZone::update_links(Turn& turn) {
    std::set<Name> peers = facts_.members();
    const bool is_member = peers.erase(turn.policy.identity) > 0;
    if (is_member != is_member_) turn.effects.emplace_back(WatchApex{facts_.name, is_member});
    is_member_ = is_member;
    if (!is_member) {
        peers.clear();
        facts_.apex = {};
    }
    std::erase_if(links_, [&](const auto& entry) { return !peers.contains(entry.first); });
    std::erase_if(facts_.peer_ttls, [&](const auto& entry) { return !peers.contains(entry.first); });
    for (const Name& peer : peers)
        links_.try_emplace(peer, peer);
}

void SharedZone::on_stored(const Stored& stored, Turn& turn) {
    if (!stored.store.ticket) contributor_.on_stored(stored.result, turn, facts_.name);
    if (const auto link = links_.find(stored.store.origin); link != links_.end()) link->second.on_stored();
}

void SharedZone::on_instructed(const Result<>& result, Turn& turn) {
    if (turn.policy.external_signer) return external_.on_hook(result, facts_.name, turn);
    if (signer_pacer_.fails_anew(result, turn))
        turn.note(log::Level::warning, "[{}] cannot write to our signer: {}", facts_.name,
                  signer_pacer_.problem());
}

std::optional<Ack> SharedZone::on_request(const Received& received, Turn& turn) {
    const Name& sender = received.envelope.from;
    const auto link = links_.find(sender);
    if (link != links_.end()) {
        std::optional<Ack> ack = link->second.on_request(facts_, received, turn);
        const auto* confirm = std::get_if<Confirm>(&received.envelope.body);
        if (confirm != nullptr && ack && ack->status == Ack::Status::ok)
            facts_.peer_ttls[sender] = confirm->ttls;
        return ack;
    }
    if (!is_member_) return Ack{Ack::Status::failed, fmt::format("we are no provider of {}", facts_.name)};
    turn.note(log::Level::warning, "[{}] rejected a {} from {}, which is no provider of the zone",
              facts_.name, verb_of(received.envelope.body), sender);
    return Ack{Ack::Status::rejected, fmt::format("{} is no provider of {}", sender, facts_.name)};
}

void SharedZone::on_answer(const Answered& answered, Turn& turn) {
    const auto link = links_.find(answered.request.to);
    if (link == links_.end()) return;
    link->second.on_answer(answered, turn);
    // Until our signer or a survey has had its say, the peer's version may be right and ours a backup's.
    const bool is_informed = facts_.signer || process_.has_surveyed();
    if (is_informed && answered.ack && answered.ack->status == Ack::Status::superseded)
        contributor_.outdo(answered.ack->held_version);
}

void SharedZone::resync() {
    process_.hurry();
    for (auto& [peer, link] : links_) {
        link.ask(SyncRequest::Reason::manual);
        link.offer_again();
    }
}

std::vector<Name> SharedZone::review(Turn& turn) {
    if (turn.policy.external_signer && external_.review(facts_, turn)) process_.stir();
    process_.review(facts_, confirmations(turn.policy.identity), turn);
    courier_.review(facts_, turn);
    if (is_member_) contributor_.review(facts_, process_, courier_, turn);
    instruct_signer(turn);
    end_recoveries(turn);
    std::vector<Name> peers;
    for (const auto& [peer, link] : links_)
        if (link.has_message(facts_, contributor_.offer(facts_, turn.policy.identity), turn))
            peers.push_back(peer);
    return peers;
}

bool SharedZone::send_message(const Name& peer, Turn& turn) {
    const auto link = links_.find(peer);
    return link != links_.end() &&
           link->second.send_message(facts_, contributor_.offer(facts_, turn.policy.identity), turn);
}

void SharedZone::instruct_signer(Turn& turn) {
    auto writes = signer_writes();
    if (writes != instructed_) signer_pacer_.reset();
    if (writes.empty() || !signer_pacer_.ready(turn)) return;
    signer_pacer_.start();
    instructed_ = writes;
    turn.effects.emplace_back(Instruct{facts_.name, std::move(writes)});
}

void SharedZone::end_recoveries(Turn& turn) {
    const Plan& plan = process_.plan();
    // An outdated CDS or KEY of ours must not go out.
    const bool is_contributing = is_member_ && plan.keys && !contributor_.waits().empty();
    if (plan.resume.empty() || is_contributing || !turn.reached(resume_again_at_)) return;
    resume_again_at_ = turn.now + turn.policy.timers.retry;
    for (const Copy copy : plan.resume)
        turn.effects.emplace_back(
            Wire{facts_.name, copy, {{facts_.name, ledger::WiringWrite::Verb::resume}}});
}

std::vector<ledger::SignerWrite> SharedZone::signer_writes() const {
    std::vector<ledger::SignerWrite> writes;
    const Plan& plan = process_.plan();
    if (!facts_.signer || facts_.external || !plan.order) return writes;
    if (facts_.signer->order != plan.order) writes.push_back({facts_.name, *plan.order});
    for (const ledger::KeySignal& signal : plan.signals)
        writes.push_back({facts_.name, signal});
    return writes;
}

Confirmations SharedZone::confirmations(const Name& us) const {
    Confirmations confirmations;
    const Contribution* offer = contributor_.offer(facts_, us);
    if (offer == nullptr || !facts_.intent) return confirmations;
    for (const Record& record : offer->records)
        if (record.type == RRType::DNSKEY) confirmations.keys.push_back(record.rdata);
    for (const Provider& provider : facts_.intent->providers) {
        if (!provider.roles.signer || provider.identity == us) continue;
        const auto verdict = verdict_of(provider.identity, RRType::DNSKEY, us);
        if (!verdict || verdict->outcome == ledger::Outcome::rejected)
            confirmations.missing[provider.identity] = verdict ? verdict->reason : "";
    }
    return confirmations;
}

std::optional<ledger::Verdict> SharedZone::verdict_of(const Name& recipient, RRType type,
                                                      const Name& us) const {
    const auto* ours = facts_.contribution_of(us);
    if (ours == nullptr) return std::nullopt;
    const auto link = links_.find(recipient);
    const Verdicts* verdicts = recipient == us ? &ours->verdicts : nullptr;
    if (link != links_.end()) verdicts = link->second.verdicts_on(ours->contribution.version);
    if (verdicts == nullptr || !verdicts->contains(type)) return std::nullopt;
    return verdicts->at(type);
}

} // namespace hsync::agent
