#pragma once

#include "agent/core/turn.h"
#include "agent/core/zone_facts.h"

namespace hsync::agent {

/// It serves or signs, by the roles in force.
inline bool has_working_role(const ZoneFacts& zone, const Name& identity) {
    const Roles roles = zone.roles_of(identity);
    return roles.server || roles.signer;
}

/// What one review knows of a zone and its parent.
struct ParentView {
    const ZoneFacts& zone;
    const Name& parent;
    const Endpoints& endpoints;
    /// All that any of the parent's servers holds.
    const Delegation& held;
    /// We speak for the group.
    bool leads = false;

    /// Null unless the parent takes UPDATE, and we may send it.
    const Dsync* update_target(const Turn& turn) const {
        return turn.policy.parent.by_update ? endpoints.for_update() : nullptr;
    }
    /// There must be an `update_target`.
    void send_signed(Word word, const Bytes& key, Turn& turn) const {
        turn.effects.emplace_back(Errand{zone.name, TellParent{parent, *update_target(turn), std::move(word),
                                                               key, endpoints.receiver_keys}});
    }
};

} // namespace hsync::agent
