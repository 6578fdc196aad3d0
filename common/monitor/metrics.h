#pragma once

#include "common/base/time.h"

#include <map>
#include <vector>

namespace hsync {

/// A family of samples. Its name gets the prefix "hsync_", and makes it a counter if it ends in "_total".
struct Metric {
    std::string_view name;
    std::string_view help;
};

using Labels = std::vector<std::pair<std::string_view, std::string>>;

/// The samples of one scrape, which may be added in any order.
class Metrics {
public:
    void add(const Metric& metric, const Labels& labels, double value);
    template <std::integral Number>
    void add(const Metric& metric, const Labels& labels, Number value) {
        add(metric, labels, static_cast<double>(value));
    }
    /// As Unix seconds. A time that is not known gives no sample.
    void add(const Metric& metric, const Labels& labels, std::optional<Time> time);

    /// Prometheus's text format, version 0.0.4.
    std::string text() const;

private:
    std::map<std::string, std::string, std::less<>> families_;
};

} // namespace hsync
