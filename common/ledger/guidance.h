#pragma once

#include "common/base/time.h"
#include "common/dns/address.h"
#include "common/intent/intent.h"
#include "common/ledger/facts.h"

#include <map>
#include <set>

/// The part of the combiner's ledger that the processes run on. docs/protocol.md describes the format.
namespace hsync::ledger {

/// What an agent tells its own combiner about a zone, and reads back. Each replaces the one before.
struct Guidance {
    /// The combiner takes it only for the present intent, and only as the next revision. So what was decided
    /// on an outdated view does nothing.
    uint64_t epoch = 0;
    uint64_t revision = 0;
    /// The roles that are in force although the intent does not give them.
    std::map<Name, Roles> lingering;
    /// The contributed nameservers that may be in the NS RRset.
    std::set<Name> admitted;
    /// The providers' NS records have replaced the owner's.
    bool ns_taken_over = false;
    /// A signed input passes untouched although we are a signer in force, since our keys are not ready.
    bool relay_feed = false;
    /// What the agent must know after a restart. The combiner only keeps them.
    std::set<Fact> notes;
    /// Our signer is not hsync's, and must not be sent its own keys.
    bool external_signer = false;
    /// The hashes of the keys in such a signer's output that are not its own. The combiner only keeps them.
    std::set<uint32_t> peer_keys;

    bool operator==(const Guidance&) const = default;
};

/// The largest TTL in a zone.
struct LargestTtl {
    Seconds present{};
    /// A larger one that has been lowered, and until when a lagging nameserver may still hand it out.
    Seconds former{};
    Time former_until;

    Seconds at(Time now) const { return now < former_until ? std::max(present, former) : present; }
    bool operator==(const LargestTtl&) const = default;
};

/// The roles in force that the intent does not give.
std::map<Name, Roles> lingering_roles(const std::map<Name, Roles>& in_force, const Intent& intent);

/// Where a zone's guidance stands in the ledger, and the zone whose guidance stands there.
Result<Name> guidance_name(NameView zone);
std::optional<Name> guided_zone(NameView ledger_name);

/// Also the update section that writes it.
Result<std::vector<Record>> to_records(NameView zone, const Guidance& guidance);
Result<Guidance> read_guidance(const Node& node);

} // namespace hsync::ledger
