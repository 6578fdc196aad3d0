#pragma once

#include "agent/core/messages.h"
#include "agent/parent/errands.h"
#include "agent/survey/survey.h"
#include "common/base/log.h"
#include "common/ledger/signer_ledger.h"

/// What the core asks its caller to do. An effect that names an event must be followed by that event, once,
/// whether it succeeds or not.
namespace hsync::agent {

/// The caller's number for a request that awaits its Reply.
using Ticket = uint64_t;

/// Then Located.
struct Locate {
    Name peer;
};

/// The peer shares no zone with us any more.
struct Forget {
    Name peer;
};

/// Then Answered.
struct Send {
    Envelope envelope;
    Duration timeout{};
};

struct Reply {
    Ticket ticket = 0;
    Ack ack;
};

/// Then Stored.
struct Store {
    Name zone;
    Name origin;
    Contribution contribution;
    /// The SYNC that brought it, unless it is our own.
    std::optional<Ticket> ticket;
};

/// Then Instructed.
struct Instruct {
    Name zone;
    std::vector<ledger::SignerWrite> writes;
};

/// Hands peers' keys to the hook of an external signer. Then Instructed.
struct ChangeKeys {
    Name zone;
    std::vector<Record> added;
    std::vector<Record> removed;

    bool operator==(const ChangeKeys&) const = default;
};

/// For our combiner. Then Guided.
struct Guide {
    Name zone;
    ledger::Guidance guidance;
};

/// Asks all of the parent's servers for the zone's delegation. Then ParentSurveyed.
struct SurveyParent {
    Name zone;
};

/// Asks each address of each nameserver for some RRsets of the apex. Then ServersSurveyed.
struct SurveyServers {
    Name zone;
    /// Those that come without addresses are looked up.
    HostAddresses nameservers;
    std::vector<RRType> types;
};

/// For the daemon that handles the copy. Then Wired.
struct Wire {
    Name zone;
    Copy copy = Copy::owner;
    std::vector<ledger::WiringWrite> writes;
};

/// Starts or stops the ApexSeen events of a zone.
struct WatchApex {
    Name zone;
    bool wanted = true;
};

/// The end of a PingWanted.
struct Pinged {
    std::string nonce;
    Result<> result;
};

struct Note {
    log::Level level = log::Level::info;
    std::string text;
};

using Effect = std::variant<Locate, Forget, Send, Reply, Store, Instruct, ChangeKeys, Wire, Guide,
                            SurveyParent, SurveyServers, WatchApex, Errand, Pinged, Note>;

} // namespace hsync::agent
