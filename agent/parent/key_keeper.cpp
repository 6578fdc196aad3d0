#include "agent/parent/key_keeper.h"

#include <algorithm>

namespace hsync::agent {
namespace {

std::string_view word_name(const Word& word) {
    if (std::holds_alternative<BootstrapKey>(word)) return "the bootstrap of our SIG(0) key";
    if (std::holds_alternative<AddKey>(word)) return "the UPDATE that adds our new SIG(0) key";
    if (std::holds_alternative<RemoveKeys>(word)) return "the UPDATE that removes retired SIG(0) keys";
    return "the inquiry about our SIG(0) key";
}

/// A provider that has left must not keep the power to change the delegation.
void follow_peer_keys(const ZoneFacts& zone, const Name& us, ParentMemory& memory) {
    for (auto peer = memory.peer_keys.begin(); peer != memory.peer_keys.end();) {
        const bool has_left = !has_working_role(zone, peer->first);
        if (has_left) memory.retired_keys.merge(peer->second);
        peer = has_left ? memory.peer_keys.erase(peer) : std::next(peer);
    }
    if (!zone.combiner) return;
    for (const auto& [origin, entry] : zone.combiner->contributions) {
        if (origin == us || !has_working_role(zone, origin)) continue;
        std::set<Bytes> keys;
        for (const Record& record : entry.contribution.records)
            if (record.type == RRType::KEY) keys.insert(record.rdata);
        if (keys.empty()) continue;
        // A key that its provider has lost, that provider cannot retire.
        memory.retired_keys.merge(memory.peer_keys[origin]);
        memory.peer_keys[origin] = std::move(keys);
    }
    for (const auto& [peer, keys] : memory.peer_keys)
        for (const Bytes& key : keys)
            memory.retired_keys.erase(key);
    for (const OwnSig0Key& key : memory.keys)
        memory.retired_keys.erase(key.rdata);
}

} // namespace

bool KeyKeeper::plan(const ZoneFacts& zone, std::optional<bool> has_receiver, ParentMemory& memory,
                     Turn& turn) {
    if (!zone.intent) return false;
    const Name& us = turn.policy.identity;
    std::vector<OwnSig0Key>& keys = memory.keys;
    if (!has_working_role(zone, us)) {
        keys.clear();
        memory.peer_keys.clear();
        memory.retired_keys.clear();
        return false;
    }
    if (zone.intent->parentsync != Manager::agent) return false;
    if (keys.empty()) return has_receiver == true || zone.intent->pubkey;

    if (trust_of(keys.back().rdata) == KeyTrust::trusted || has_receiver == false)
        for (; keys.size() > 1; keys.erase(keys.begin()))
            memory.retired_keys.insert(keys.front().rdata);
    follow_peer_keys(zone, us, memory);
    std::erase_if(removed_, [&](const Bytes& key) { return !memory.retired_keys.contains(key); });
    std::erase_if(memory.retired_keys,
                  [&](const Bytes& key) { return removed_.contains(key) || has_receiver == false; });

    const Duration lifetime = turn.policy.parent.key_lifetime;
    return keys.size() == 1 && (roll_wanted_ || (lifetime > 0s && turn.reached(keys[0].made + lifetime)));
}

void KeyKeeper::on_new_key(const Bytes& key) {
    std::erase_if(trust_, [&](const auto& entry) { return entry.first != newest_; });
    trust_[key] = KeyTrust::unknown;
    roll_wanted_ = false;
}

void KeyKeeper::review(const ParentView& view, const ParentMemory& memory, Turn& turn) {
    if (memory.keys.empty() || attempts_.is_running()) return;
    if (newest_ != memory.keys.back().rdata) {
        newest_ = memory.keys.back().rdata;
        method_.reset();
        tried_adding_ = false;
        evidence_.reset();
        attempts_.reset();
    }
    obstacle_.clear();
    lacks_method_ = false;
    if (wants_bootstrap(view, turn)) enrol(view, memory, turn);
    if (attempts_.is_running() || trust_of(newest_) == KeyTrust::unknown) return;

    const auto is_due = [&](const Bytes& key) { return !removed_.contains(key); };
    if (is_settled() && std::ranges::any_of(memory.retired_keys, is_due)) {
        send(view, RemoveKeys{memory.retired_keys}, newest_, turn);
    } else if (!is_settled() || (view.leads && turn.reached(confirmed_at_ + turn.policy.parent.key_check))) {
        send(view, vague_answers_ % 2 == 0 ? Word(AskKeyState{}) : TryKey{}, newest_, turn);
    }
}

bool KeyKeeper::wants_bootstrap(const ParentView& view, Turn& turn) {
    const KeyTrust trust = trust_of(newest_);
    if (bootstrap_wanted_) return true;
    // A receiver may keep just one key for a zone, and the providers must not evict each other's for ever.
    if (trust == KeyTrust::unknown) return view.leads || !method_;
    if (trust != KeyTrust::failed && trust != KeyTrust::manual) return false;
    if (method_ && turn.reached(bootstrapped_at_ + turn.policy.parent.key_check)) {
        method_.reset();
        evidence_.reset();
    }
    const Result<BootstrapMethod> method = evidence_.method(view);
    return method && *method != method_;
}

void KeyKeeper::enrol(const ParentView& view, const ParentMemory& memory, Turn& turn) {
    if (const Bytes* older = signing_key(memory); older != nullptr && *older != newest_ && !tried_adding_)
        return send(view, AddKey{newest_}, *older, turn);

    const Result<BootstrapMethod> method = evidence_.method(view);
    const Result<> ready = method ? evidence_.check(view, *method, turn) : method.error();
    lacks_method_ = !method;
    if (!ready) {
        obstacle_ = ready.error().message;
        // The signal that did not validate may have been mended since.
        if (lacks_method_ && turn.reached(bootstrapped_at_ + turn.policy.parent.pause)) {
            bootstrapped_at_ = turn.now;
            evidence_.reset();
        }
        return;
    }
    if (!attempts_.ready(turn)) return;
    turn.note(log::Level::info, "[{}] bootstrapping SIG(0) key {} by the method {}", view.zone.name,
              key_tag(newest_), method_token(*method));
    proposed_ = *method;
    send(view, BootstrapKey{}, newest_, turn);
}

void KeyKeeper::send(const ParentView& view, Word word, const Bytes& key, Turn& turn) {
    if (!attempts_.ready(turn)) return;
    attempts_.start();
    view.send_signed(std::move(word), key, turn);
}

void KeyKeeper::on_reply(const Name& zone, const ParentReplied& replied, Turn& turn) {
    const Word& word = replied.request.word;
    if (!replied.reply) return attempts_.failed(zone, word_name(word), reply_text(replied.reply), turn);
    const bool is_bootstrap = std::holds_alternative<BootstrapKey>(word);
    const auto* removal = std::get_if<RemoveKeys>(&word);
    const bool is_accepted =
        replied.reply->rcode == Rcode::noerror && !std::holds_alternative<AskKeyState>(word);
    std::optional<KeyTrust> trust = trust_in(*replied.reply);
    if (is_accepted && !trust) trust = is_bootstrap ? KeyTrust::validating : KeyTrust::trusted;

    // The parent need not let one key vouch for the next; a bootstrap follows if it does not.
    if (std::holds_alternative<AddKey>(word)) {
        tried_adding_ = true;
        attempts_ = {};
        if (is_accepted) trust_[newest_] = KeyTrust::unasked;
        return;
    }
    if (!trust || (is_bootstrap && trust == KeyTrust::unknown)) return on_vague_reply(zone, replied, turn);

    if (removal != nullptr && is_accepted) {
        removed_ = removal->keys;
        turn.note(log::Level::info, "[{}] the parent has dropped {} retired SIG(0) key(s)", zone,
                  removed_.size());
    }
    if (is_bootstrap) {
        method_ = proposed_;
        bootstrapped_at_ = turn.now;
        bootstrap_wanted_ = false;
    }
    const ParentPolicy& policy = turn.policy.parent;
    attempts_.answered(turn.now, policy.retry, std::min(policy.retry * 60, policy.pause));
    vague_answers_ = std::holds_alternative<TryKey>(word) && trust != KeyTrust::trusted ? 1 : 0;
    learn(zone, replied.request.key, *trust, turn);
}

void KeyKeeper::on_vague_reply(const Name& zone, const ParentReplied& replied, Turn& turn) {
    const Word& word = replied.request.word;
    attempts_.failed(zone, word_name(word), reply_text(replied.reply), turn);
    if (const auto* removal = std::get_if<RemoveKeys>(&word)) {
        if (!attempts_.has_given_up()) return;
        // A bootstrap is the other way to say which keys are current.
        removed_ = removal->keys;
        bootstrap_wanted_ = true;
        attempts_.reset();
    } else if (!std::holds_alternative<BootstrapKey>(word)) {
        // With neither kind of inquiry answered, only a real UPDATE can tell.
        if (++vague_answers_ >= 2 && !is_settled()) trust_[replied.request.key] = KeyTrust::unasked;
    }
}

void KeyKeeper::learn(const Name& zone, const Bytes& key, KeyTrust trust, Turn& turn) {
    // A receiver may try its automatic methods on every key, but this one is meant for its operator.
    if (key == newest_ && method_ == BootstrapMethod::manual &&
        (trust == KeyTrust::validating || trust == KeyTrust::failed))
        trust = KeyTrust::manual;
    const KeyTrust before = std::exchange(trust_[key], trust);
    if (key == newest_ && trust == KeyTrust::trusted) {
        confirmed_at_ = turn.now;
        if (before != trust) attempts_.reset();
    }
    if (before == trust) return;
    if (key == newest_ && before == KeyTrust::trusted) evidence_.reset();
    const bool needs_someone = trust == KeyTrust::failed || trust == KeyTrust::manual;
    turn.note(needs_someone ? log::Level::warning : log::Level::info,
              "[{}] the state of SIG(0) key {} at the parent: {}", zone, key_tag(key), to_text(trust));
}

void KeyKeeper::on_command(ParentCommand::Kind kind) {
    attempts_.reset();
    evidence_.reset();
    if (kind == ParentCommand::Kind::roll_key) roll_wanted_ = true;
    if (kind == ParentCommand::Kind::bootstrap) bootstrap_wanted_ = true;
    if (kind == ParentCommand::Kind::retry) on_new_receiver();
}

void KeyKeeper::on_new_receiver() {
    trust_.clear();
    method_.reset();
    vague_answers_ = 0;
    attempts_.reset();
}

const Bytes* KeyKeeper::signing_key(const ParentMemory& memory) const {
    for (const KeyTrust wanted : {KeyTrust::trusted, KeyTrust::unasked})
        for (size_t i = memory.keys.size(); i-- > 0;)
            if (trust_of(memory.keys[i].rdata) == wanted) return &memory.keys[i].rdata;
    return nullptr;
}

KeyTrust KeyKeeper::trust_of(const Bytes& key) const {
    const auto found = trust_.find(key);
    return found == trust_.end() ? KeyTrust::unasked : found->second;
}

bool KeyKeeper::is_stuck() const {
    const KeyTrust trust = trust_of(newest_);
    return trust == KeyTrust::failed || trust == KeyTrust::manual || lacks_method_ ||
           attempts_.has_given_up();
}

std::string KeyKeeper::wait() const {
    if (newest_.empty()) return "our SIG(0) key is being made";
    const std::string key = fmt::format("SIG(0) key {}", key_tag(newest_));
    if (!obstacle_.empty()) return fmt::format("the bootstrap of {} waits for {}", key, obstacle_);
    switch (trust_of(newest_)) {
    case KeyTrust::unasked: return "asking the parent about " + key;
    case KeyTrust::unknown: return "the parent does not know " + key;
    case KeyTrust::validating: return "the parent is validating " + key;
    case KeyTrust::manual: return "the parent's operator must approve " + key;
    case KeyTrust::failed: return "the parent could not validate " + key + "; mend that, then 'parent retry'";
    case KeyTrust::trusted: break;
    }
    return "";
}

} // namespace hsync::agent
