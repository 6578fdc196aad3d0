#pragma once

#include "common/dns/message.h"
#include "common/intent/intent.h"
#include "common/ledger/guidance.h"
#include "common/ledger/wiring.h"
#include "common/zone/zone.h"

#include <map>

/// The combiner's ledger as values, and their records. docs/protocol.md describes the format.
namespace hsync::ledger {

enum class Outcome : uint8_t { applied, persisted_not_applied, rejected };
std::string_view to_text(Outcome outcome);

struct Verdict {
    Outcome outcome = Outcome::applied;
    /// Why it was not applied.
    std::string reason;

    bool operator==(const Verdict&) const = default;
};

/// All that one agent adds to one zone. A later version replaces an earlier one whole.
struct Contribution {
    uint64_t version = 0;
    /// With their owner names in the zone itself, in canonical order.
    std::vector<Record> records;
    /// Only in a write: the types that our own policy rejects, with the reasons.
    std::map<RRType, std::string> refusals;

    bool operator==(const Contribution&) const = default;
};

struct ContributionEntry {
    /// Without the records that were rejected.
    Contribution contribution;
    /// False from the write until this version has been merged and the result is served.
    bool settled = false;
    /// One for each type contributed, rejected ones too. Empty until settled.
    std::map<RRType, Verdict> verdicts;

    bool operator==(const ContributionEntry&) const = default;
};

struct CombinerEntry {
    /// The last good HSYNC and HSYNCPARAM records, at the zone's apex; null if there never were any.
    Node intent_records;
    /// By identity. A role that the owner took away stays here until it is released.
    std::map<Name, Roles> in_force;
    /// Why the owner's present intent is not in force; empty if it is.
    std::string intent_problem;
    /// By the identity of the originating agent.
    std::map<Name, ContributionEntry> contributions;
    /// Rises with each change of `intent_records`.
    uint64_t epoch = 0;
    LargestTtl largest_ttl;
    /// The owner's NS RRset, with the addresses of the names inside the zone. Empty until the first merge.
    std::map<Name, std::set<Address>> owner_nameservers;
    uint32_t owner_ns_ttl = 0;
    /// Nothing until the agent has given any.
    std::optional<Guidance> guidance;
    /// The pipeline writes this part, so `to_records` leaves it out.
    Wiring wiring;

    bool operator==(const CombinerEntry&) const = default;
};

Result<std::vector<Record>> to_records(NameView zone, const CombinerEntry& entry);
/// Nothing if the ledger does not list the zone. O(log n).
Result<std::optional<CombinerEntry>> read_combiner_entry(const Zone& ledger, NameView zone);

/// The zones whose entries differ between two versions of either ledger; with no `from`, all in `to`.
std::vector<Name> changed_zones(const std::optional<Zone>& from, const Zone& to);

/// The update-section records that replace `origin`'s contribution to `zone`. Those of many zones may share
/// one UPDATE of the ledger. The combiner ignores a version that is not above the one it has, unless it
/// rejected something of that one.
Result<std::vector<Record>> contribution_update(NameView zone, NameView origin,
                                                const Contribution& contribution);

/// Where a contributed record stands in the ledger, and back.
Result<Name> contribution_name(NameView zone, NameView origin, NameView owner);
struct ContributionPlace {
    Name zone;
    Name origin;
    Name owner;
};
std::optional<ContributionPlace> contribution_place(NameView ledger_name);

/// The type and reason in a `TXT "refuse" "TYPE" "REASON"` record.
std::optional<std::pair<RRType, std::string>> read_refusal(const Record& record);
/// The number in a `TXT "version" "N"` record.
std::optional<uint64_t> read_version(const Record& record);

} // namespace hsync::ledger
