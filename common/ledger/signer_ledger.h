#pragma once

#include "common/dns/message.h"
#include "common/ledger/wiring.h"
#include "common/zone/zone.h"

#include <array>
#include <set>

/// The signer's ledger as values, and their records. docs/protocol.md describes the format.
namespace hsync::ledger {

/// What the agent tells the signer to do with a zone that has HSYNC.
enum class Order : uint8_t {
    sign,
    /// The zone has no signer.
    relay,
    /// Others sign the zone, so an unsigned copy must never go out.
    relay_signed,
    /// Like `relay_signed`, but make keys and list them. A signer that signs the zone already goes on.
    prepare,
    /// Like `relay`, and no cache holds a DS any more: stop signing, and drop the keys.
    unsign,
};

constexpr bool relays_peer(std::optional<Order> order) {
    return order == Order::relay_signed || order == Order::prepare;
}

enum class Mode : uint8_t { signing, relaying, holding };
enum class KeyRole : uint8_t { ksk, zsk, csk };
/// `published`: served, but not yet in use. `retired`: still served, but no longer in use.
enum class KeyPhase : uint8_t { published, active, retired };
/// `propagated` and `removed` say that a part of a key has reached all caches, or has left them.
enum class Signal : uint8_t { propagated, rejected, removed };
/// The records that a key gives rise to. A KSK's signature travels with the DNSKEY RRset, and counts as that.
enum class KeyPart : uint8_t { dnskey, signatures, ds };
enum class Spread : uint8_t {
    hidden,
    introducing,
    everywhere,
    withdrawing,
    /// For a DS that we have not asked for, but that the parent may have: a first key's, an imported one's,
    /// or one that other providers can see.
    unknown,
};

std::string_view to_text(Order order);
std::string_view to_text(Mode mode);
std::string_view to_text(KeyRole role);
std::string_view to_text(KeyPhase phase);
std::string_view to_text(Signal signal);
std::string_view to_text(KeyPart part);
std::string_view to_text(Spread spread);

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
    /// False once another key is to take its place.
    bool wanted = true;
    /// By KeyPart.
    std::array<Spread, 3> spreads{};

    Spread spread(KeyPart part) const { return spreads.at(static_cast<size_t>(part)); }
    bool is_out(KeyPart part) const {
        return spread(part) == Spread::introducing || spread(part) == Spread::everywhere;
    }
    bool operator==(const InventoryKey&) const = default;
};

struct SignerEntry {
    Mode mode = Mode::holding;
    std::optional<Order> order;
    /// The signer's own keys that are in use or prepared, in order of id.
    std::vector<InventoryKey> keys;
    /// Its output has signatures, whoever made them.
    bool serves_signed = false;
    /// Under `prepare`: the DNSKEY and NS records that its first signed version would take from the feed.
    std::vector<Bytes> feed_keys;
    std::set<Name> feed_nameservers;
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
    /// For the others.
    KeyPart part = KeyPart::dnskey;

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
