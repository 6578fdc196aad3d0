#include "proto-tests/simulation/world/signer_host.h"

#include "proto-tests/simulation/engine/stand_in_keys.h"
#include "proto-tests/simulation/world/world.h"
#include "signer/rollover/prepare.h"
#include "signer/stage/report.h"

namespace hsync::simulation {

using namespace signer;

SignerHost::SignerHost(World& world, Site& site)
    : PipeHost(world, site, "signer"), policy_(std::make_shared<Policy>()),
      timer_(world, *this, [this] { rebuild(); }) {
    policy_->rules.algorithm = world.algorithm;
    // The story starts every rollover, so that it knows when all is done.
    policy_->rules.zsk_lifetime = 0s;
    policy_->rules.single_type = world.dice.percent(30);
    policy_->rules.propagation_delay = world.setting.margin + 1s;
    policy_->rules.parent_delay = world.setting.margin;
    if (world.dice.percent(15)) policy_->signing.nsec3.emplace();
    if (world.dice.percent(15)) policy_->signing.serial_policy = SerialPolicy::unixtime;
    if (world.dice.percent(70)) policy_->dnskey_ttl = world.setting.draw_ttl(world.dice);
}

PipeHost& SignerHost::same_daemon_at(Site& site) {
    return site.signer;
}

Result<> SignerHost::wire(const ledger::WiringWrite& write) {
    if (write.verb != ledger::WiringWrite::Verb::pass_serial) return PipeHost::wire(write);
    if (!output() || accepted() == nullptr) return fail("the zone is not served yet");
    TRY(pass_serial(state_, output()->serial(), accepted()->serial(), write.serial));
    on_stored();
    return {};
}

const Zone* SignerHost::ask_feed() {
    return site_.cut(Link::combiner_signer) ? nullptr : site_.combiner.offered();
}

void SignerHost::on_stop() {
    PipeHost::on_stop();
    shared_ = lacks_keys_ = false;
    decision_ = {output() ? Mode::relaying : Mode::holding};
    foreign_keys_.clear();
    memo_.reset();
    next_refresh_ = Time::max();
}

void SignerHost::drop_zone() {
    drop_copies();
    signing_ = Signing::hsync;
    state_ = {};
    decision_ = {};
}

void SignerHost::instruct(const std::vector<ledger::SignerWrite>& writes) {
    const ZoneState before = state_;
    for (const ledger::SignerWrite& write : writes)
        apply_write(state_, write);
    if (state_ == before) return;
    if (state_.order != before.order) world_.say(label(), "is ordered: {}", to_text(state_.order.value()));
    on_stored();
}

Result<std::vector<Bytes>> SignerHost::roll(const std::string& kind) {
    if (!is_up() || mode() != Mode::signing || (shared_ && state_.order != Order::sign))
        return fail("the zone is not signed here");
    const auto requests = TRY(roll_requests(state_.ring, rules(), kind));
    world_.say(label(), "starts a rollover: {}", kind);
    return make_keys(requests);
}

void SignerHost::set_algorithm(uint8_t algorithm) {
    world_.say(label(), "is configured for algorithm {}", algorithm);
    policy_->rules.algorithm = algorithm;
    rebuild();
}

void SignerHost::change_dnskey_ttl() {
    if (policy_->dnskey_ttl) policy_->dnskey_ttl = world_.next_ttl(*policy_->dnskey_ttl);
    rebuild();
}

ledger::SignerEntry SignerHost::entry() const {
    ledger::SignerEntry entry = ledger_entry(
        state_, mode(), output(), feed_copy() != nullptr ? std::optional(*feed_copy()) : std::nullopt);
    entry.wiring = wiring();
    return entry;
}

Result<PipeHost::Made> SignerHost::make(const Versions& versions, bool newest) {
    auto [situation, rules, prepares, ring, decision] =
        assess(state_, versions, {signing_, *policy_, true}, world_.now());
    shared_ = rules.await_peers;
    foreign_keys_ = versions.input.apex().rdatas(RRType::DNSKEY);
    if (prepares) prepare();
    if (newest) {
        decision_ = decision;
        lacks_keys_ = decision.mode == Mode::signing && !ring;
        ledger_changed();
    }
    if (decision.mode == Mode::relaying) return make_relayed(versions);
    if (decision.mode == Mode::holding) return Error{decision.reason};
    if (!ring) return ring.error();
    return make_signed(versions, *std::move(ring));
}

Result<PipeHost::Made> SignerHost::make_signed(const Versions& versions, KeyRing ring) {
    if (!advance_to(std::move(ring))) return Made();
    if (!state_.ring.signs()) return fail("there are no keys yet");
    const SigningPlan plan{.ring = state_.ring,
                           .rules = rules(),
                           .policy = policy_,
                           .memo = memo_,
                           .serial_floor = state_.serial_floor};
    SigningRequest request = TRY(signing_request(versions, plan, world_.now()));
    for (SigningKey& key : request.keys)
        key.key = stand_in_key(key.dnskey);
    const SignedZone made = TRY(sign_zone(request));
    Served served = served_signed(plan.ring, versions, made.zone, Seconds(made.max_ttl), !memo_);
    return Made{made.zone, [this, served = std::move(served), memo = made.memo, next = made.next_refresh] {
                    memo_ = memo;
                    next_refresh_ = next;
                    on_published(served);
                }};
}

Result<PipeHost::Made> SignerHost::make_relayed(const Versions& versions) {
    if (state_.ring.unsigning && !state_.ring.idle && !advance_to(state_.ring)) return Made();
    const Zone output = make_relayed_version(versions, state_.serial_floor);
    return Made{output, [this, served = Served{.ring = state_.ring, .serial = output.serial()}] {
                    memo_.reset();
                    next_refresh_ = Time::max();
                    on_published(served);
                }};
}

bool SignerHost::advance_to(KeyRing ring) {
    cut_wait(ring);
    ring = advance(std::move(ring), rules(), world_.now());
    if (ring != state_.ring) {
        state_.ring = std::move(ring);
        on_stored();
        check_parent();
        return false;
    }
    const auto requests = keys_to_make(state_.ring, rules(), world_.now());
    return requests.empty() || make_keys(requests).empty();
}

void SignerHost::cut_wait(KeyRing& ring) const {
    const std::optional<SignerWait>& wait = world_.sabotage.wait;
    if (!wait || shared_) return;
    for (Key& key : ring.keys)
        if (Track& track = key.track(wait->part); track.spread == wait->spread && track.until)
            track.until = world_.now();
}

void SignerHost::check_parent() {
    const auto changes_ds = [](const Key& key) { return key.ds.changing(); };
    if (!is_up() || shared_ || state_.order || std::ranges::none_of(state_.ring.keys, changes_ds)) return;
    std::vector<ParentAnswer> answers;
    for (const agent::ParentServer& server : world_.parent.survey().servers) {
        if (!server.answer) return;
        const std::set<Bytes>& ds = server.answer->delegation.ds;
        answers.push_back({{ds.begin(), ds.end()}, server.answer->ds_ttl});
    }
    const KeyRing before = state_.ring;
    note_parent(state_.ring, world_.zone, answers, rules(), world_.now());
    if (state_.ring != before) on_stored();
}

void SignerHost::prepare() {
    if (KeyRing ring = prepared(state_.ring); ring != state_.ring) {
        state_.ring = std::move(ring);
        on_stored();
    } else if (const auto requests = keys_to_prepare(ring, policy_->rules); !requests.empty()) {
        make_keys(requests);
    }
}

/// Now and then with the tag of a peer's key that this signer cannot know of yet.
Bytes SignerHost::draw_dnskey(const KeyRequest& request, const std::vector<Bytes>& taken) {
    std::optional<uint16_t> tag;
    if (world_.dice.percent(8))
        for (const Site& peer : world_.sites)
            for (const Key& key : peer.signer.ring().keys)
                if (key.algorithm() == request.algorithm && !tag_collides(key.dnskey, taken))
                    tag = key_tag(key.dnskey);
    if (tag) world_.count("fault: key tag collision");
    return stand_in_dnskey(dnskey_flags_for(request.role), request.algorithm, world_.dice.next(), tag);
}

std::vector<Bytes> SignerHost::make_keys(const std::vector<KeyRequest>& requests) {
    std::vector<Bytes> taken = foreign_keys_;
    taken.insert(taken.end(), state_.ring.former.begin(), state_.ring.former.end());
    for (const Key& key : state_.ring.keys)
        taken.push_back(key.dnskey);
    std::vector<Bytes> made;
    const bool prepares = state_.order == Order::prepare && !state_.ring.signs();
    while (made.size() < requests.size()) {
        const KeyRequest& request = requests[made.size()];
        const Bytes dnskey = draw_dnskey(request, taken);
        if (tag_collides(dnskey, taken)) continue;
        taken.push_back(made.emplace_back(dnskey));
        world_.reader.meet_key(dnskey, fmt::format("{}-{}", site_.label, to_text(request.role)));
        (prepares ? add_prepared : add_key)(
            state_.ring, {key_id(dnskey), dnskey, request.role, {.secret = {1}}, world_.now()});
        world_.say(label(), "makes {}, tag {}", world_.reader.describe_key(dnskey), key_tag(dnskey));
    }
    on_stored();
    return made;
}

void SignerHost::on_published(const Served& served) {
    ledger_changed();
    if (std::exchange(announced_serial_, served.serial) != served.serial) {
        if (world_.traces())
            world_.say(label(), "{} {}", memo_ ? "signs" : "relays",
                       world_.reader.describe(*world_.reading_of(output().value())));
        // A crash here leaves a version served that the key states do not know of.
        world_.on_progress();
        if (!is_up()) return;
    }
    const ZoneState before = state_;
    note_version(state_, served, rules(), world_.now());
    if (state_ != before) on_stored();
    set_timer();
}

void SignerHost::on_stored() {
    ledger_changed();
    rebuild();
}

void SignerHost::set_timer() {
    const auto wakeup = state_.ring.idle ? std::nullopt : next_wakeup(state_.ring, rules(), world_.now());
    timer_.at(std::max(std::min(wakeup.value_or(Time::max()), next_refresh_), world_.now() + 200ms));
}

} // namespace hsync::simulation
