#pragma once

#include "common/base/result.h"

#include <nlohmann/json_fwd.hpp>

#include <functional>
#include <map>
#include <memory>
#include <vector>

namespace hsync {

using Json = nlohmann::ordered_json;

/// A command as it was typed.
struct Invocation {
    /// Such as "key roll".
    std::string command;
    /// By parameter name, without dashes; only those that were given. A flag's value is "true".
    std::map<std::string, std::vector<std::string>, std::less<>> values;

    bool has(std::string_view name) const { return values.contains(name); }
    /// Empty if it was not given.
    std::string value(std::string_view name) const;
    std::vector<std::string> list(std::string_view name) const;
};

/// How far the work has come that a command started.
struct Progress {
    std::string text;
    bool done = false;
};
/// Asked again and again under --wait, on the loop. It may outlive a zone. An error means that the work
/// failed.
using Watch = std::function<Result<Progress>()>;

/// What a command prints: `text`, or `json` under --json.
struct Output {
    Output() = default;
    /// The JSON form is {"message": message}.
    explicit Output(const std::string& message, Watch watch = nullptr);
    Output(std::string text, const Json& json);

    std::string text;
    std::string json;
    int exit_code = 0;
    /// Optional; see waiting.h.
    Watch watch;
    /// Not empty while there is something to wait for.
    std::string ticket;
};

/// Called once with a command's result, on the loop.
using Respond = std::function<void(Result<Output>)>;

struct Parameter {
    enum class Kind : uint8_t { required, optional, many, option, flag };
    /// The first three kinds are positional; the others are typed as --name.
    Kind kind;
    std::string name;
    std::string help;
    /// Made absolute before it travels, since the daemon has another working folder.
    bool is_path = false;
};

struct Command {
    /// One word, or a noun and a verb.
    std::string name;
    std::string help;
    std::vector<Parameter> parameters;
    /// If set, the command runs in the calling process; otherwise Daemon::execute gets it.
    std::function<Result<Output>(const Invocation&)> local;
    /// Whether it takes `-c FILE`, which arrives as the value "config". Commands for the daemon always do.
    bool needs_config = true;
    /// For a command whose callers give 2 another meaning.
    int usage_exit_code = 2;
};

} // namespace hsync
