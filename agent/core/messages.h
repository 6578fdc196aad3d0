#pragma once

#include "agent/chain/transfer_policy.h"
#include "common/base/time.h"
#include "common/ledger/combiner_ledger.h"

#include <array>

/// What agents say to each other, on any transport. docs/protocol.md describes the encoding.
namespace hsync::agent {

using ledger::Contribution;
using Verdicts = std::map<RRType, ledger::Verdict>;

/// The sender's clock. It rises with each message, so it also orders them.
using Stamp = std::chrono::sys_time<std::chrono::microseconds>;

/// The largest integer that every JSON reader keeps exactly.
constexpr uint64_t largest_version = (uint64_t{1} << 53) - 1;

struct Hello {
    Name zone;
};

struct Beat {
    Seconds interval{};
    /// Some of the shared zones.
    std::vector<Name> zones;
};

struct Ping {
    std::string nonce;
};

struct Sync {
    Name zone;
    Contribution contribution;
};

/// Of each kind of RRset, the largest TTL with which caches may hold a version, by one agent's surveys.
struct CachedTtls {
    Seconds ns{};
    Seconds ds{};
    Seconds dnskey{};
    Seconds data{};

    bool operator==(const CachedTtls&) const = default;
};
/// Their names in a message.
inline constexpr std::array<std::pair<const char*, Seconds CachedTtls::*>, 4> cached_ttl_names{
    {{"ns", &CachedTtls::ns},
     {"ds", &CachedTtls::ds},
     {"dnskey", &CachedTtls::dnskey},
     {"data", &CachedTtls::data}}};

/// The verdicts on the SYNC whose id the envelope repeats.
struct Confirm {
    Name zone;
    Verdicts verdicts;
    /// That SYNC's records. They are sent as detail, and not read back.
    std::vector<Record> records;
    /// For a newcomer, which cannot see a TTL that has been lowered.
    CachedTtls ttls;
};

/// RFI SYNC: "send me your contribution".
struct SyncRequest {
    enum class Reason : uint8_t { join, role, outage, manual };
    Name zone;
    Reason reason = Reason::join;
};

/// RFI ELECT-CALL, ELECT-VOTE, ELECT-CONFIRM or ELECT-INVALID.
struct Ballot {
    enum class Kind : uint8_t { call, vote, confirm, invalid };
    /// Any zone of the group.
    Name zone;
    Kind kind = Kind::call;
    std::string group;
    uint32_t term = 0;
    /// In a call or a vote.
    uint32_t vote = 0;
    /// In a confirmation.
    Name winner;
};
/// The RFI type of each kind.
inline constexpr std::array<std::string_view, 4> ballot_names{"ELECT-CALL", "ELECT-VOTE", "ELECT-CONFIRM",
                                                              "ELECT-INVALID"};

/// One end of a transfer between providers.
struct TransferEnd {
    std::vector<Address> addresses;
    /// The TSIG secret, which the upstream gives.
    Bytes secret;
};

/// RFI UPSTREAM, which is asked of the upstream, or RFI DOWNSTREAM. It has the sender's end, and the answer
/// has the other.
struct TransferRequest {
    enum class Kind : uint8_t { upstream, downstream };
    Name zone;
    Kind kind = Kind::upstream;
    Copy copy = Copy::owner;
    TransferEnd end;
    /// The downstream cannot relay the copy until its serial is past this.
    std::optional<uint32_t> pass_serial;

    /// The downstream needs the copy no more.
    bool is_release() const { return kind == Kind::upstream && end.addresses.empty(); }
};

struct Envelope;

/// Messages about zones that travel together. The transport makes and unpacks these, so the core never sees
/// one.
struct Batch {
    static constexpr size_t most_messages = 32;
    std::vector<Envelope> messages;
};

using Body = std::variant<Hello, Beat, Ping, Sync, Confirm, SyncRequest, Ballot, TransferRequest, Batch>;

struct Envelope {
    Name from;
    Name to;
    Stamp sent;
    /// The distribution ID: one DNS label.
    std::string id;
    Body body;
};

/// The response to any message.
struct Ack {
    enum class Status : uint8_t {
        /// For a SYNC: it is on the receiver's disk.
        ok,
        /// The receiver holds `held_version`, which this SYNC does not follow.
        superseded,
        /// Final, until the receiver asks again.
        rejected,
        /// Worth another try.
        failed,
    };
    Status status = Status::ok;
    std::string text;
    uint64_t held_version = 0;
    /// A PING's, echoed.
    std::string nonce;
    /// For a TransferRequest.
    TransferEnd end;
    /// For a Batch: one for each message, in their order.
    std::vector<Ack> answers;
    /// Its sender does.
    bool takes_batches = false;
};

/// Whether it is of a kind that may be in a Batch.
bool may_be_batched(const Body& body);
/// Null for the messages that concern the peer as a whole.
const Name* zone_of(const Body& body);
/// Like "HELLO".
std::string_view verb_of(const Body& body);

} // namespace hsync::agent
