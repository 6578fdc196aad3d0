#pragma once

#include "common/base/time.h"
#include "common/dns/name.h"

#include <set>
#include <span>

/// What an audit can find. docs/auditor.md explains each kind.
namespace hsync::agent::audit {

enum class Kind : uint8_t {
    zone_unreachable,
    key_missing,
    ds_misses_signer,
    signature_invalid,
    signature_expiring,
    algorithm_missing,
    dnskey_diverges,
    cds_diverges,
    cds_misses_signer,
    csync_diverges,
    ns_diverges,
    delegation_differs,
    server_lame,
    server_stale,
    parent_unreachable,
    intent_broken,
    intent_diverges,
    primary_unreachable,
    peer_silent,
    process_stalled,
};

enum class Severity : uint8_t {
    warning,
    /// Resolvers fail.
    critical
};
std::string_view to_text(Severity severity);

/// How long something must last to be a finding.
enum class Patience : uint8_t {
    /// Until the next look confirms it.
    none,
    /// A change needs this long to reach all servers.
    grace,
    /// It is a step of a process, which waits for caches and for the parent.
    stall
};

struct KindTraits {
    Kind kind;
    std::string_view name;
    Severity severity;
    Patience patience;
    std::string_view remedy;
};
std::span<const KindTraits> all_kinds();
const KindTraits& traits_of(Kind kind);
Result<Kind> parse_kind(std::string_view text);

/// Something that is amiss in one look at a zone.
struct Symptom {
    Kind kind{};
    /// A nameserver, an agent or a step; empty for the zone as a whole.
    std::string subject;
    std::string text;
    /// The nameservers whose answers show it. While one of them is silent, it cannot be seen to be over.
    std::set<Name> witnesses;

    bool operator==(const Symptom&) const = default;
};

/// A symptom that is followed from look to look.
struct Finding {
    Symptom symptom;
    Time since;
    /// Nothing while it has yet to last long enough.
    std::optional<Time> opened_at;

    const KindTraits& traits() const { return traits_of(symptom.kind); }
    bool operator==(const Finding&) const = default;
};

/// A finding has opened or closed.
struct Report {
    Finding finding;
    bool opens = true;
    Time time;
};

/// How strictly a zone is judged.
struct Limits {
    Duration grace = 15min;
    /// Beyond twice the largest TTL at the apex and the parent.
    Duration stall = 48h;
    /// The least that must remain of a signature. Without it, a quarter of its validity, up to three days.
    std::optional<Duration> expiry;
    std::set<Kind> ignored;
};

} // namespace hsync::agent::audit
