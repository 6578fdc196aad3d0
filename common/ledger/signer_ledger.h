#pragma once

#include "common/dns/message.h"
#include "common/ledger/wiring.h"
#include "common/zone/zone.h"

/// The signer's ledger as values, and their records. docs/protocol.md describes the format.
namespace hsync::ledger {

/// What the agent tells the signer to do with a zone that has HSYNC.
enum class Order : uint8_t {
    sign,
    /// The zone has no signer.
    relay,
    /// Others sign the zone, so an unsigned copy must never go out.
    relay_signed,
};

enum class Mode : uint8_t { signing, relaying, holding };
enum class KeyRole : uint8_t { ksk, zsk, csk };
/// `published`: served, but not yet in use. `retired`: still served, but no longer in use.
enum class KeyPhase : uint8_t { published, active, retired };
enum class Signal : uint8_t { propagated, rejected, removed };

std::string_view to_text(Order order);
std::string_view to_text(Mode mode);
std::string_view to_text(KeyRole role);
std::string_view to_text(KeyPhase phase);
std::string_view to_text(Signal signal);

struct InventoryKey {
    /// Lower-case letters and digits, 63 at most. Key tags may collide; these do not.
    std::string id;
    Bytes dnskey;
    uint32_t ttl = 0;
    KeyRole role = KeyRole::zsk;
    KeyPhase phase = KeyPhase::published;
    /// Whether the parent should have a DS for it.
    bool wants_ds = false;
    /// The agent's last word on it.
    std::optional<Signal> signal;

    bool operator==(const InventoryKey&) const = default;
};

struct SignerEntry {
    Mode mode = Mode::holding;
    std::optional<Order> order;
    /// The signer's own keys in the DNSKEY RRset that it serves, in order of id.
    std::vector<InventoryKey> keys;
    /// The pipeline writes this part, so `to_records` leaves it out.
    Wiring wiring;

    bool operator==(const SignerEntry&) const = default;
};

Result<std::vector<Record>> to_records(NameView zone, const SignerEntry& entry);
/// Nothing if the ledger does not list the zone. O(log n).
Result<std::optional<SignerEntry>> read_signer_entry(const Zone& ledger, NameView zone);

struct KeySignal {
    std::string key_id;
    Signal signal = Signal::propagated;
    /// For `rejected`.
    std::string reason;

    bool operator==(const KeySignal&) const = default;
};

/// One thing that the agent may write. It replaces the zone's earlier order, or the key's earlier signal.
struct SignerWrite {
    Name zone;
    std::variant<Order, KeySignal> what;

    bool operator==(const SignerWrite&) const = default;
};

/// A record for the update section. Those of many zones may share one UPDATE of the ledger.
Result<Record> to_record(const SignerWrite& write);
/// Fails if the UPDATE holds anything else.
Result<std::vector<SignerWrite>> read_signer_writes(const Message& update);

} // namespace hsync::ledger
