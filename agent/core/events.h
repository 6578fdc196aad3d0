#pragma once

#include "agent/core/effects.h"
#include "agent/core/policy.h"
#include "agent/core/route.h"

/// What the caller tells the core.
namespace hsync::agent {

struct Configured {
    Policy policy;
};

/// One zone's part of the combiner's ledger; nothing once the ledger no longer lists the zone.
struct CombinerSeen {
    Name zone;
    std::optional<ledger::CombinerEntry> entry;
    size_t pair = 0;
};

struct SignerSeen {
    Name zone;
    std::optional<ledger::SignerEntry> entry;
};

/// The apex as our signer serves it.
struct ApexSeen {
    Name zone;
    Node apex;
};

struct ParentSurveyed {
    Name zone;
    Result<ParentSurvey> survey;
};

struct ServersSurveyed {
    Name zone;
    std::vector<ChildServer> servers;
};

/// The addresses and keys stay with the transport.
struct Location {
    Duration ttl{};
    /// They differ from those found before.
    bool changed = false;
};

struct Located {
    Name peer;
    Result<Location> location;
};

/// A request that is proven to come from `envelope.from`. It gets exactly one Reply.
struct Received {
    Ticket ticket = 0;
    Envelope envelope;
};

/// An Ack must be proven to come from the peer, and to answer this very request.
struct Answered {
    Envelope request;
    Result<Ack> ack;
    Route route;
};

struct Stored {
    Store store;
    Result<> result;
};

struct Instructed {
    Name zone;
    Result<> result;
};

struct Guided {
    Name zone;
    Result<> result;
};

struct Wired {
    Name zone;
    Copy copy = Copy::owner;
    Result<> result;
};

struct PingWanted {
    Name peer;
    std::string nonce;
};

/// The operator wants the zone's contributions exchanged again.
struct ResyncWanted {
    Name zone;
};

/// The time that Core::next_wake named has come.
struct Woken {};

using Event = std::variant<Configured, CombinerSeen, SignerSeen, ApexSeen, Guided, ParentSurveyed,
                           ServersSurveyed, Located, Received, Answered, Stored, Instructed, Wired,
                           PingWanted, ResyncWanted, ErrandDone, ParentCommand, Woken>;

} // namespace hsync::agent
