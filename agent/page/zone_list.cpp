#include "agent/page/zone_list.h"

#include "common/base/clock.h"
#include "common/base/text.h"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <ctime>

namespace hsync::page {
namespace {

/// Time spent waiting for a busy host must not count, or the list would be oldest when it is needed most.
std::chrono::nanoseconds thread_cpu_time() {
    timespec spent{};
    ::clock_gettime(CLOCK_THREAD_CPUTIME_ID, &spent);
    return Seconds(spent.tv_sec) + std::chrono::nanoseconds(spent.tv_nsec);
}

} // namespace

ZoneLine make_line(std::string_view zone, std::string roles, const Assessment& assessment) {
    const std::vector<Concern>& concerns = assessment.concerns();
    return {lowercase(zone), assessment.condition(), std::move(roles),
            concerns.empty() ? "" : concerns.front().what};
}

void ZoneList::refresh(const Make& make) {
    if (std::chrono::steady_clock::now() < fresh_until_) return;
    const auto began = thread_cpu_time();
    made_at_ = now();
    lines_ = make();
    std::ranges::sort(lines_, [](const ZoneLine& a, const ZoneLine& b) {
        return std::tie(b.condition, a.zone) < std::tie(a.condition, b.zone);
    });
    fresh_until_ = std::chrono::steady_clock::now() + 20 * (thread_cpu_time() - began);
}

void ZoneList::describe(Json& json, std::string_view search, size_t limit) const {
    const std::string wanted = lowercase(trim(search));
    Json zones = Json::array();
    size_t matches = 0;
    for (const auto& [zone, condition, roles, note] : lines_)
        if (zone.find(wanted) != std::string::npos && matches++ < limit)
            zones.push_back(
                {{"zone", zone}, {"condition", to_text(condition)}, {"roles", roles}, {"note", note}});
    using enum Condition;
    for (const Condition condition : {danger, attention, busy, ok})
        json["counts"][std::string(to_text(condition))] =
            std::ranges::count(lines_, condition, &ZoneLine::condition);
    json["as_of"] = format_time(made_at_);
    json["matches"] = matches;
    json["zones"] = std::move(zones);
}

} // namespace hsync::page
