#pragma once

#include "common/dns/code_points.h"
#include "signer/stage/mode.h"
#include "signer/stage/versions.h"
#include "signer/store/zone_state.h"

/// What a zone's stage decides, without its I/O. The simulation runs these too.
namespace hsync::signer {

struct Setup {
    Signing signing = Signing::hsync;
    const Policy& policy;
    bool agents_configured = false;
    PrivateTypes types;
    /// `zone sign --force`.
    bool forced = false;
};

struct Assessment {
    Situation situation;
    KeyRules rules;
    /// Keys are to be made, but not used. See prepare.h.
    bool prepares = false;
    /// The ring to sign with, or which keys are missing.
    Result<KeyRing> ring;
    Decision decision;
};

/// What to do with an input.
Assessment assess(const ZoneState& state, const Versions& versions, const Setup& setup, Time now);
/// `shared` says that other providers have a say in the zone's keys.
KeyRules rules_for(const Policy& policy, bool shared, std::optional<Order> order);
/// What the ledger and the status show.
Mode present_mode(const KeyRing& ring, const Decision& decision, bool lacks_keys);

/// What a version that has gone out was made from.
struct Served {
    KeyRing ring;
    uint32_t serial = 0;

    /// Absent for a relayed output.
    std::optional<ServedTtls> ttls;
    /// Of versions that were served before and that the ring may not know of.
    std::optional<ServedTtls> earlier_ttls;
};

/// `first` stands for the first signing since the start, or since relaying.
Served served_signed(KeyRing ring, const Versions& versions, const Zone& output, Seconds max_ttl, bool first);
/// Starts the clocks that wait for this version.
void note_version(ZoneState& state, const Served& served, const KeyRules& rules, Time now);

/// False for a signal whose key is unknown.
bool apply_write(ZoneState& state, const ledger::SignerWrite& write);
/// The keys that `key roll` makes. `kind` is in lower case.
Result<std::vector<KeyRequest>> roll_requests(const KeyRing& ring, const KeyRules& rules,
                                              const std::string& kind);

} // namespace hsync::signer
