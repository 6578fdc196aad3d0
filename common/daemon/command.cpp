#include "common/daemon/command.h"

#include <nlohmann/json.hpp>

namespace hsync {

std::string Invocation::value(std::string_view name) const {
    const std::vector<std::string> given = list(name);
    return given.empty() ? "" : given.front();
}

std::vector<std::string> Invocation::list(std::string_view name) const {
    const auto found = values.find(name);
    return found != values.end() ? found->second : std::vector<std::string>();
}

Output::Output(const std::string& message, Watch watch) : Output(message, Json{{"message", message}}) {
    this->watch = std::move(watch);
}

Output::Output(std::string text, const Json& json)
    : text(std::move(text)), json(json.dump(2, ' ', true, Json::error_handler_t::replace)) {}

} // namespace hsync
