#include "common/monitor/assessment.h"

#include "common/base/text.h"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <array>

namespace hsync {
namespace {

std::string_view answer_for(Condition condition) {
    constexpr std::array<std::string_view, 4> answers{"Safe. Nothing to do.", "Safe. Nothing to do but wait.",
                                                      "Safe for now, but you must act.",
                                                      "NOT SAFE. Act now."};
    return answers.at(static_cast<size_t>(condition));
}

void describe_condition(Json& status, Condition condition) {
    status["condition"] = to_text(condition);
    status["safe"] = condition != Condition::danger;
    status["must_act"] = condition >= Condition::attention;
}

} // namespace

std::string_view to_text(Condition condition) {
    constexpr std::array<std::string_view, 4> words{"ok", "busy", "attention", "danger"};
    return words.at(static_cast<size_t>(condition));
}

void Assessment::add(Condition condition, std::string what, std::string remedy) {
    const auto place = std::ranges::upper_bound(concerns_, condition, std::greater(), &Concern::condition);
    concerns_.insert(place, {condition, std::move(what), std::move(remedy)});
}

void Assessment::describe(Json& status) const {
    describe_condition(status, condition());
    status["concerns"] = Json::array();
    for (const auto& [condition, what, remedy] : concerns_)
        status["concerns"].push_back({{"condition", to_text(condition)},
                                      {"what", what},
                                      {"remedy", remedy.empty() ? Json() : Json(remedy)}});
}

std::string Assessment::text() const {
    std::string text = fmt::format("{}\n", answer_for(condition()));
    for (const auto& [condition, what, remedy] : concerns_) {
        text += fmt::format("  {}: {}\n", to_text(condition), printable(what));
        if (!remedy.empty()) text += fmt::format("    to do: {}\n", printable(remedy));
    }
    return text;
}

void Assessment::measure(Metrics& metrics, const std::string& zone) const {
    metrics.add({"zone_condition", "0 ok, 1 busy, 2 safe but someone must act, 3 not safe."},
                {{"zone", zone}}, static_cast<int>(condition()));
}

void Overview::describe(Json& status) const {
    describe_condition(status, condition());
}

std::string Overview::text() const {
    std::vector<std::string> counts;
    for (const auto& [state, count] : zones_)
        counts.insert(counts.begin(), fmt::format("{} {}", count, to_text(state)));
    return fmt::format("{} Zones: {}.\n", answer_for(condition()),
                       counts.empty() ? "none" : join(counts, ", "));
}

} // namespace hsync
