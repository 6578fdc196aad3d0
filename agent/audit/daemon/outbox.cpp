#include "agent/audit/daemon/outbox.h"

#include "agent/audit/daemon/descriptions.h"
#include "common/base/clock.h"
#include "common/base/subprocess.h"
#include "common/base/workers.h"

#include <nlohmann/json.hpp>

namespace hsync::agent::audit {
namespace {

/// So that a report which is never taken does not hold up the others for good.
constexpr Duration longest_delay = 24h;

std::string event_of(const Report& report) {
    return report.opens ? "opened" : "closed";
}

std::string body_of(const Delivery& delivery, const Name& auditor) {
    const Report& report = delivery.report;
    // Chat services show `text`, and ignore the rest.
    const Json body{{"event", event_of(report)},
                    {"time", format_time(report.time)},
                    {"auditor", auditor.text()},
                    {"zone", delivery.zone.text()},
                    {"text", fmt::format("{}: {}", delivery.zone, report_text(report))},
                    {"finding", finding_json(report.finding)}};
    return body.dump(-1, ' ', false, Json::error_handler_t::replace) + "\n";
}

std::vector<std::string> environment_of(const Delivery& delivery) {
    const Finding& finding = delivery.report.finding;
    return {"HSYNC_EVENT=" + event_of(delivery.report),
            "HSYNC_ZONE=" + delivery.zone.text(),
            fmt::format("HSYNC_KIND={}", finding.traits().name),
            fmt::format("HSYNC_SEVERITY={}", to_text(finding.traits().severity)),
            "HSYNC_SUBJECT=" + printable(finding.symptom.subject),
            "HSYNC_TEXT=" + printable(finding.symptom.text)};
}

} // namespace

void Outbox::configure(const ReportSettings& settings) {
    settings_ = settings;
    pause_ = {};
    retry_.cancel();
    send_next();
}

bool Outbox::is_configured() const {
    return channel_ == Channel::command ? !settings_.command.empty() : settings_.webhook.has_value();
}

void Outbox::add(Delivery delivery) {
    queue_.push_back(std::move(delivery));
    send_next();
}

void Outbox::send_next() {
    if (is_sending_ || retry_.running()) return;
    while (!is_configured() && !queue_.empty())
        drop_first();
    if (queue_.empty()) return problem_.clear();
    is_sending_ = true;
    const auto result = std::make_shared<Result<>>();
    const auto work = [result, channel = channel_, settings = settings_,
                       body = body_of(queue_.front(), identity_),
                       environment = environment_of(queue_.front())] {
        Workers::step_aside();
        *result = channel == Channel::webhook && settings.webhook
                      ? post_json(*settings.webhook, body, settings.timeout)
                      : run_subprocess(settings.command, environment, settings.timeout, body);
    };
    loop_.offload(work, lifetime_.guard([this, result] { on_sent(*result); }));
}

void Outbox::on_sent(const Result<>& result) {
    is_sending_ = false;
    const std::string problem =
        result ? "" : fmt::format("the {} takes no reports: {}", to_text(channel_), result.error().message);
    if (!result && problem != problem_) log::warning("{}", problem);
    problem_ = problem;
    const Delivery& first = queue_.front();
    if (!result && now() - first.report.time < longest_delay) {
        pause_ = std::clamp(pause_ * 2, settings_.retry, settings_.retry * 30);
        return retry_.start(pause_, [this] { send_next(); });
    }
    if (!result)
        log::error("[{}] gave up telling the {}: {}", first.zone, to_text(channel_),
                   report_text(first.report));
    pause_ = {};
    drop_first();
    send_next();
}

void Outbox::drop_first() {
    store_.forget(queue_.front());
    queue_.pop_front();
}

} // namespace hsync::agent::audit
