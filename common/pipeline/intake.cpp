#include "common/pipeline/intake.h"

#include "common/base/clock.h"

namespace hsync {
namespace {

Supply supply_of(const Follower& follower) {
    const std::optional<Zone>& copy = follower.zone();
    return {copy ? &*copy : nullptr, !follower.problem().empty(), follower.schedule().expired(now())};
}

TransferOptions for_source(TransferOptions options) {
    // No operator is there to order a retransfer, and the choice of supplier guards our own serial.
    options.follow_lower_serial = true;
    return options;
}

} // namespace

Intake::Intake(Services& services, Name origin, Events events)
    : services_(services), origin_(std::move(origin)), events_(std::move(events)),
      feed_(services.loop, services.transfers, origin_, {[this] { on_feed_changed(); }, events_.checked}) {}

void Intake::restore(Input input, Time refreshed_at) {
    if (input.key)
        former_schedule_.succeeded(input.zone.soa(), refreshed_at);
    else
        feed_.restore(input.zone, refreshed_at);
    accepted_ = std::move(input);
}

void Intake::configure(std::vector<Remote> primaries, TransferOptions options) {
    options_ = options;
    feed_.configure(std::move(primaries), options);
}

void Intake::assign(std::vector<Remote> servers) {
    std::optional<Name> key;
    if (!servers.empty()) key = servers.front().key.value_or(TsigKey()).name;
    if (key != source_key_) {
        // Another provider's serials mean other content, so its copy starts from nothing.
        former_schedule_ = schedule();
        source_key_ = key;
        source_.reset();
    }
    if (!key) return;
    if (!source_) {
        source_ = std::make_unique<Follower>(services_.loop, services_.transfers, origin_,
                                             Follower::Events{events_.changed, events_.checked});
        if (accepted_ && accepted_->key == key)
            source_->restore(accepted_->zone, former_schedule_.refreshed_at().value_or(Time()));
    }
    source_->configure(std::move(servers), for_source(options_));
}

void Intake::on_feed_changed() {
    // The source should have news too, so this is the moment to find out that it is dead.
    if (source_) source_->refresh();
    events_.changed();
}

void Intake::handle_notify(Request& request) {
    (source_ && request.is_from_any(source_->primaries()) ? *source_ : feed_).handle_notify(request);
}

void Intake::refresh() {
    feed_.refresh();
    if (source_) source_->refresh();
}

void Intake::retransfer() {
    former_given_up_ = supplier_of(accepted_) == Supplier::former_source;
    feed_.retransfer();
    if (source_) source_->retransfer();
}

const Follower& Intake::supplier() const {
    return source_ && (supplier_of(accepted_) == Supplier::source || feed_.primaries().empty()) ? *source_
                                                                                                : feed_;
}

Supplier Intake::supplier_of(const std::optional<Input>& input) const {
    if (!input || !input->key) return Supplier::feed;
    return input->key == source_key_ ? Supplier::source : Supplier::former_source;
}

const RefreshSchedule& Intake::schedule_of(const std::optional<Input>& input) const {
    const Supplier supplier = supplier_of(input);
    if (supplier == Supplier::former_source) return former_schedule_;
    return (supplier == Supplier::feed ? feed_ : *source_).schedule();
}

Supplies Intake::supplies(SourceUse use, const std::optional<Zone>& output) const {
    Supplies supplies{.use = use, .in_use = supplier_of(accepted_), .feed = supply_of(feed_)};
    if (source_) supplies.source = supply_of(*source_);
    if (accepted_)
        supplies.former = {.copy = &accepted_->zone,
                           .expired = former_given_up_ || schedule().expired(now())};
    if (output) supplies.output = &*output;
    return supplies;
}

std::optional<Input> Intake::choose(const Supplies& supplies) const {
    const auto supplier = choose_supplier(supplies);
    if (!supplier) return std::nullopt;
    if (supplier == Supplier::former_source) return accepted_;
    return Input{*supplies.of(*supplier).copy, supplier == Supplier::source ? source_key_ : std::nullopt};
}

void Intake::accept(Input input) {
    // Its source may have gone while the output was being made.
    if (supplier_of(input) == Supplier::former_source && (!accepted_ || accepted_->key != input.key))
        former_schedule_.succeeded(input.zone.soa(), now());
    if (supplier_of(input) != Supplier::former_source) former_given_up_ = false;
    accepted_ = std::move(input);
}

} // namespace hsync
