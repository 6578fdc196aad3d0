#pragma once

#include "agent/core/policy.h"
#include "agent/core/zone_facts.h"
#include "agent/process/sample.h"
#include "agent/process/traces.h"

namespace hsync::agent {

/// A nameserver, and for one inside the zone the addresses that resolvers are given.
struct Host {
    Name name;
    std::set<Address> addresses;

    /// An address that is not known, here or there, matches any.
    bool is_at(const Name& server, const Address& address) const {
        return server == name &&
               (addresses.empty() || address == Address() || addresses.contains(address.with_port(0)));
    }
    bool operator==(const Host&) const = default;
};

/// One round of questions, to the parent and then to the nameservers. ZoneFacts has the answers.
struct Round {
    Time began;
    /// Why there is no answer from the parent; empty if `ZoneFacts::parent` is of this round.
    std::string parent_problem;
    /// Of the nameservers inside the zone, as the owner or a provider gives them.
    HostAddresses addresses;
};

struct Silence {
    Name server;
    /// Unset if its addresses are not known.
    Address address;
    std::string problem;
};

/// What resolvers' caches may hold of one zone, by all that the surveys have shown. Every gate is a question
/// to this.
struct Caches {
    /// The live nameservers: those that the parent names, and those that the apex NS RRsets name. An RRset
    /// counts if the parent leads to it in two steps, so a nameserver that names itself does not live for
    /// ever.
    Traces<Host> referrals;
    Traces<Host> named;
    /// The parent's, and those that it has been asked for and may yet publish.
    Traces<std::set<Bytes>> ds;
    /// Of the live nameservers.
    Traces<KeySet> key_sets;
    /// Also of announced ones that are fit to become live.
    Traces<Signers> data;

    /// The epoch of the intent that all live nameservers were last seen to serve.
    std::optional<uint64_t> agreed_epoch;
    /// That of one which they all did serve, before some came to serve another.
    std::optional<uint64_t> overtaken_epoch;
    /// The end of the last round that the parent and every live nameserver answered.
    std::optional<Time> complete_at;

    // Of the last round, and not kept across a restart.
    Time began;
    std::optional<Time> surveyed_at;
    /// Also of nameservers that are not live.
    std::vector<Sample> samples;
    std::vector<Silence> silent;
    /// Those among the parent's servers and the live nameservers. The root stands for the parent as a whole.
    std::vector<Silence> missed;
    bool parent_answered = false;
    /// A live nameserver turned up that was not asked.
    bool has_unasked = false;

    /// From then on, no server hands out what it did before this run's first complete round.
    std::optional<Time> watched_from;

    bool is_live(const Name& host) const;
    /// An apex NS RRset names it now.
    bool is_named(const Name& host) const;
    /// None that we know of is cached, or has been asked for.
    bool has_no_ds() const;
    /// A live nameserver answered with the same keys and signers.
    bool has_live_like(const Sample& sample) const;
    HostAddresses live_hosts() const;
    std::vector<const Sample*> live_samples() const;
    /// A pause between complete rounds that is long enough for a whole process to pass unseen.
    Duration longest_pause(const Watching& watching) const;
    CachedTtls largest_ttls() const;

    /// Allows for versions from before `watched_from` that had a peer's larger TTLs. True if that moves a
    /// deadline.
    bool heed(const CachedTtls& theirs, Time now);
    void take(const Round& round, const ZoneFacts& zone, const Policy& policy, Time now);
};

} // namespace hsync::agent
