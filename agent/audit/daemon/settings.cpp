#include "agent/audit/daemon/settings.h"

#include "common/base/files.h"

#include <algorithm>

namespace hsync::agent::audit {
namespace {

Duration read_bounded(const ConfigValue& value, Duration otherwise, Duration least, Duration most) {
    const Duration duration = value.duration(otherwise, least);
    if (duration > most) value.error("must be at most " + format_duration(most));
    return duration;
}

/// What `value` leaves out stays as it is in `zone`.
ZoneSettings read_zone_settings(const ConfigValue& value, ZoneSettings zone) {
    constexpr Duration year = 8760h;
    Limits& limits = zone.limits;
    zone.interval = read_bounded(value["interval"], zone.interval, 100ms, 24h);
    limits.grace = read_bounded(value["grace"], limits.grace, 0s, year);
    limits.stall = read_bounded(value["stall"], limits.stall, 0s, year);
    if (value["expiry"]) limits.expiry = read_bounded(value["expiry"], 0s, 0s, year);
    if (value["ignore"]) limits.ignored.clear();
    for (const ConfigValue& item : value["ignore"].list())
        if (const auto kind = item.parsed(parse_kind)) limits.ignored.insert(*kind);
    return zone;
}

std::optional<Webhook> read_webhook(const ConfigValue& value) {
    auto webhook = value["webhook"].parsed(parse_webhook);
    const auto authorization = value["authorization"].text();
    const auto ca_file = value["ca-file"].path();
    if (!value["webhook"] && (authorization || ca_file))
        value.error("'authorization' and 'ca-file' need 'webhook'");
    if (authorization && printable(*authorization) != *authorization)
        value["authorization"].error("must be plain text on one line");
    if (ca_file)
        if (const auto read = read_text_file(*ca_file, size_t{4} << 20); !read)
            value["ca-file"].error(read.error().message);
    if (!webhook) return std::nullopt;
    webhook->authorization = authorization.value_or("");
    webhook->ca_file = ca_file.value_or("");
    return webhook;
}

ReportSettings read_report_settings(const ConfigValue& value) {
    ReportSettings report{value["command"].command(), read_webhook(value)};
    report.timeout = read_bounded(value["timeout"], report.timeout, 100ms, 5min);
    report.retry = read_bounded(value["retry"], report.retry, 100ms, 1h);
    return report;
}

} // namespace

AuditSettings read_audit_settings(const ConfigValue& root, const Settings& settings) {
    AuditSettings audit{.report = read_report_settings(root["report"])};
    const ZoneSettings usual = read_zone_settings(root["audit"], {});
    for (const ConfigValue& item : root["zones"].list()) {
        ZoneSettings zone = read_zone_settings(item["audit"], usual);
        zone.primaries = settings.remotes_named(item["primaries"]);
        const auto domain = item["domain"].required().name();
        if (!domain) continue;
        if (domain->is_root()) item["domain"].error("the root has no parent, and cannot be audited");
        if (!audit.zones.emplace(domain->lowercased(), std::move(zone)).second)
            item["domain"].error(fmt::format("{} is listed twice", *domain));
    }
    return audit;
}

} // namespace hsync::agent::audit
