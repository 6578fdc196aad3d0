#include "agent/credentials/keyring.h"

#include "common/base/clock.h"
#include "common/base/log.h"

#include <algorithm>

namespace hsync::agent {
namespace {

constexpr std::array credential_kinds{CredentialKind::jwk, CredentialKind::certificate};

auto& credential_in(auto& keys, CredentialKind kind) {
    return kind == CredentialKind::jwk ? keys.jwk : keys.certificate;
}

} // namespace

std::string_view to_text(CredentialKind kind) {
    return kind == CredentialKind::jwk ? "jwk" : "certificate";
}

Keyring::Keyring(Loop& loop, Resolver& resolver, std::string storage, OwnKeys keys,
                 std::function<void(CredentialKind)> switched)
    : loop_(loop), resolver_(resolver), storage_(std::move(storage)), keys_(std::move(keys)),
      switched_(std::move(switched)), watches_{Watch(loop), Watch(loop)} {}

void Keyring::configure(KeyringSettings settings) {
    settings_ = std::move(settings);
    publish();
    for (const CredentialKind kind : credential_kinds)
        look(kind);
}

void Keyring::publish() {
    publisher_.reset();
    const auto records = discovery_records(settings_.announcement, keys_, settings_.jwk_type);
    if (!settings_.primary || !records) return;
    publisher_ = std::make_unique<Publisher>(loop_, *settings_.primary, settings_.zone, *records,
                                             retracted_rrsets(settings_.announcement), settings_.retry);
}

Result<std::vector<Record>> Keyring::records_of(CredentialKind kind,
                                                const std::vector<PrivateKey>& keys) const {
    return kind == CredentialKind::jwk ? jwk_records(settings_.announcement, keys, settings_.jwk_type)
                                       : tlsa_records(settings_.announcement, keys);
}

Result<> Keyring::start_roll(CredentialKind kind) {
    Credential credential = credential_in(keys_, kind);
    if (credential.roll)
        return fail("a roll is under way, and waits for {}", awaited(kind, *credential.roll));
    credential.spare = TRY(generate_keys(credential.used.size()));
    TRY(records_of(kind, credential.spare));
    credential.roll = Roll{.ttl = Seconds(settings_.announcement.ttl)};
    TRY(replace(kind, std::move(credential)));
    look(kind);
    return {};
}

void Keyring::look(CredentialKind kind) {
    Watch& watch = watch_of(kind);
    watch.timer.cancel();
    watch.look.renew();
    const Credential& credential = credential_in(keys_, kind);
    if (!credential.roll) return;
    const auto records = records_of(kind, credential.spare);
    if (!records) return look_later(kind, records.error());
    resolver_.look_up(records->front().owner, records->front().type,
                      watch.look.guard([this, kind](const Result<Lookup>& lookup) {
                          look_later(kind, on_lookup(kind, lookup));
                      }));
}

void Keyring::look_later(CredentialKind kind, const Result<>& last) {
    Watch& watch = watch_of(kind);
    const std::string problem = last ? "" : last.error().message;
    if (!last && problem != watch.problem) log::warning("{} roll: {}", to_text(kind), problem);
    watch.problem = problem;
    watch.timer.start(settings_.interval, [this, kind] { look(kind); });
}

Result<> Keyring::on_lookup(CredentialKind kind, const Result<Lookup>& lookup) {
    if (!lookup) return fail("cannot look up our own records: {}", lookup.error().message);
    if (!lookup->secure) return fail("no chain of trust leads to our own records");
    Credential credential = credential_in(keys_, kind);
    const Roll before = *credential.roll;
    const auto spare = TRY(records_of(kind, credential.spare));
    const auto is_shown = [&](const Record& record) {
        return std::ranges::count(lookup->rdatas, record.rdata) > 0;
    };
    const bool has_spare = before.step == Roll::Step::publish ? std::ranges::all_of(spare, is_shown)
                                                              : std::ranges::any_of(spare, is_shown);
    const Duration ttl = std::max<Duration>(lookup->ttl, Seconds(settings_.announcement.ttl));

    credential.roll = advance(before, {has_spare, ttl}, now(), settings_.margin);
    if (credential.roll == before) return {};
    const bool switches = before.step == Roll::Step::publish && credential.roll->step != before.step;
    if (switches) std::swap(credential.used, credential.spare);
    if (!credential.roll) credential.spare.clear();
    TRY(replace(kind, std::move(credential)));
    if (switches) switched_(kind);
    return {};
}

Result<> Keyring::replace(CredentialKind kind, Credential credential) {
    const bool republish = credential.publishes_spare() != credential_in(keys_, kind).publishes_spare();
    OwnKeys keys = keys_;
    credential_in(keys, kind) = std::move(credential);
    TRY(save_keys(storage_, keys));
    keys_ = std::move(keys);
    if (republish) publish();
    const auto& roll = credential_in(keys_, kind).roll;
    log::info("{} roll: {}", to_text(kind), roll ? "waiting for " + awaited(kind, *roll) : "done");
    return {};
}

std::string Keyring::awaited(CredentialKind kind, const Roll& roll) const {
    if (roll.step == Roll::Step::switched) return "the last messages under the old key";
    const bool is_new = roll.step == Roll::Step::publish;
    const std::string records = fmt::format("the {} {}", is_new ? "new" : "old",
                                            kind == CredentialKind::jwk ? "JWK records" : "TLSA record");
    if (roll.since) return records + (is_new ? " to reach all caches" : " to leave all caches");
    if (publishes_itself()) return records + (is_new ? " to show in the DNS" : " to vanish from the DNS");
    return fmt::format("you to {} {}; 'init' prints what the zone must hold", is_new ? "add" : "remove",
                       records);
}

std::vector<RollReport> Keyring::rolls() const {
    std::vector<RollReport> reports;
    for (const CredentialKind kind : credential_kinds) {
        const auto& roll = credential_in(keys_, kind).roll;
        if (!roll) continue;
        const std::string& problem = watches_.at(static_cast<size_t>(kind)).problem;
        reports.push_back({kind, roll->step, awaited(kind, *roll) + (problem.empty() ? "" : "; " + problem),
                           roll->until(settings_.margin),
                           roll->step != Roll::Step::switched && !roll->since && !publishes_itself()});
    }
    return reports;
}

} // namespace hsync::agent
