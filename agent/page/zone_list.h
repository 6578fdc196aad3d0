#pragma once

#include "common/base/time.h"
#include "common/monitor/assessment.h"

namespace hsync::page {

struct ZoneLine {
    /// In lower case.
    std::string zone;
    Condition condition = Condition::ok;
    std::string roles;
    /// The worst concern.
    std::string note;
};

ZoneLine make_line(std::string_view zone, std::string roles, const Assessment& assessment);

/// All zones, those in trouble first. However many pages ask, and however many zones there are, making the
/// list takes no more than a twentieth of a core.
class ZoneList {
public:
    using Make = std::function<std::vector<ZoneLine>()>;

    void refresh(const Make& make);
    Condition worst() const { return lines_.empty() ? Condition::ok : lines_.front().condition; }
    /// Adds "as_of", "counts", "matches", and as "zones" the first `limit` whose names contain `search`.
    void describe(Json& json, std::string_view search, size_t limit) const;

private:
    std::vector<ZoneLine> lines_;
    Time made_at_;
    std::chrono::steady_clock::time_point fresh_until_;
};

} // namespace hsync::page
