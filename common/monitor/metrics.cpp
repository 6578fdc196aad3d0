#include "common/monitor/metrics.h"

#include "common/base/text.h"

#include <iterator>

namespace hsync {
namespace {

void append_labels(std::string& text, const Labels& labels) {
    char separator = '{';
    for (const auto& [name, value] : labels) {
        fmt::format_to(std::back_inserter(text), "{}{}=\"", std::exchange(separator, ','), name);
        for (const char c : printable(value)) {
            if (c == '"' || c == '\\') text += '\\';
            text += c;
        }
        text += '"';
    }
    if (!labels.empty()) text += '}';
}

} // namespace

void Metrics::add(const Metric& metric, const Labels& labels, double value) {
    auto family = families_.find(metric.name);
    if (family == families_.end()) {
        const std::string heading =
            fmt::format("# HELP hsync_{0} {1}\n# TYPE hsync_{0} {2}\n", metric.name, metric.help,
                        metric.name.ends_with("_total") ? "counter" : "gauge");
        family = families_.emplace(metric.name, heading).first;
    }
    std::string& text = family->second;
    text.append("hsync_").append(metric.name);
    append_labels(text, labels);
    fmt::format_to(std::back_inserter(text), " {}\n", value);
}

void Metrics::add(const Metric& metric, const Labels& labels, std::optional<Time> time) {
    if (time) add(metric, labels, unix_seconds(*time));
}

std::string Metrics::text() const {
    std::string text;
    for (const auto& family : families_)
        text += family.second;
    return text;
}

} // namespace hsync
