#include "agent/parent/owner_hook.h"

#include "common/base/text.h"

#include <algorithm>

namespace hsync::agent {

void OwnerHook::review(const ZoneFacts& zone, const std::vector<DelegationChange>& changes,
                       std::string& taken, Turn& turn) {
    if (!zone.parent || !turn.policy.parent.has_hook || attempts_.is_running()) return;
    // A goal that is not known yet, as after a restart, does not show that the change was made.
    if (changes.empty() && zone.goal.keys && zone.goal.nameservers) taken_ = "";
    taken = taken_.value_or(taken);
    const auto text_of = [&](const DelegationChange& change) { return join(change.lines(zone.name), "\n"); };
    if (changes.empty() ||
        std::ranges::any_of(changes, [&](const auto& each) { return text_of(each) == taken; }))
        return attempts_.reset();

    if (const std::string text = text_of(changes.front()); text != std::exchange(offered_, text))
        attempts_.reset();
    if (!attempts_.ready(turn)) return;
    attempts_.start();
    turn.effects.emplace_back(Errand{zone.name, RunHook{zone.parent->parent, changes.front()}});
}

void OwnerHook::on_ran(const Name& zone, const Result<>& result, Turn& turn) {
    if (!result) return attempts_.failed(zone, "the hook", result.error().message, turn);
    attempts_ = {};
    taken_ = offered_;
    turn.note(log::Level::info, "[{}] the hook has taken the change that the parent needs", zone);
}

void OwnerHook::retry() {
    taken_ = "";
    attempts_.reset();
}

} // namespace hsync::agent
