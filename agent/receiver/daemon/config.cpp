#include "agent/receiver/daemon/config.h"

#include "agent/discovery/resolver_config.h"

namespace hsync::agent::receiver {
namespace {

Duration read_span(const ConfigValue& value, Duration otherwise, Duration least, Duration most) {
    const Duration span = value.duration(otherwise, least);
    if (span > most) value.error(fmt::format("must be {} at most", format_duration(most)));
    return span;
}

Seconds read_ttl(const ConfigValue& value) {
    return std::chrono::ceil<Seconds>(read_span(value, 1h, 1s, 168h));
}

unsigned read_count(const ConfigValue& value, unsigned otherwise, unsigned least, unsigned most) {
    return static_cast<unsigned>(value.number(otherwise, least, most));
}

Offer read_offer(const ConfigValue& entry) {
    Offer offer;
    offer.key_rollover = entry["key-rollover"].flag(offer.key_rollover);
    if (const ConfigValue schemes = entry["schemes"]) {
        offer.takes_update = offer.takes_notify = false;
        for (const ConfigValue& item : schemes.list())
            *item.choice<bool*>(&offer.takes_update,
                                {{"update", &offer.takes_update}, {"notify", &offer.takes_notify}}) = true;
        if (schemes.list().empty()) schemes.error("needs update, notify or both");
    }
    if (const ConfigValue methods = entry["bootstrap"]) {
        offer.bootstrap.clear();
        for (const ConfigValue& item : methods.list())
            if (const auto method = item.parsed(parse_method)) offer.bootstrap.insert(*method);
        if (methods.list().empty()) methods.error("needs at least one method");
    }
    return offer;
}

Parent read_parent(const ConfigValue& entry, const Settings& settings) {
    Parent parent{entry["domain"].required().name().value_or(Name()).lowercased(), read_offer(entry)};
    for (const ConfigValue& word : entry["command"].list())
        parent.command.push_back(word.text().value_or(""));
    if (!parent.command.empty() && parent.command.front().find('/') != std::string::npos)
        parent.command.front() = entry["command"].list().front().path().value_or("");
    parent.command_timeout = read_span(entry["command-timeout"], parent.command_timeout, 100ms, 1h);
    if (entry["ttl"]) parent.ttl = read_ttl(entry["ttl"]);

    const ConfigValue primary = entry["primary"].required();
    if (primary && primary.list().size() != 1) primary.error("must name exactly one remote");
    for (const Remote& remote : settings.remotes_named(primary)) {
        parent.primary = remote;
        if (!remote.key && parent.command.empty())
            primary.error(fmt::format("the remote '{}' needs a 'key', since it takes UPDATE", remote.id));
    }
    return parent;
}

Endpoint read_endpoint(const ConfigValue& root, const Settings& settings) {
    Endpoint endpoint{root["target"].required().name().value_or(Name()).lowercased()};
    const uint16_t listen_port = settings.listen.empty() ? 53 : settings.listen.front().port();
    endpoint.port = static_cast<uint16_t>(root["target-port"].number(listen_port, 1, UINT16_MAX));
    endpoint.ttl = read_ttl(root["record-ttl"]);
    for (const Address& address : settings.listen)
        if (!address.is_unspecified() && address.port() == endpoint.port)
            endpoint.addresses.push_back(address);
    return endpoint;
}

Pace read_pace(const ConfigValue& root) {
    const Pace usual;
    const ConfigValue timers = root["timers"];
    const ConfigValue looks = root["unsigned-bootstrap"];
    return {.retry = read_span(timers["retry"], usual.retry, 100ms, 1h),
            .patience = read_span(timers["patience"], usual.patience, 1s, 168h),
            .recheck = read_span(timers["recheck"], usual.recheck, 1s, 720h),
            .publication = read_span(timers["publication"], usual.publication, 0s, 168h),
            .tries = read_count(root["limits"]["tries"], usual.tries, 1, 100),
            .looks = read_count(looks["looks"], usual.looks, 2, 24),
            .look_interval = read_span(looks["interval"], usual.look_interval, 100ms, 24h)};
}

} // namespace

ParentPtr Config::parent_of(NameView child) const {
    while (!child.is_root()) {
        child = child.parent();
        if (const auto found = parents.find(child); found != parents.end()) return found->second;
    }
    return nullptr;
}

Config read_config(const ConfigValue& root, const Settings& settings) {
    Config config{read_endpoint(root, settings)};
    for (const ConfigValue& entry : root["parents"].required().list()) {
        const auto parent = std::make_shared<const Parent>(read_parent(entry, settings));
        if (!config.parents.emplace(parent->zone, parent).second)
            entry["domain"].error(fmt::format("{} is listed twice", parent->zone));
    }
    config.resolver = read_resolver(root["resolver"]);
    config.survey = read_survey_settings(root["survey"]);
    config.pace = read_pace(root);
    config.vantage_points = settings.remotes_named(root["unsigned-bootstrap"]["vantage-points"]);
    config.signature_window = read_span(root["signature-window"], config.signature_window, 1s, 1h);
    config.audit_retention = read_span(root["audit-retention"], config.audit_retention, 1s, 100 * 365 * 24h);
    config.child_limit = read_count(root["limits"]["child"], config.child_limit, 1, 1'000'000);
    config.source_limit = read_count(root["limits"]["source"], config.source_limit, 1, 1'000'000);
    return config;
}

} // namespace hsync::agent::receiver
