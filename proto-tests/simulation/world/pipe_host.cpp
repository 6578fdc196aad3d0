#include "proto-tests/simulation/world/pipe_host.h"

#include "proto-tests/simulation/world/world.h"

namespace hsync::simulation {
namespace {

Supply supply_of(const Secondary& secondary) {
    return {secondary.copy(), secondary.failing(), secondary.expired()};
}

} // namespace

PipeHost::PipeHost(World& world, Site& site, std::string_view daemon)
    : Process(world, fmt::format("{} {}", site.label, daemon)), world_(world), site_(site),
      build_(world, *this, [this] { build(); }), expiry_(world, *this, [this] { rebuild(); }),
      feed_(
          world, *this, [this] { return ask_feed(); }, [this] { rebuild(); }),
      source_(
          world, *this, [this] { return ask_source(); }, [this] { rebuild(); }, Secondary::Serials::any) {}

void PipeHost::notify() {
    if (!is_up()) return;
    feed_.notify();
    if (wiring_.source) source_.notify();
}

/// A combiner hands on its input, and a signer its output.
const Zone* PipeHost::ask_source() {
    if (!wiring_.source || site_.cut_from[source_site_->number]) return nullptr;
    const PipeHost& peer = same_daemon_at(*source_site_);
    const auto grant = peer.wiring_.grants.find(site_.identity);
    if (!peer.is_serving() || grant == peer.wiring_.grants.end() || grant->second.key != wiring_.source->key)
        return nullptr;
    return source_use() == SourceUse::data ? peer.accepted() : peer.offered();
}

Result<> PipeHost::wire(const ledger::WiringWrite& write) {
    const ledger::Wiring before = wiring_;
    const bool used_source = supplier_in_use() == Supplier::source;
    apply_write(wiring_, write);
    if (wiring_ == before) return {};
    if (wiring_.source != before.source) {
        world_.say(label(), "has the source {}", wiring_.source ? wiring_.source->peer.text() : "none");
        if (used_source) former_refresh_ = source_.refreshed_at();
        source_.forget();
        source_site_ = wiring_.source ? &world_.site(wiring_.source->peer) : nullptr;
        if (supplier_in_use() == Supplier::source) source_.restore(accepted_->zone, former_refresh_);
        take_stock();
        rebuild();
    }
    ledger_changed();
    world_.notify_all();
    return {};
}

Supplier PipeHost::supplier_in_use() const {
    if (!accepted_ || !accepted_->key) return Supplier::feed;
    return wiring_.source && wiring_.source->key == accepted_->key ? Supplier::source
                                                                   : Supplier::former_source;
}

bool PipeHost::is_expired() const {
    const Supplier supplier = supplier_in_use();
    if (supplier == Supplier::former_source) return world_.now() >= former_refresh_ + soa_expire;
    return (supplier == Supplier::feed ? feed_ : source_).expired();
}

std::optional<PipeHost::Input> PipeHost::take_stock() {
    Supplies supplies{.use = source_use(), .in_use = supplier_in_use(), .feed = supply_of(feed_)};
    if (wiring_.source) supplies.source = supply_of(source_);
    if (accepted_) supplies.former = {.copy = &accepted_->zone, .expired = is_expired()};
    if (output_) supplies.output = &*output_;
    if (supplies.in_use == Supplier::former_source && !is_expired()) expiry_.at(former_refresh_ + soa_expire);

    const auto state = wiring_.source ? source_state(supplies) : ledger::SourceState::fetching;
    const uint32_t serial_to_pass = state == ledger::SourceState::behind ? output_->serial() : 0;
    if (state != wiring_.state || serial_to_pass != wiring_.serial_to_pass) {
        if (wiring_.source) world_.say(label(), "its source is {}", to_text(state));
        wiring_.state = state;
        wiring_.serial_to_pass = serial_to_pass;
        ledger_changed();
    }

    const auto supplier = choose_supplier(supplies);
    if (!supplier) return std::nullopt;
    if (supplier == Supplier::former_source) return accepted_;
    return Input{*supplies.of(*supplier).copy,
                 supplier == Supplier::source ? std::optional(wiring_.source->key) : std::nullopt};
}

void PipeHost::ledger_changed() {
    ++ledger_serial_;
    site_.agent.notify();
}

void PipeHost::drop_copies() {
    feed_.forget();
    source_.forget();
    wiring_ = {};
    accepted_.reset();
    output_.reset();
}

void PipeHost::on_start() {
    ledger_changed();
    notify();
    rebuild();
}

void PipeHost::on_stop() {
    building_ = wanted_ = false;
    problem_.clear();
}

void PipeHost::build() {
    wanted_ = building_;
    const std::optional<Input> input = building_ ? std::nullopt : take_stock();
    if (!input) return;
    const Result<> built = build_from(*input, true);
    const std::string problem = built ? "" : built.error().message;
    if (!built && problem != problem_)
        world_.say(label(), "holds serial {}: {}", input->zone.serial(), problem);
    problem_ = problem;
    const bool has_fallback = accepted_ && (!accepted_->key || source_use() != SourceUse::standby) &&
                              !accepted_->zone.is_copy_of(input->zone);
    if (!built && has_fallback) (void)build_from(*accepted_, false);
    // An expiry, or the end of one, shows to the secondaries.
    if (!building_) world_.notify_all();
}

Result<> PipeHost::build_from(const Input& input, bool newest) {
    Made made =
        TRY(make({input.zone, accepted_ ? std::optional(accepted_->zone) : std::nullopt, output_}, newest));
    if (!made.output) return {};
    const uint32_t serial = made.output->serial();
    const bool is_new = !output_ || serial_after(serial, output_->serial());
    if (!is_new && (serial != output_->serial() || !same_but_for_serial(*output_, *made.output)))
        return fail("its serial must first move past {}", output_->serial());

    building_ = true;
    after(world_.latency(), [this, input, is_new, made = std::move(made)] {
        building_ = false;
        const bool same_supplier = accepted_ && accepted_->key == input.key;
        accepted_ = input;
        if (!same_supplier && supplier_in_use() == Supplier::former_source) former_refresh_ = world_.now();
        if (is_new) output_ = made.output;
        if (std::exchange(wanted_, false)) rebuild();
        world_.notify_all();
        made.published();
        take_stock();
    });
    return {};
}

} // namespace hsync::simulation
