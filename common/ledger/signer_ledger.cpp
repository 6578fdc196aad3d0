#include "common/ledger/signer_ledger.h"

#include "common/base/text.h"
#include "common/ledger/facts.h"

#include <algorithm>

namespace hsync::ledger {
namespace {

constexpr std::array<std::string_view, 5> order_words{"sign", "relay", "relay-signed", "prepare", "unsign"};
constexpr std::array<std::string_view, 3> mode_words{"signing", "relaying", "holding"};
constexpr std::array<std::string_view, 3> key_role_words{"ksk", "zsk", "csk"};
constexpr std::array<std::string_view, 3> phase_words{"published", "active", "retired"};
constexpr std::array<std::string_view, 3> signal_words{"propagated", "rejected", "removed"};
constexpr std::array<std::string_view, 3> part_words{"dnskey", "signatures", "ds"};
constexpr std::array<std::string_view, 5> spread_words{"hidden", "introducing", "everywhere", "withdrawing",
                                                       "unknown"};

Record word_record(const Name& owner, std::string_view kind, std::string_view word) {
    return fact_record(owner, {std::string(kind), std::string(word)});
}

Result<Name> key_name(NameView zone, std::string_view id) {
    const Name detail = TRY(NameView().child(id));
    return name_of({zone, Marker::key, detail}, signer_origin());
}

Result<InventoryKey> read_key_node(const Node& node) {
    const auto dnskey = node.find(RRType::DNSKEY);
    if (!dnskey) return fail("{} has no DNSKEY", node.owner());
    InventoryKey key{.id = lowercase(node.owner().first_label()),
                     .dnskey = to_bytes(dnskey->first()),
                     .ttl = dnskey->ttl()};
    key.role = TRY(parse_word<KeyRole>(value_of(node, "role"), key_role_words));
    key.phase = TRY(parse_word<KeyPhase>(value_of(node, "phase"), phase_words));
    key.wants_ds = value_of(node, "ds") == "yes";
    if (const std::string signal = value_of(node, "signal"); !signal.empty())
        key.signal = TRY(parse_word<Signal>(signal, signal_words));
    key.wanted = value_of(node, "wanted") == "yes";
    for (const Fact& fact : facts_of(node, "spread", 1 + key.spreads.size()))
        for (size_t part = 0; part < key.spreads.size(); ++part)
            key.spreads.at(part) = TRY(parse_word<Spread>(fact[1 + part], spread_words));
    return key;
}

Result<KeySignal> read_key_signal(std::string_view id, const Fact& fact) {
    KeySignal signal{lowercase(id)};
    signal.signal = TRY(parse_word<Signal>(fact[1], signal_words));
    if (fact.size() < 3) return signal;
    if (signal.signal == Signal::rejected)
        signal.reason = fact[2];
    else
        signal.part = TRY(parse_word<KeyPart>(fact[2], part_words));
    return signal;
}

Result<SignerWrite> read_signer_write(const Record& record) {
    const auto place = place_of(record.owner, signer_origin());
    const Fact fact = fact_of(record);
    if (place && record.rclass == RRClass::IN && fact.size() >= 2) {
        if (place->marker == Marker::zone && place->detail.is_root() && fact[0] == "order") {
            const Order order = TRY(parse_word<Order>(fact[1], order_words));
            return SignerWrite{place->zone, order};
        }
        if (place->marker == Marker::key && place->detail.label_count() == 1 && fact[0] == "signal") {
            const KeySignal signal = TRY(read_key_signal(place->detail.first_label(), fact));
            return SignerWrite{place->zone, signal};
        }
    }
    return fail("only a zone's order or a key's signal may be added, and nothing deleted");
}

} // namespace

std::string_view to_text(Order order) {
    return order_words.at(static_cast<size_t>(order));
}

std::string_view to_text(Mode mode) {
    return mode_words.at(static_cast<size_t>(mode));
}

std::string_view to_text(KeyRole role) {
    return key_role_words.at(static_cast<size_t>(role));
}

std::string_view to_text(KeyPhase phase) {
    return phase_words.at(static_cast<size_t>(phase));
}

std::string_view to_text(Signal signal) {
    return signal_words.at(static_cast<size_t>(signal));
}

std::string_view to_text(KeyPart part) {
    return part_words.at(static_cast<size_t>(part));
}

std::string_view to_text(Spread spread) {
    return spread_words.at(static_cast<size_t>(spread));
}

Result<std::vector<Record>> to_records(NameView zone, const SignerEntry& entry) {
    const Name top = TRY(name_of({zone, Marker::zone}, signer_origin()));
    std::vector<Record> records{word_record(top, "mode", to_text(entry.mode))};
    if (entry.order) records.push_back(word_record(top, "order", to_text(*entry.order)));
    if (entry.serves_signed) records.push_back(word_record(top, "output", "signed"));
    for (const Bytes& dnskey : entry.feed_keys)
        records.push_back({top, RRType::DNSKEY, 0, dnskey});
    for (const Name& host : entry.feed_nameservers)
        records.push_back(word_record(top, "feed-ns", host.text()));
    for (const InventoryKey& key : entry.keys) {
        const Name owner = TRY(key_name(zone, key.id));
        records.push_back({owner, RRType::DNSKEY, key.ttl, key.dnskey});
        records.push_back(word_record(owner, "role", to_text(key.role)));
        records.push_back(word_record(owner, "phase", to_text(key.phase)));
        records.push_back(word_record(owner, "ds", key.wants_ds ? "yes" : "no"));
        records.push_back(word_record(owner, "wanted", key.wanted ? "yes" : "no"));
        Fact spreads{"spread"};
        for (const Spread spread : key.spreads)
            spreads.emplace_back(to_text(spread));
        records.push_back(fact_record(owner, spreads));
        if (key.signal) records.push_back(word_record(owner, "signal", to_text(*key.signal)));
    }
    return records;
}

Result<std::optional<SignerEntry>> read_signer_entry(const Zone& ledger, NameView zone) {
    const std::vector<Node> top = nodes_at(ledger, zone, Marker::zone);
    if (top.empty()) return std::nullopt;
    SignerEntry entry;
    entry.wiring = TRY(read_wiring(ledger, zone));
    entry.mode = TRY(parse_word<Mode>(value_of(top.front(), "mode"), mode_words));
    if (const std::string order = value_of(top.front(), "order"); !order.empty())
        entry.order = TRY(parse_word<Order>(order, order_words));
    entry.serves_signed = value_of(top.front(), "output") == "signed";
    entry.feed_keys = top.front().rdatas(RRType::DNSKEY);
    for (const Fact& fact : facts_of(top.front(), "feed-ns", 2)) {
        const Name host = TRY(Name::parse(fact[1]));
        entry.feed_nameservers.insert(host);
    }
    for (const Node& node : nodes_at(ledger, zone, Marker::key)) {
        InventoryKey key = TRY(read_key_node(node));
        entry.keys.push_back(std::move(key));
    }
    return entry;
}

Result<Record> to_record(const SignerWrite& write) {
    if (const auto* order = std::get_if<Order>(&write.what)) {
        const Name owner = TRY(name_of({write.zone, Marker::zone}, signer_origin()));
        return word_record(owner, "order", to_text(*order));
    }
    const auto& signal = std::get<KeySignal>(write.what);
    const Name owner = TRY(key_name(write.zone, signal.key_id));
    Fact fact{"signal", std::string(to_text(signal.signal))};
    fact.emplace_back(signal.signal == Signal::rejected ? signal.reason : to_text(signal.part));
    return fact_record(owner, fact);
}

Result<std::vector<SignerWrite>> read_signer_writes(const Message& update) {
    if (!update.question || update.question->name != signer_origin())
        return fail("only {} takes updates", signer_origin());
    if (!update.answer.empty()) return fail("prerequisites are not supported");
    std::vector<SignerWrite> writes;
    for (const Record& record : update.authority) {
        SignerWrite write = TRY(read_signer_write(record).within(record.owner.text()));
        writes.push_back(std::move(write));
    }
    return writes;
}

} // namespace hsync::ledger
