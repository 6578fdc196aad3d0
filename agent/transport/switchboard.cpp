#include "agent/transport/switchboard.h"

#include "agent/credentials/certificate.h"
#include "common/base/files.h"

namespace hsync::agent {

Switchboard::Switchboard(Loop& loop, const Settings& settings, Resolver& resolver, const Name& identity,
                         OwnKeys keys, Hooks hooks)
    : resolver_(resolver), feed_(std::move(hooks.feed)),
      keyring_(loop, resolver, settings.storage, std::move(keys),
               [this](CredentialKind kind) {
                   const Result<> renewed =
                       kind == CredentialKind::certificate ? renew_certificate() : Result<>();
                   if (!renewed) log::error("certificate roll: {}", renewed.error().message);
               }),
      directory_(resolver, settings.types.jwk),
      station_{loop, settings, directory_, identity, keyring_.keys()},
      inbox_(unpacking_batches(std::move(hooks.deliver))), dns_sender_(station_),
      dns_receiver_(station_, std::bind_front(&Inbox::take_from_dns, &inbox_)), api_sender_(station_),
      api_receiver_(station_, std::bind_front(&Inbox::take_from_api, &inbox_)),
      dispatcher_(station_, dns_sender_, api_sender_, hooks.audience,
                  std::bind_front(&Batcher::on_answer, &batcher_)),
      batcher_(loop, {std::bind_front(&Dispatcher::send, &dispatcher_), feed_, std::move(hooks.audience)}) {}

Result<> Switchboard::configure(const SwitchboardSettings& settings) {
    const Announcement& announcement = settings.keyring.announcement;
    const bool api_is_new = announcement.offers_api() && !offers_api_;
    if (settings.keyring.primary)
        TRY(discovery_records(announcement, keyring_.keys(), settings.keyring.jwk_type));
    if (api_is_new) TRY(renew_certificate());
    auto listeners = TRY(api_receiver_.open(settings.api_listen).within("api.listen"));
    TRY(resolver_.configure(settings.resolver).within("resolver"));

    offers_api_ = announcement.offers_api();
    api_receiver_.listen(std::move(listeners));
    keyring_.configure(settings.keyring);
    dispatcher_.configure(offers_api_, settings.timers);
    if (!api_is_new) return {};
    for (const auto& [peer, search] : searches_)
        locate_api(peer);
    return {};
}

Result<> Switchboard::renew_certificate() {
    const Name host = TRY(Announcement{station_.identity}.api_host());
    const std::string pem =
        TRY(make_certificate(keyring_.keys().certificate.used.front(), station_.identity, host));
    TRY(api_receiver_.use_certificate(pem));
    api_sender_.use_certificate(pem);
    // Only for the operator's own tools; it is never read back.
    return write_private_file(station_.settings.storage + "/api.pem", pem);
}

void Switchboard::locate(const Name& peer) {
    searches_.try_emplace(peer, station_.loop);
    if (offers_api_) locate_api(peer);
    directory_.locate(peer, [this, peer](Result<Location> location) {
        constexpr Duration api_patience = 3s;
        const auto search = searches_.find(peer);
        if (search == searches_.end()) return feed_(Located{peer, std::move(location)});
        const bool waits = location && search->second.awaits_api;
        search->second.dns = std::move(location);
        // HELLO should find the API known, but a look-up that hangs must not keep DNS from working.
        if (waits)
            return search->second.patience.start(api_patience, [this, peer] { report_location(peer); });
        report_location(peer);
    });
}

void Switchboard::locate_api(const Name& peer) {
    if (std::exchange(searches_.at(peer).awaits_api, true)) return;
    directory_.locate_api(peer, [this, peer](const Result<Location>& location) {
        const auto search = searches_.find(peer);
        if (search == searches_.end()) return directory_.forget(peer);
        search->second.awaits_api = false;
        search->second.api_ttl = location ? location->ttl : Duration::max();
        dispatcher_.on_located(peer, location);
        report_location(peer);
    });
}

void Switchboard::report_location(const Name& peer) {
    Search& search = searches_.at(peer);
    if (!search.dns) return;
    Result<Location> location = *std::exchange(search.dns, std::nullopt);
    if (location && offers_api_) location->ttl = std::min(location->ttl, search.api_ttl);
    search.patience.cancel();
    feed_(Located{peer, std::move(location)});
}

void Switchboard::forget(const Name& peer) {
    searches_.erase(peer);
    directory_.forget(peer);
    inbox_.forget(peer);
    dns_sender_.forget(peer);
    api_sender_.forget(peer);
    dispatcher_.forget(peer);
    batcher_.forget(peer);
}

} // namespace hsync::agent
