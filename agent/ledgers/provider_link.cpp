#include "agent/ledgers/provider_link.h"

#include "common/ledger/names.h"

namespace hsync::agent {
namespace {

// Our own daemons are the authority on their state, also after one has lost its database.
constexpr TransferOptions ledger_options{.follow_lower_serial = true};
constexpr TransferOptions apex_options{.apex_only = true, .follow_lower_serial = true};

/// An entry that cannot be read, or may be a backup's, changes nothing: the core keeps the last good one.
template <class Seen, class Read>
void emit_entry(const Zone& listing, const Name& zone, Read read, const ProviderLink::Emit& emit) {
    auto entry = read(listing, zone);
    if (entry && *entry && (*entry)->wiring.recovery.state == ledger::Recovery::State::checking) return;
    if (entry)
        emit(Seen{zone, *std::move(entry)});
    else
        log::error("[{}] cannot read its entry in {}: {}", zone, listing.origin, entry.error().message);
}

template <class Seen, class Read>
void emit_changes(std::optional<Zone>& seen, const std::optional<Zone>& latest, Read read,
                  const ProviderLink::Emit& emit) {
    if (!latest) return;
    for (const Name& zone : ledger::changed_zones(std::exchange(seen, latest), *latest))
        emit_entry<Seen>(*latest, zone, read, emit);
}

} // namespace

ProviderLink::ProviderLink(Loop& loop, Emit emit, Task checked)
    : loop_(loop), emit_(std::move(emit)), ledger_transfers_(loop), zone_transfers_(loop),
      combiner_ledger_(loop, ledger_transfers_, ledger::combiner_origin(),
                       {[this] { read_combiner_changes(); }, std::move(checked)}),
      signer_ledger_(loop, ledger_transfers_, ledger::signer_origin(), {[this] { read_signer_changes(); }}),
      combiner_writer_(loop, ledger::combiner_origin()), signer_writer_(loop, ledger::signer_origin()),
      peers_writer_(loop, ledger::combiner_origin()), combiner_wirer_(loop, ledger::combiner_origin()),
      signer_wirer_(loop, ledger::signer_origin()), key_hook_(loop), poll_(loop) {}

void ProviderLink::configure(const Remote& combiner, const Remote& signer) {
    follow(combiner, signer);
    signer_ledger_.configure({signer}, ledger_options);
    signer_writer_.configure(signer);
    signer_wirer_.configure(signer);
}

void ProviderLink::configure_external(const Remote& combiner, const Remote& signer, Hook hook,
                                      Duration poll) {
    follow(combiner, signer);
    key_hook_.configure(std::move(hook));
    poll_apexes(poll);
}

void ProviderLink::follow(const Remote& combiner, const Remote& signer) {
    signer_ = signer;
    combiner_ledger_.configure({combiner}, ledger_options);
    combiner_writer_.configure(combiner);
    peers_writer_.configure(combiner);
    combiner_wirer_.configure(combiner);
    for (const auto& [zone, follower] : apexes_)
        follower->configure({signer}, apex_options);
}

void ProviderLink::poll_apexes(Duration interval) {
    poll_.start(interval, [this, interval] {
        for (const auto& [zone, follower] : apexes_)
            follower->refresh();
        poll_apexes(interval);
    });
}

std::string ProviderLink::external_problem() const {
    for (const auto& [zone, follower] : apexes_)
        if (!follower->problem().empty())
            return fmt::format("cannot transfer {} from our signer: {}", zone, follower->problem());
    return "";
}

void ProviderLink::read_combiner_changes() {
    emit_changes<CombinerSeen>(combiner_seen_, combiner_ledger_.zone(), ledger::read_combiner_entry, emit_);
}

void ProviderLink::read_signer_changes() {
    emit_changes<SignerSeen>(signer_seen_, signer_ledger_.zone(), ledger::read_signer_entry, emit_);
}

void ProviderLink::repeat(const Name& zone) {
    if (combiner_seen_) emit_entry<CombinerSeen>(*combiner_seen_, zone, ledger::read_combiner_entry, emit_);
    if (signer_seen_) emit_entry<SignerSeen>(*signer_seen_, zone, ledger::read_signer_entry, emit_);
}

Follower* ProviderLink::follower_of(const Name& zone) {
    if (zone == ledger::combiner_origin()) return &combiner_ledger_;
    if (zone == ledger::signer_origin()) return &signer_ledger_;
    const auto apex = apexes_.find(zone);
    return apex != apexes_.end() ? apex->second.get() : nullptr;
}

void ProviderLink::store(const Store& store) {
    auto records = ledger::contribution_update(store.zone, store.origin, store.contribution);
    if (!records) return emit_(Stored{store, records.error()});
    LedgerWriter& writer = store.ticket ? peers_writer_ : combiner_writer_;
    writer.write(*std::move(records),
                 [this, store](Result<> result) { emit_(Stored{store, std::move(result)}); });
}

void ProviderLink::guide(const Guide& guide) {
    auto records = ledger::to_records(guide.zone, guide.guidance);
    if (!records) return emit_(Guided{guide.zone, records.error()});
    combiner_writer_.write(*std::move(records), [this, zone = guide.zone](Result<> result) {
        emit_(Guided{zone, std::move(result)});
    });
}

void ProviderLink::instruct(const Instruct& instruct) {
    std::vector<Record> records;
    for (const ledger::SignerWrite& write : instruct.writes) {
        auto record = ledger::to_record(write);
        if (!record) return emit_(Instructed{instruct.zone, record.error()});
        records.push_back(*std::move(record));
    }
    signer_writer_.write(std::move(records), [this, zone = instruct.zone](Result<> result) {
        emit_(Instructed{zone, std::move(result)});
    });
}

void ProviderLink::change_keys(const ChangeKeys& change) {
    key_hook_.run(
        {"HSYNC_ZONE=" + change.zone.text(), "HSYNC_ADD=" + record_lines(change.added),
         "HSYNC_DELETE=" + record_lines(change.removed)},
        [this, zone = change.zone](Result<> result) { emit_(Instructed{zone, std::move(result)}); });
}

void ProviderLink::wire(const Wire& wire) {
    LedgerWriter& writer = wire.copy == Copy::owner ? combiner_wirer_ : signer_wirer_;
    const auto done = [this, zone = wire.zone, copy = wire.copy](Result<> result) {
        emit_(Wired{zone, copy, std::move(result)});
    };
    std::vector<Record> records;
    for (const ledger::WiringWrite& write : wire.writes) {
        auto record = ledger::to_record(write, writer.ledger(), writer.server().key.value_or(TsigKey()));
        if (!record) return done(record.error());
        records.push_back(*std::move(record));
    }
    writer.write(std::move(records), done);
}

void ProviderLink::watch(const WatchApex& watch) {
    apexes_.erase(watch.zone);
    if (!watch.wanted) return;
    const auto changed = [this, name = watch.zone] {
        if (const auto& zone = apexes_.at(name)->zone()) emit_(ApexSeen{name, zone->apex()});
    };
    auto follower = std::make_unique<Follower>(loop_, zone_transfers_, watch.zone, Follower::Events{changed});
    follower->configure({signer_}, apex_options);
    apexes_.emplace(watch.zone, std::move(follower));
}

} // namespace hsync::agent
