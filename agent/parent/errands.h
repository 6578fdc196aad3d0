#pragma once

#include "agent/delegation/bootstrap.h"
#include "agent/delegation/dsync.h"
#include "agent/delegation/key_state.h"
#include "agent/parent/change.h"

/// The I/O that keeping a parent up to date takes. Each errand names its outcome, which follows exactly once.
namespace hsync::agent {

/// A SIG(0) key of ours. The private half stays with whoever runs the errands.
struct OwnSig0Key {
    /// KEY RDATA.
    Bytes rdata;
    Time made;

    bool operator==(const OwnSig0Key&) const = default;
};

/// What must outlast a restart, for one zone.
struct ParentMemory {
    /// Oldest first; more than one during a roll.
    std::vector<OwnSig0Key> keys;
    /// The other providers' KEYs, so that we know what to retire when one of them leaves.
    std::map<Name, std::set<Bytes>> peer_keys;
    /// KEYs that the parent may still trust, and should not.
    std::set<Bytes> retired_keys;
    /// Where we may have published signals.
    std::set<Name> signal_names;
    /// The last change that the hook took.
    std::string hook_change;

    bool operator==(const ParentMemory&) const = default;
};

/// Then Remembered.
struct Recall {};

/// Replaces the memory, and destroys the private keys that it no longer lists. Then Remembered.
struct Remember {
    ParentMemory memory;
    /// Also makes a key, and appends it to `keys`.
    bool add_key = false;
};

/// What is on disk now. It also comes unasked, for a stored zone that our combiner does not list.
struct Remembered {
    Result<ParentMemory> memory;
};

/// Where the parent takes word of a change.
struct Endpoints {
    /// Empty if it publishes none.
    std::vector<Dsync> dsyncs;
    /// Of the target for UPDATE: its `bootstrap` parameter, and the KEYs that we can trust to be its own.
    std::optional<BootstrapMethods> methods;
    std::vector<Bytes> receiver_keys;

    /// Null if the parent offers none.
    const Dsync* for_update() const;
    const Dsync* for_notify(RRType type) const;
    bool operator==(const Endpoints&) const = default;
};

/// Then EndpointsFound.
struct FindEndpoints {
    Name parent;
};

struct EndpointsFound {
    Result<Endpoints> endpoints;
    Duration ttl{};
};

/// Then KeySought.
struct SeekKey {
    /// Asked for the apex KEY RRset.
    HostAddresses nameservers;
    /// Looked up and validated.
    std::vector<Name> signal_names;
};

struct KeySought {
    std::vector<ChildServer> servers;
    /// The secure KEYs at any of the signal names.
    std::set<Bytes> signalled;
};

// What we say to the parent, beside a DelegationChange. That is an UPDATE which holds only if the parent's DS
// RRset, and its NS RRset if that or the glue changes, is still `from`; otherwise NXRRSET or YXRRSET.
struct NotifyParent {
    /// CDS or CSYNC.
    RRType type = RRType::CDS;
};
/// The self-signed UPDATE.
struct BootstrapKey {};
/// By the KeyState option.
struct AskKeyState {};
/// An UPDATE that changes nothing, for a receiver that lacks KeyState.
struct TryKey {};
struct AddKey {
    Bytes key;
};
struct RemoveKeys {
    std::set<Bytes> keys;
};
using Word =
    std::variant<DelegationChange, NotifyParent, BootstrapKey, AskKeyState, TryKey, AddKey, RemoveKeys>;

/// Then ParentReplied.
struct TellParent {
    Name parent;
    Dsync target;
    Word word;
    /// The KEY of ours that signs it; empty for a NOTIFY.
    Bytes key;
    /// If there are any, a response that none of them has signed is an error.
    std::vector<Bytes> receiver_keys;
};

struct ParentReply {
    Rcode rcode = Rcode::noerror;
    std::optional<KeyError> key_error;
    /// From the KeyState option, if that is about the signing key.
    std::optional<KeyStatus> key_status;
    /// The rcode and the receiver's explanation, for people.
    std::string text;
};

struct ParentReplied {
    TellParent request;
    Result<ParentReply> reply;
};

/// Replaces the signals at `names`, in our own zones. Then SignalsPublished.
struct PublishSignals {
    std::set<Name> names;
    std::vector<Record> records;
};

struct SignalsPublished {
    Result<> result;
};

/// Then HookRan.
struct RunHook {
    Name parent;
    DelegationChange change;
};

struct HookRan {
    Result<> result;
};

/// Then ErrandDone.
struct Errand {
    Name zone;
    std::variant<Recall, Remember, FindEndpoints, SeekKey, TellParent, PublishSignals, RunHook> task;
};

struct ErrandDone {
    using Outcome =
        std::variant<Remembered, EndpointsFound, KeySought, ParentReplied, SignalsPublished, HookRan>;
    Name zone;
    Outcome outcome;
};

/// From the operator.
struct ParentCommand {
    enum class Kind : uint8_t { retry, bootstrap, roll_key };
    Name zone;
    Kind kind = Kind::retry;
};

} // namespace hsync::agent
