#pragma once

#include "agent/process/caches.h"
#include "agent/process/step.h"

namespace hsync::agent {

/// What our peers have said of the keys that we contribute.
struct Confirmations {
    /// Those in the contribution that we offer.
    std::vector<Bytes> keys;
    /// The signers of the intent that have not taken it, with the reason if they gave one.
    std::map<Name, std::string> missing;

    bool operator==(const Confirmations&) const = default;
};

/// The keys behind a copy of the zone that resolvers are not getting yet.
struct Newcomer {
    std::vector<Bytes> keys;
    /// Those that sign its DNSKEY RRset.
    std::vector<Bytes> entry_keys;
    std::set<uint8_t> algorithms;
};

/// All that the reconciler knows of a zone at one moment, and the questions that its gates ask.
class View {
public:
    View(const ZoneFacts& zone, const ledger::CombinerEntry& combiner, const Intent& intent,
         const Caches& caches, const Confirmations& confirmations, const Policy& policy, Time now)
        : zone(zone), combiner(combiner), intent(intent), caches(caches), confirmations(confirmations),
          policy(policy), us(policy.identity), now(now),
          our_intent(intent_mark(combiner.intent_records, policy.types)) {}

    const ZoneFacts& zone;
    const ledger::CombinerEntry& combiner;
    const Intent& intent;
    const Caches& caches;
    const Confirmations& confirmations;
    const Policy& policy;
    const Name& us;
    const Time now;
    const uint32_t our_intent;

    bool has(Gate gate) const { return policy.gates.has(gate); }
    /// The same view, going by what has been seen even if a server is silent or something may have been
    /// missed.
    View as_known() const;

    /// By identity, as contributed.
    std::vector<Bytes> keys_of(const Name& identity) const;
    HostAddresses hosts_of(const Name& identity) const;
    /// By any provider, whatever its roles.
    bool is_contributed(const Name& host) const;
    /// Our signer's output is signed with our keys.
    bool we_sign() const;
    /// A live nameserver answered the last survey with data that the provider signed.
    bool is_in_evidence(const Name& identity) const;

    /// A step is taken only right after a survey.
    bool is_fresh() const;
    Hold fresh() const;
    /// The parent and all live nameservers answered the last survey.
    Hold complete() const;
    /// All live nameservers serve our intent, so no provider acts on another.
    Hold agreed() const;
    /// The answering ones do.
    Hold undisputed() const;
    Hold confirmed(ByteView dnskey) const;

    /// Whether `holds` for every version that caches may hold. `what` says what the servers of the others
    /// must do.
    template <class T>
    Hold every(const Traces<T>& traces, auto holds, auto what) const;
    Hold has_key_everywhere(ByteView dnskey) const;

    /// The parent has no DS, and cannot be about to publish one, since a live nameserver is still unsigned.
    bool is_insecure() const { return is_seen_insecure() || was_last_seen_insecure(); }
    bool is_seen_insecure() const;
    /// The live nameservers are all dead, and were unsigned to the last.
    bool was_last_seen_insecure() const;
    /// The parent has no DS and has not been asked for one, and our output is not signed. Then either our
    /// nameservers keep the zone insecure, or they are not live and have yet to be admitted.
    bool may_start_freely() const;
    /// The algorithms that the group signs with; empty if nobody does.
    std::set<uint8_t> group_algorithms() const;
    /// The newcomer's answers validate with all that caches may hold.
    Hold admits(const Newcomer& newcomer) const;
    /// All that caches may hold validates with a DNSKEY RRset that has these keys.
    Hold is_covered_by(const std::set<KeyMark>& keys, std::string_view whose) const;
    /// The nameserver serves the zone, and resolvers may be sent to it.
    Hold fits(const Name& host, const std::set<Address>& addresses) const;

private:
    Hold fits(const Sample& sample) const;
    bool parent_has_no_ds() const;
    static std::string_view name_of(const Traces<KeySet>& /*traces*/) { return "DNSKEY RRsets"; }
    static std::string_view name_of(const Traces<Signers>& /*traces*/) { return "answers"; }
    static std::string_view name_of(const Traces<std::set<Bytes>>& /*traces*/) { return "DS RRsets"; }
    static std::string_view name_of(const Traces<Host>& /*traces*/) { return "NS RRsets"; }

    bool as_known_ = false;
};

/// Unset if the nameserver serves none, or a broken one.
std::optional<Intent> intent_of(const View& view, const Sample& sample);
/// A combiner that is new or behind hands on the owner's NS RRset, however outdated. This waits for it to
/// drop the first of the hosts that `is_stray`.
Hold without_strays(const std::set<Name>& hosts, const std::function<bool(const Name&)>& is_stray);
/// The keys with the SEP flag. Without any, each may be the one that signs the DNSKEY RRset.
std::vector<Bytes> entry_points(const std::vector<Bytes>& keys);
std::set<uint8_t> algorithms_of(const std::vector<Bytes>& keys);
std::string algorithms_text(const std::set<uint8_t>& algorithms);
bool ds_covers(const std::set<Bytes>& ds_set, const Name& zone, ByteView dnskey);

template <class T>
Hold View::every(const Traces<T>& traces, auto holds, auto what) const {
    Wait served;
    bool is_served = false;
    Time until = as_known_ ? Time() : traces.unseen_until;
    for (const Trace<T>& trace : traces.list) {
        if (holds(trace.value)) continue;
        until = std::max(until, trace.until.value_or(until));
        if (trace.until) continue;
        is_served = true;
        for (const Name& server : trace.servers)
            if (server != us && std::ranges::count(served.whom, server) == 0) served.whom.push_back(server);
    }
    if (served.whom.empty() && !as_known_)
        if (Hold hold = complete()) return hold;
    if (is_served) {
        served.what = what();
        return served;
    }
    if (until == Time()) return std::nullopt;
    return Wait{fmt::format("earlier {} to leave all caches", name_of(traces)), {}, until};
}

} // namespace hsync::agent
