#include "common/pipeline/supply.h"

namespace hsync {
namespace {

bool can_follow(const Zone& copy, const Zone* output) {
    return output == nullptr || serial_after(copy.serial(), output->serial()) || same_version(copy, *output);
}

bool can_relay(const Supply& supply, const Zone* output) {
    return supply.copy != nullptr && !supply.expired && supply.copy->is_signed() &&
           can_follow(*supply.copy, output);
}

/// A peer's copy that is our very output may be one that it takes from us. If we relayed it, nobody would
/// sign.
bool is_own_output(const Supplies& supplies) {
    const Zone* copy = supplies.of(Supplier::source).copy;
    return supplies.in_use == Supplier::feed && copy != nullptr && supplies.output != nullptr &&
           copy->serial() == supplies.output->serial();
}

/// Between two copies of the owner's zone. A tie changes nothing, since a switch compares the whole zone.
bool replaces(const Supply& other, const Supply& present) {
    if (other.copy == nullptr || other.failing || other.expired) return false;
    if (present.copy == nullptr || present.expired) return true;
    const uint32_t serial = other.copy->serial();
    return serial_after(serial, present.copy->serial()) ||
           (present.failing && serial == present.copy->serial());
}

/// The newest copy counts, so that the owner's intent gets through while either way is open.
Supplier choose_for_data(const Supplies& supplies) {
    Supplier chosen = supplies.in_use;
    Supply best = supplies.of(chosen);
    best.failing = best.failing || chosen == Supplier::former_source;
    for (const Supplier other : {Supplier::source, Supplier::feed}) {
        if (!replaces(supplies.of(other), best)) continue;
        chosen = other;
        best = supplies.of(other);
    }
    return chosen;
}

Supplier choose_for_relay(const Supplies& supplies) {
    if (can_relay(supplies.of(Supplier::source), supplies.output) && !is_own_output(supplies))
        return Supplier::source;
    // An operator who wires the signed copy by hand has it come through the feed.
    const bool by_hand = !supplies.source && can_relay(supplies.feed, supplies.output);
    return supplies.in_use == Supplier::feed || by_hand ? Supplier::feed : Supplier::former_source;
}

} // namespace

bool same_version(const Zone& a, const std::optional<Zone>& b) {
    return b && (a.is_copy_of(*b) || (a.serial() == b->serial() && same_but_for_serial(a, *b)));
}

Supply Supplies::of(Supplier supplier) const {
    if (supplier == Supplier::source) return source.value_or(Supply());
    return supplier == Supplier::feed ? feed : former;
}

std::optional<Supplier> choose_supplier(const Supplies& supplies) {
    Supplier chosen = Supplier::feed;
    if (supplies.use == SourceUse::data) chosen = choose_for_data(supplies);
    if (supplies.use == SourceUse::relay) chosen = choose_for_relay(supplies);
    return supplies.of(chosen).copy != nullptr ? std::optional(chosen) : std::nullopt;
}

ledger::SourceState source_state(const Supplies& supplies) {
    using enum ledger::SourceState;
    const Supply source = supplies.of(Supplier::source);
    if (source.failing || source.expired) return failing;
    if (source.copy == nullptr) return fetching;
    if (supplies.use != SourceUse::data) {
        if (!source.copy->is_signed()) return failing;
        if (!can_follow(*source.copy, supplies.output) || is_own_output(supplies)) return behind;
    }
    return supplies.in_use == Supplier::source && supplies.use != SourceUse::standby ? flowing : ready;
}

Result<> check_serial_move(uint32_t served, uint32_t input, uint32_t wanted) {
    // The rest of the half is for the versions that follow.
    constexpr int32_t longest_lead = INT32_MAX - (1 << 24);
    const auto lead = [&](uint32_t serial) { return static_cast<int32_t>(serial - input); };
    if (serial_after(served, wanted) || (lead(wanted) >= lead(served) && lead(wanted) <= longest_lead))
        return {};
    return fail("serial {} is too far from the input's, which is {}", wanted, input);
}

} // namespace hsync
