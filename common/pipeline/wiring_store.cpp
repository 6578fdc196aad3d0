#include "common/pipeline/wiring_store.h"

#include "common/base/text.h"

namespace hsync::wiring_store {
namespace {

using Verb = ledger::WiringWrite::Verb;

Result<ledger::Channel> channel_in(const Row& row) {
    const Name peer = TRY(Name::parse(row.text(1)));
    std::vector<Address> addresses;
    for (const std::string_view text : split(row.text(2), ' ')) {
        const Address address = TRY(Address::parse(text));
        addresses.push_back(address);
    }
    return ledger::make_channel(peer, std::move(addresses), to_bytes(row.blob(3)));
}

Result<> save_channel(Database& database, const ledger::WiringWrite& write, std::string_view kind) {
    std::vector<std::string> addresses;
    addresses.reserve(write.channel.addresses.size());
    for (const Address& address : write.channel.addresses)
        addresses.push_back(address.text());
    return database.run("INSERT OR REPLACE INTO channels VALUES (?, ?, ?, ?, ?)",
                        {write.zone, kind, write.channel.peer, join(addresses, " "), write.channel.secret});
}

} // namespace

const Schema& schema() {
    static const Schema tables{"wiring", {R"(
        CREATE TABLE channels (
            zone TEXT, kind TEXT, peer TEXT, addresses TEXT NOT NULL, secret BLOB NOT NULL,
            PRIMARY KEY (zone, kind, peer)) WITHOUT ROWID;
        CREATE TABLE sourced_inputs (zone TEXT PRIMARY KEY, key_name TEXT NOT NULL) WITHOUT ROWID;
    )"}};
    return tables;
}

Result<ledger::Wiring> load(Database& database, NameView zone) {
    ledger::Wiring wiring;
    TRY(database.query("SELECT kind, peer, addresses, secret FROM channels WHERE zone = ?", {zone},
                       [&](const Row& row) -> Result<> {
                           const ledger::Channel channel = TRY(channel_in(row).within("a stored channel"));
                           apply_write(wiring,
                                       {zone, row.text(0) == "source" ? Verb::source : Verb::grant, channel});
                           return {};
                       }));
    return wiring;
}

Result<> save(Database& database, const ledger::WiringWrite& write) {
    if (write.verb == Verb::grant) return save_channel(database, write, "grant");
    if (write.verb == Verb::revoke)
        return database.run("DELETE FROM channels WHERE zone = ? AND kind = 'grant' AND peer = ?",
                            {write.zone, write.channel.peer});
    if (write.verb == Verb::pass_serial || write.verb == Verb::resume) return {};
    TRY(database.run("DELETE FROM channels WHERE zone = ? AND kind = 'source'", {write.zone}));
    return write.verb == Verb::source ? save_channel(database, write, "source") : Result<>();
}

Result<std::optional<Name>> load_input_key(Database& database, NameView zone) {
    std::optional<Name> key;
    TRY(database.query("SELECT key_name FROM sourced_inputs WHERE zone = ?", {zone},
                       [&](const Row& row) -> Result<> {
                           key = TRY(Name::parse(row.text(0)));
                           return {};
                       }));
    return key;
}

Result<> save_input_key(Database& database, NameView zone, const std::optional<Name>& key) {
    if (key) return database.run("INSERT OR REPLACE INTO sourced_inputs VALUES (?, ?)", {zone, *key});
    return database.run("DELETE FROM sourced_inputs WHERE zone = ?", {zone});
}

} // namespace hsync::wiring_store
