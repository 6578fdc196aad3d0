#include "common/ledger/wiring.h"

#include "common/base/encoding.h"
#include "common/ledger/facts.h"

#include <gnutls/crypto.h>

#include <algorithm>

namespace hsync::ledger {
namespace {

using Verb = WiringWrite::Verb;

constexpr std::array<std::string_view, 5> source_state_words{"fetching", "failing", "behind", "ready",
                                                             "flowing"};
constexpr std::array<std::string_view, 6> verb_words{"source", "no-source",   "grant",
                                                     "revoke", "pass-serial", "resume"};
constexpr std::array<std::string_view, 4> recovery_words{"none", "checking", "blocked", "proposed"};

Name key_name_of(ByteView secret) {
    const Bytes digest = derive_secret(secret, "key name");
    return *Name::parse(to_hex(ByteView(digest).first(16)) + ".transfer.invalid.");
}

/// Seals and unseals. The key's name stands for one secret, so no two secrets share a pad.
Bytes masked(ByteView secret, const Name& key, const TsigKey& link) {
    Bytes result = derive_secret(link.secret, "seal " + key.lowercased().text());
    std::ranges::transform(secret, result, result.begin(), std::bit_xor());
    return result;
}

/// KIND PEER KEY ADDRESSES
Fact channel_fact(std::string_view kind, const Channel& channel) {
    Fact fact{std::string(kind), channel.peer.text(), channel.key.text()};
    for (const Address& address : channel.addresses)
        fact.push_back(address.text());
    return fact;
}

Result<Channel> read_channel(const Fact& fact) {
    if (fact.size() < 4 || fact.size() > 3 + most_channel_addresses)
        return fail("it takes a peer, a key and 1 to {} addresses", most_channel_addresses);
    Channel channel;
    channel.peer = TRY(Name::parse(fact[1]));
    channel.key = TRY(Name::parse(fact[2]));
    for (const std::string& text : std::span(fact).subspan(3)) {
        const Address address = TRY(Address::parse(text));
        channel.addresses.push_back(address);
    }
    return channel;
}

Result<Channel> read_sealed_channel(Fact fact, const TsigKey& link) {
    const auto sealed = from_base64(fact.back());
    if (!sealed || sealed->size() != transfer_secret_size) return fail("it must end with a sealed secret");
    fact.pop_back();
    Channel channel = TRY(read_channel(fact));
    channel.secret = masked(*sealed, channel.key, link);
    if (key_name_of(channel.secret) != channel.key) return fail("the secret does not belong to the key");
    return channel;
}

Result<WiringWrite> read_wiring_write(const Record& record, NameView ledger, const TsigKey& link) {
    const auto place = place_of(record.owner, ledger);
    const Fact fact = fact_of(record);
    if (!place || place->marker != Marker::transfer || !place->detail.is_root() ||
        record.rclass != RRClass::IN || fact.empty())
        return fail("an UPDATE of the wiring may only add TXT records at _xfr.ZONE.{}", ledger);
    WiringWrite write{place->zone.lowercased()};
    write.verb = TRY(parse_word<Verb>(fact[0], verb_words));
    const std::string argument = fact.size() == 2 ? fact[1] : "";
    if (write.verb == Verb::source || write.verb == Verb::grant)
        write.channel = TRY(read_sealed_channel(fact, link));
    if (write.verb == Verb::revoke) write.channel.peer = TRY(Name::parse(argument));
    if (write.verb == Verb::pass_serial)
        write.serial = static_cast<uint32_t>(TRY(parse_number(argument, UINT32_MAX)));
    return write;
}

void add_recovery(std::vector<Record>& records, const Name& owner, const Recovery& recovery) {
    if (!recovery.is_under_way()) return;
    const std::string state(recovery_words.at(static_cast<size_t>(recovery.state)));
    records.push_back(fact_record(owner, {"recovery", state}));
    for (const Bytes& dnskey : recovery.dnskeys)
        records.push_back({owner, RRType::DNSKEY, 0, dnskey});
    for (const Name& host : recovery.nameservers)
        records.push_back(fact_record(owner, {"proposed-ns", host.text()}));
}

Result<Recovery> read_recovery(const Node& node) {
    Recovery recovery{.dnskeys = node.rdatas(RRType::DNSKEY)};
    for (const Fact& fact : facts_of(node, "recovery", 2))
        recovery.state = TRY(parse_word<Recovery::State>(fact[1], recovery_words));
    for (const Fact& fact : facts_of(node, "proposed-ns", 2)) {
        const Name host = TRY(Name::parse(fact[1]));
        recovery.nameservers.insert(host);
    }
    return recovery;
}

} // namespace

Bytes derive_secret(ByteView seed, std::string_view purpose) {
    Bytes secret(transfer_secret_size);
    // It fails only for want of memory, and a secret of zeros must never go out.
    if (gnutls_hmac_fast(GNUTLS_MAC_SHA256, seed.data(), seed.size(), purpose.data(), purpose.size(),
                         secret.data()) != 0)
        throw std::bad_alloc();
    return secret;
}

Channel make_channel(const Name& peer, std::vector<Address> addresses, Bytes secret) {
    Name key = key_name_of(secret);
    return {peer.lowercased(), std::move(addresses), std::move(key), std::move(secret)};
}

TsigKey tsig_key_of(const Channel& channel) {
    return {channel.key, *parse_tsig_algorithm("hmac-sha256"), channel.secret};
}

std::string_view to_text(SourceState state) {
    return source_state_words.at(static_cast<size_t>(state));
}

Result<std::vector<Record>> to_records(NameView zone, const Wiring& wiring, NameView ledger) {
    const Name owner = TRY(name_of({zone, Marker::transfer}, ledger));
    std::vector<Record> records;
    if (wiring.source) {
        Fact state{"state", std::string(to_text(wiring.state))};
        if (wiring.state == SourceState::failing) state.push_back(wiring.problem);
        if (wiring.state == SourceState::behind) state.push_back(std::to_string(wiring.serial_to_pass));
        records = {fact_record(owner, channel_fact("source", *wiring.source)), fact_record(owner, state)};
    }
    for (const auto& [peer, channel] : wiring.grants)
        records.push_back(fact_record(owner, channel_fact("grant", channel)));
    add_recovery(records, owner, wiring.recovery);
    return records;
}

Result<Wiring> read_wiring(const Zone& ledger, NameView zone) {
    Wiring wiring;
    const std::vector<Node> nodes = nodes_at(ledger, zone, Marker::transfer);
    if (nodes.empty()) return wiring;
    wiring.recovery = TRY(read_recovery(nodes.front()));
    for (const Fact& fact : facts_of(nodes.front(), "source", 1))
        wiring.source = TRY(read_channel(fact));
    for (const Fact& fact : facts_of(nodes.front(), "grant", 1)) {
        const Channel channel = TRY(read_channel(fact));
        wiring.grants[channel.peer] = channel;
    }
    for (const Fact& fact : facts_of(nodes.front(), "state", 2)) {
        wiring.state = TRY(parse_word<SourceState>(fact[1], source_state_words));
        if (wiring.state == SourceState::failing) wiring.problem = fact.back();
        if (wiring.state == SourceState::behind)
            wiring.serial_to_pass = static_cast<uint32_t>(TRY(parse_number(fact.back(), UINT32_MAX)));
    }
    return wiring;
}

void apply_write(Wiring& wiring, const WiringWrite& write) {
    switch (write.verb) {
    case Verb::source: wiring.source = write.channel; break;
    case Verb::no_source: wiring = {.grants = std::move(wiring.grants)}; break;
    case Verb::grant: wiring.grants[write.channel.peer] = write.channel; break;
    case Verb::revoke: wiring.grants.erase(write.channel.peer); break;
    case Verb::pass_serial:
    case Verb::resume: break;
    }
}

Result<Record> to_record(const WiringWrite& write, NameView ledger, const TsigKey& link) {
    const Name owner = TRY(name_of({write.zone, Marker::transfer}, ledger));
    const Channel& channel = write.channel;
    Fact fact{std::string(verb_words.at(static_cast<size_t>(write.verb)))};
    if (write.verb == Verb::source || write.verb == Verb::grant) {
        if (channel.secret.size() != transfer_secret_size) return fail("the channel has no secret");
        fact = channel_fact(fact[0], channel);
        fact.push_back(to_base64(masked(channel.secret, channel.key, link)));
    }
    if (write.verb == Verb::revoke) fact.push_back(channel.peer.text());
    if (write.verb == Verb::pass_serial) fact.push_back(std::to_string(write.serial));
    return fact_record(owner, fact);
}

bool is_wiring_update(const Message& update, NameView ledger) {
    return update.question && update.question->name == ledger &&
           std::ranges::any_of(update.authority, [&](const Record& record) {
               const auto place = place_of(record.owner, ledger);
               return place && place->marker == Marker::transfer;
           });
}

Result<std::vector<WiringWrite>> read_wiring_writes(const Message& update, NameView ledger,
                                                    const TsigKey& link) {
    if (!update.answer.empty()) return fail("prerequisites are not supported");
    std::vector<WiringWrite> writes;
    for (const Record& record : update.authority) {
        WiringWrite write = TRY(read_wiring_write(record, ledger, link).within(record.owner.text()));
        writes.push_back(std::move(write));
    }
    return writes;
}

} // namespace hsync::ledger
