#pragma once

#include "common/dns/address.h"
#include "common/dns/tsig.h"
#include "common/zone/zone.h"

#include <map>
#include <set>

/// The part of both ledgers that says which peers a zone is taken from and handed to, and whether it is
/// handed out at all. docs/protocol.md describes the format.
namespace hsync::ledger {

constexpr size_t transfer_secret_size = 32;
constexpr size_t most_channel_addresses = 8;

/// A peer's daemon at the other end of a transfer.
struct Channel {
    /// The identity of its agent.
    Name peer;
    std::vector<Address> addresses;
    /// Follows from the secret, so that a peer cannot pass its key off as another.
    Name key;
    /// Empty in what is read from a ledger.
    Bytes secret;

    /// The secret counts only through the key's name.
    bool operator==(const Channel& other) const {
        return peer == other.peer && addresses == other.addresses && key == other.key;
    }
};

Channel make_channel(const Name& peer, std::vector<Address> addresses, Bytes secret);
TsigKey tsig_key_of(const Channel& channel);
/// HMAC-SHA256.
Bytes derive_secret(ByteView seed, std::string_view purpose);

enum class SourceState : uint8_t {
    /// The first transfer has not ended yet.
    fetching,
    failing,
    /// Its copy cannot be relayed until its serial is past ours.
    behind,
    /// Its copy is here and fit for use, but the output is not made from it.
    ready,
    flowing,
};
std::string_view to_text(SourceState state);

/// A daemon whose storage is older than what its secondaries serve hands out nothing until it has caught up.
struct Recovery {
    enum class State : uint8_t {
        none,
        /// The rest of the zone's entry may be outdated, and must not be acted on.
        checking,
        /// There is no version to serve yet.
        blocked,
        /// There is one, which waits for `resume`.
        proposed,
    };
    State state = State::none;
    /// Of the proposed version.
    std::vector<Bytes> dnskeys;
    std::set<Name> nameservers;

    bool is_under_way() const { return state != State::none; }
    bool operator==(const Recovery&) const = default;
};

struct Wiring {
    std::optional<Channel> source;
    SourceState state = SourceState::fetching;
    /// For `failing`.
    std::string problem;
    /// For `behind`.
    uint32_t serial_to_pass = 0;
    /// Who may transfer the zone, by peer.
    std::map<Name, Channel> grants;
    Recovery recovery;

    bool operator==(const Wiring&) const = default;
};

Result<std::vector<Record>> to_records(NameView zone, const Wiring& wiring, NameView ledger);
Result<Wiring> read_wiring(const Zone& ledger, NameView zone);

struct WiringWrite {
    enum class Verb : uint8_t { source, no_source, grant, revoke, pass_serial, resume };
    Name zone;
    Verb verb = Verb::no_source;
    /// For `source` and `grant`; its peer alone for `revoke`.
    Channel channel;
    /// For `pass_serial`: the signer's next output must be past this.
    uint32_t serial = 0;

    bool operator==(const WiringWrite&) const = default;
};

/// Changes the source or the grants.
void apply_write(Wiring& wiring, const WiringWrite& write);

/// A record for the update section. A secret is sealed with `link`, the key that will sign the UPDATE.
Result<Record> to_record(const WiringWrite& write, NameView ledger, const TsigKey& link);
/// Such an UPDATE may hold nothing else.
bool is_wiring_update(const Message& update, NameView ledger);
Result<std::vector<WiringWrite>> read_wiring_writes(const Message& update, NameView ledger,
                                                    const TsigKey& link);

} // namespace hsync::ledger
