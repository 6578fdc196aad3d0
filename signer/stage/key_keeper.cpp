#include "signer/stage/key_keeper.h"

#include "common/base/clock.h"
#include "common/base/log.h"
#include "signer/rollover/prepare.h"

#include <algorithm>

namespace hsync::signer {
namespace {

constexpr Duration pause_after_setback = 30s;

std::string states_text(const Key& key) {
    std::string text = fmt::format("DNSKEY {}", to_text(key.published.spread));
    if (key.signs_data()) text += fmt::format(", signatures {}", to_text(key.signatures.spread));
    if (key.signs_keys()) text += fmt::format(", DS {}", to_text(key.ds.spread));
    return text;
}

} // namespace

KeyKeeper::KeyKeeper(Context& context, Name zone, Task retry)
    : context_(context), zone_(std::move(zone)), retry_(std::move(retry)) {}

void KeyKeeper::configure(const ZoneOptions& options) {
    options_ = options;
    making_setback_.reset();
    storing_setback_.reset();
    parent_check_.reset();
}

void KeyKeeper::set_peers(bool shared, std::vector<Bytes> foreign_keys) {
    shared_ = shared;
    foreign_keys_ = std::move(foreign_keys);
}

KeyRules KeyKeeper::rules() const {
    return rules_for(*options_.policy, shared_, context_.store->saved(zone_).order);
}

bool KeyKeeper::advance_to(KeyRing ring) {
    ZoneState state = context_.store->latest(zone_);
    state.ring = advance(std::move(ring), rules(), now());
    if (store(state)) return false;
    if (paused(storing_setback_) || paused(making_setback_)) return true;
    make_due(keys_to_make(state.ring, rules(), now()));
    return !making_ || state.ring.signs();
}

void KeyKeeper::prepare() {
    ZoneState state = context_.store->latest(zone_);
    state.ring = prepared(std::move(state.ring));
    if (!store(state) && !paused(storing_setback_) && !paused(making_setback_))
        make_due(keys_to_prepare(state.ring, options_.policy->rules));
}

void KeyKeeper::make_due(const std::vector<KeyRequest>& requests) {
    if (requests.empty())
        making_setback_.reset();
    else if (!making_)
        make(requests, [this](const Result<>& made) { record(making_setback_, made, "make a key"); });
}

void KeyKeeper::make(const std::vector<KeyRequest>& requests, const Storage::Done& done) {
    if (making_) {
        done(fail("a key for {} is being made already", zone_));
        return;
    }
    making_ = true;
    const KeyRing& ring = context_.store->latest(zone_).ring;
    std::vector<Bytes> taken = foreign_keys_;
    taken.insert(taken.end(), ring.former.begin(), ring.former.end());
    for (const Key& key : ring.keys)
        taken.push_back(key.dnskey);
    const auto made = std::make_shared<Result<std::vector<Key>>>(std::vector<Key>());
    context_.loop.offload(
        [made, requests, taken, recipe = options_.policy->recipe, tokens = context_.tokens] {
            *made = make_keys(requests, recipe, *tokens, taken, now());
        },
        lifetime_.guard([this, made, done] {
            making_ = false;
            if (*made)
                add_made(std::move(**made), done);
            else
                done(made->error());
            retry_();
        }));
}

void KeyKeeper::add_made(std::vector<Key> keys, const Storage::Done& done) {
    ZoneState state = context_.store->latest(zone_);
    const bool prepares = state.order == Order::prepare && !state.ring.signs();
    if (state.ring.idle && !prepares) {
        done(fail("keys were imported meanwhile"));
        return;
    }
    for (Key& key : keys) {
        log::info("[{}] made {}", zone_, key.label());
        (prepares ? add_prepared : add_key)(state.ring, std::move(key));
    }
    auto saved = lifetime_.guard([this, done, before = ring(), after = state.ring](const Result<>& written) {
        if (written) after_change(before, after);
        done(written);
    });
    context_.store->save(zone_, std::move(state), std::move(saved));
}

void KeyKeeper::on_served(const Served& served) {
    ZoneState state = context_.store->latest(zone_);
    note_version(state, served, rules(), now());
    store(std::move(state));
}

void KeyKeeper::watch_parent() {
    const bool needed = !options_.parents.empty() && !ring().idle && (!shared_ || ring().unsigning) &&
                        std::ranges::any_of(ring().keys, [](const Key& key) { return key.ds.changing(); });
    if (!needed) parent_check_.reset();
    if (!needed || parent_check_) return;
    const auto report = [this](const std::vector<ParentAnswer>& answers) {
        ZoneState state = context_.store->latest(zone_);
        const bool awaited = state.ring.awaits_parent();
        note_parent(state.ring, zone_, answers, rules(), now());
        if (awaited && !state.ring.awaits_parent())
            log::info("[{}] the parent has changed the DS RRset", zone_);
        store(std::move(state));
    };
    parent_check_ =
        std::make_unique<ParentCheck>(context_.loop, context_.parent_queries, zone_, options_.parents,
                                      options_.policy->parent_check_interval, report);
}

std::optional<Time> KeyKeeper::next_wakeup() const {
    if (storing_setback_) return std::max(storing_setback_->retry_at, now() + 1s);
    KeyRules timed = rules();
    // A key that is overdue stays so until its successor has been made.
    if (making_ || making_setback_) timed.automatic = false;
    std::optional<Time> next = ring().idle ? std::nullopt : signer::next_wakeup(ring(), timed, now());
    if (making_setback_ && paused(making_setback_))
        next = std::min(next.value_or(Time::max()), making_setback_->retry_at);
    return next;
}

std::vector<std::string> KeyKeeper::problems() const {
    std::vector<std::string> problems;
    if (making_setback_) problems.push_back(making_setback_->problem);
    if (storing_setback_) problems.push_back(storing_setback_->problem);
    if (parent_check_ && !parent_check_->problem().empty()) problems.push_back(parent_check_->problem());
    return problems;
}

bool KeyKeeper::paused(const std::optional<Setback>& setback) {
    return setback && now() < setback->retry_at;
}

void KeyKeeper::record(std::optional<Setback>& setback, const Result<>& outcome,
                       std::string_view action) const {
    setback.reset();
    if (outcome) return;
    setback = {fmt::format("cannot {}: {}", action, outcome.error().message), now() + pause_after_setback};
    log::error("[{}] {}", zone_, setback->problem);
}

bool KeyKeeper::store(ZoneState state) {
    if (paused(storing_setback_)) return false;
    storing_setback_.reset();
    const ZoneState& latest = context_.store->latest(zone_);
    if (state == latest) return false;
    auto done = lifetime_.guard([this, before = latest.ring, after = state.ring](const Result<>& written) {
        record(storing_setback_, written, "store the keys' state");
        if (written) after_change(before, after);
    });
    context_.store->save(zone_, std::move(state), std::move(done));
    return true;
}

void KeyKeeper::after_change(const KeyRing& before, const KeyRing& after) {
    for (const Key& old : before.keys) {
        const auto key = std::ranges::find(after.keys, old.id, &Key::id);
        if (key != after.keys.end()) {
            if (states_text(*key) != states_text(old))
                log::info("[{}] {}: {}", zone_, key->label(), states_text(*key));
            continue;
        }
        log::info("[{}] {} is no longer needed, and is deleted", zone_, old.label());
        context_.loop.offload(
            [old, zone = zone_, tokens = context_.tokens] {
                if (const auto destroyed = destroy_key(old, *tokens); !destroyed)
                    log::warning("[{}] {} is left in its token: {}", zone, old.label(),
                                 destroyed.error().message);
            },
            [] {});
    }
    const auto awaited_ds = [](const KeyRing& ring) {
        return std::ranges::count_if(ring.keys, [](const Key& key) { return key.ds.awaits_clock(); });
    };
    // Ask at once, to learn the TTL of the DS RRset that is about to be replaced.
    if (awaited_ds(after) > awaited_ds(before)) parent_check_.reset();
}

} // namespace hsync::signer
