#pragma once

#include "agent/process/gates.h"
#include "common/ledger/signer_ledger.h"
#include "proto-tests/simulation/engine/dice.h"

#include <string>

namespace hsync::simulation {

constexpr size_t most_providers = 5;
/// Of the zone's SOA. Signatures are renewed a week before they expire, which outlasts two expiries in a row.
constexpr Seconds soa_refresh = 1h;
constexpr Seconds soa_expire = 72h;

/// A wait of a signer that goes by its own clocks. With HSYNC, the agent's gates take their place.
struct SignerWait {
    std::string_view name;
    ledger::KeyPart part;
    ledger::Spread spread;
};

/// What is taken out of the deciding code, to show that the simulation notices.
struct Sabotage {
    std::optional<agent::Gate> gate;
    std::optional<SignerWait> wait;

    /// Of all gates and waits.
    static std::vector<std::string_view> names();
    static Result<Sabotage> named(std::string_view name);
};

enum class ParentKind : uint8_t {
    /// Takes UPDATE from the agents.
    receiver,
    /// Reads CDS and CSYNC.
    scanner,
    /// Takes changes only from the owner.
    registrar,
};
std::string_view to_text(ParentKind kind);

/// What a seed fixes for its whole run.
struct Setting {
    Setting(Dice& dice, uint64_t seed);
    /// A TTL as real zones have them, up to `longest_ttl`.
    Seconds draw_ttl(Dice& dice) const;
    std::string text() const;

    size_t providers = 2;
    Seconds longest_ttl{};
    /// Most TTLs are minutes, so that no long wait hides the lack of another.
    bool few_long_ttls = false;
    /// How often agents survey while they wait, and people look at a status.
    Duration pace{};
    /// The most by which a server that cannot be asked lags behind one that can.
    Duration margin{};
    ParentKind parent = ParentKind::receiver;
    /// The longest from the parent's accepting a change to its publishing it.
    Duration parent_delay{};
    /// The parent's NS TTL is far above the zone's own, and one of its servers takes long over each edit.
    bool sticky_referrals = false;
};

} // namespace hsync::simulation
