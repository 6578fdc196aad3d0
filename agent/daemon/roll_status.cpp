#include "agent/daemon/roll_status.h"

#include "common/base/text.h"

#include <nlohmann/json.hpp>

namespace hsync::agent {

std::string describe_rolls(const std::vector<RollReport>& rolls, Json& json) {
    json["rolls"] = Json::array();
    std::vector<std::vector<std::string>> table{{"ROLLING", "STEP", "UNTIL", "WAITING FOR"}};
    for (const RollReport& roll : rolls) {
        const std::string step(roll_step_words.at(static_cast<size_t>(roll.step)));
        const std::string until = roll.until ? format_time(*roll.until) : "";
        table.push_back({std::string(to_text(roll.kind)), step, until, roll.waiting_for});
        json["rolls"].push_back({{"what", to_text(roll.kind)},
                                 {"step", step},
                                 {"until", roll.until ? Json(until) : Json()},
                                 {"waiting_for", roll.waiting_for}});
    }
    return rolls.empty() ? "" : "\n" + format_table(table);
}

Result<Output> command_roll(Keyring& keyring, CredentialKind kind) {
    TRY(keyring.start_roll(kind));
    const auto watch = [&keyring, kind] {
        for (const RollReport& roll : keyring.rolls())
            if (roll.kind == kind)
                return Progress{
                    fmt::format("{}: waiting for {}{}", roll_step_words.at(static_cast<size_t>(roll.step)),
                                roll.waiting_for, roll.until ? ", until " + format_time(*roll.until) : "")};
        return Progress{"the roll has ended", true};
    };
    return Output(keyring.publishes_itself()
                      ? "under way; 'status' shows the progress"
                      : "under way; publish the records that 'init' now prints, then follow 'status'",
                  watch);
}

} // namespace hsync::agent
