#include "agent/election/election.h"

#include <algorithm>

namespace hsync::agent {
namespace {

uint32_t term_after(uint32_t term) {
    return std::max(term + 1, 1U);
}

} // namespace

uint32_t Election::draw_vote() {
    // SplitMix64, which gives the same numbers on every platform.
    uint64_t mixed = random_ += 0x9e3779b97f4a7c15;
    mixed = (mixed ^ mixed >> 30) * 0xbf58476d1ce4e5b9;
    mixed = (mixed ^ mixed >> 27) * 0x94d049bb133111eb;
    return static_cast<uint32_t>((mixed ^ mixed >> 31) % UINT16_MAX) + 1;
}

void Election::broadcast(Ballot::Kind kind, const Scene& scene, Turn& turn) const {
    const Name& us = turn.policy.identity;
    Ballot ballot{scene.zone, kind, group_, round_.term};
    if (kind == Ballot::Kind::call || kind == Ballot::Kind::vote) ballot.vote = round_.votes.at(us);
    if (kind == Ballot::Kind::confirm) ballot.winner = round_.winner.value_or(us);
    for (const Name& voter : voters_)
        if (voter != us && (scene.present.contains(voter) || round_.votes.contains(voter)))
            turn.send(voter, ballot);
}

void Election::begin(uint32_t term, Ballot::Kind kind, const Scene& scene, Turn& turn) {
    if (round_.state == Round::State::settled) void_rounds_ = 0;
    round_ = {.term = term,
              .votes = {{turn.policy.identity, draw_vote()}},
              .deadline = turn.now + turn.policy.timers.election,
              .state = Round::State::running};
    needed_since_.reset();
    broadcast(kind, scene, turn);
}

void Election::on_ballot(const Envelope& envelope, const Scene& scene, Turn& turn) {
    const auto& ballot = std::get<Ballot>(envelope.body);
    const Name& from = envelope.from;
    const bool is_call = ballot.kind == Ballot::Kind::call;
    if (is_call) {
        if (envelope.sent <= last_calls_[from]) return;
        last_calls_[from] = envelope.sent;
    }
    Scene heard = scene;
    heard.present.insert(from);

    // Any ballot opens its term, since it may have overtaken the call.
    if (round_.term == 0 || serial_after(ballot.term, round_.term)) {
        begin(ballot.term, Ballot::Kind::vote, heard, turn);
    } else if (is_call && round_.state != Round::State::running &&
               (ballot.term != round_.term || !round_.votes.contains(from) ||
                round_.votes.at(from) != ballot.vote)) {
        // The caller has restarted or was cut off, and does not know the term.
        return begin(term_after(round_.term), Ballot::Kind::call, heard, turn);
    }
    if (ballot.term != round_.term) return;

    switch (ballot.kind) {
    case Ballot::Kind::call:
    case Ballot::Kind::vote: round_.votes.emplace(from, ballot.vote); break;
    case Ballot::Kind::confirm: round_.confirmations.emplace(from, ballot.winner); break;
    case Ballot::Kind::invalid:
        // Every voter owes the others either a result or an objection.
        if (give_up_round(fmt::format("{} says so", from), turn) && !round_.winner)
            broadcast(Ballot::Kind::invalid, heard, turn);
        break;
    }
}

bool Election::give_up_round(std::string_view reason, Turn& turn) {
    if (round_.state == Round::State::voided || void_rounds_ >= most_void_rounds) return false;
    turn.note(log::Level::info, "group {}: the election of term {} is void: {}", group_, round_.term, reason);
    round_.state = Round::State::voided;
    ++void_rounds_;
    if (lease_ && lease_->term == round_.term) lease_.reset();
    return true;
}

void Election::count_votes(const Scene& scene, Turn& turn) {
    const auto has_voted = [&](const Name& voter) { return round_.votes.contains(voter); };
    if (!std::ranges::all_of(scene.present, has_voted) && !turn.reached(round_.deadline)) return;

    std::map<uint32_t, Name> by_vote;
    for (const auto& [voter, vote] : round_.votes)
        by_vote.emplace(vote, voter);
    if (by_vote.size() < round_.votes.size() && give_up_round("two votes are equal", turn))
        return broadcast(Ballot::Kind::invalid, scene, turn);
    round_.winner = by_vote.rbegin()->second;
    round_.deadline = turn.now + turn.policy.timers.election;
    broadcast(Ballot::Kind::confirm, scene, turn);
}

void Election::count_confirmations(const Scene& scene, Turn& turn) {
    const Name winner = round_.winner.value();
    for (const auto& [voter, theirs] : round_.confirmations)
        if (theirs != winner && give_up_round(fmt::format("{} counts another winner", voter), turn))
            return broadcast(Ballot::Kind::invalid, scene, turn);
    if (round_.state != Round::State::running) return;

    const auto has_confirmed = [&](const auto& vote) {
        return vote.first == turn.policy.identity || round_.confirmations.contains(vote.first);
    };
    if (!std::ranges::all_of(round_.votes, has_confirmed) && !turn.reached(round_.deadline)) return;
    round_.state = Round::State::settled;
    lease_ = {winner, round_.term, turn.now, turn.now + turn.policy.timers.lease};
    consulted_ = scene.present;
    for (const auto& [voter, vote] : round_.votes)
        consulted_.insert(voter);
    turn.note(log::Level::info, "group {}: {} leads in term {}, by the votes of {} of {}", group_, winner,
              round_.term, round_.votes.size(), voters_.size());
}

bool Election::is_needed(const Scene& scene, Turn& turn) const {
    if (!lease_ || round_.state == Round::State::voided) return true;
    if (!std::ranges::includes(consulted_, scene.present)) return true;
    // A leader whose votes we get can be a moment away from OPERATIONAL.
    const bool is_gone = lease_->leader != turn.policy.identity && !scene.present.contains(lease_->leader);
    if (is_gone && turn.reached(lease_->from + 2 * turn.policy.timers.beat)) return true;
    return turn.reached(lease_->from + (lease_->until - lease_->from) * 9 / 10);
}

Duration Election::wait_before_call(const Scene& scene, const Turn& turn) const {
    // The lowest identity calls, and the next steps in if it does not.
    const auto rank = std::distance(scene.present.begin(), scene.present.lower_bound(turn.policy.identity));
    const bool awaits_contact = round_.term == 0 && scene.present.size() + 1 < voters_.size();
    const Duration phase = turn.policy.timers.election;
    if (awaits_contact) return phase * (rank + 1);
    return phase * rank + (round_.state == Round::State::voided ? phase / 5 : 0ms);
}

void Election::review(const Scene& scene, Turn& turn) {
    if (lease_ && turn.reached(lease_->until)) lease_.reset();
    const auto count = [&] {
        if (round_.state == Round::State::running && !round_.winner) count_votes(scene, turn);
        if (round_.state != Round::State::voided && round_.winner) count_confirmations(scene, turn);
    };
    count();
    while (round_.state != Round::State::running) {
        if (!is_needed(scene, turn)) return needed_since_.reset();
        needed_since_ = needed_since_.value_or(turn.now);
        if (!turn.reached(*needed_since_ + wait_before_call(scene, turn))) return;
        begin(term_after(round_.term), Ballot::Kind::call, scene, turn);
        count();
    }
}

} // namespace hsync::agent
