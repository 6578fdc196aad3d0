#include "common/daemon/command_line.h"

#include "common/base/files.h"
#include "common/base/text.h"
#include "common/daemon/installed.h"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include <filesystem>

namespace hsync {
namespace {

struct Declared {
    const Command* command;
    const CLI::App* app;
    std::vector<std::pair<Parameter, const CLI::Option*>> options;
};

CLI::App* subcommand_for(CLI::App& root, const Command& command) {
    const std::vector<std::string_view> words = split(command.name, ' ');
    CLI::App* parent = &root;
    if (words.size() > 1) {
        const std::string noun(words.front());
        const auto existing =
            root.get_subcommands([&](const CLI::App* app) { return app->get_name() == noun; });
        parent = existing.empty() ? root.add_subcommand(noun)->require_subcommand(1) : existing.front();
        const std::string verbs = parent->get_description();
        parent->description(fmt::format("{}{}{}", verbs, verbs.empty() ? "" : " | ", words.back()));
    }
    return parent->add_subcommand(std::string(words.back()), command.help);
}

CLI::Option* declare(CLI::App& app, const Parameter& parameter) {
    using enum Parameter::Kind;
    if (parameter.kind == flag) return app.add_flag("--" + parameter.name)->description(parameter.help);
    if (parameter.kind == option) return app.add_option("--" + parameter.name, parameter.help)->take_all();
    CLI::Option* positional =
        app.add_option(parameter.name, parameter.help)->required(parameter.kind == required);
    return parameter.kind == many ? positional->expected(1, -1)->allow_extra_args() : positional;
}

Invocation invocation_of(const Declared& declared) {
    Invocation invocation{declared.command->name};
    for (const auto& [parameter, option] : declared.options) {
        for (const std::string& value : option->results()) {
            std::error_code ignored;
            const bool relative = parameter.is_path && value != "-";
            invocation.values[parameter.name].push_back(
                relative ? std::filesystem::absolute(value, ignored).string() : value);
        }
    }
    return invocation;
}

/// Fills in the installed configuration where -c was not given.
Invocation with_config(Invocation invocation, const std::string& installed) {
    if (invocation.has("config")) return invocation;
    if (!file_exists(installed) && errno == ENOENT)
        throw CLI::RequiredError(fmt::format("There is no {}, so -c FILE", installed));
    invocation.values["config"] = {installed};
    return invocation;
}

} // namespace

std::string_view product_version() {
    return HSYNC_VERSION;
}

CommandLine parse_command_line(const std::string& program, const std::string& summary,
                               const std::vector<Command>& commands, int argc, char** argv) {
    CLI::App root(summary, program);
    root.set_version_flag("--version", fmt::format("{} {}", program, product_version()));
    root.require_subcommand(1);
    // These two may stand anywhere on the line.
    root.fallthrough();
    const std::string installed = installed_config_path(program);
    const CLI::Option* config = root.add_option("-c,--config")
                                    ->description(fmt::format("The configuration file ({})", installed))
                                    ->type_name("FILE");
    const CLI::Option* json = root.add_flag("--json")->description("Print the result as JSON");

    std::vector<Declared> all;
    for (const Command& command : commands) {
        CLI::App* app = subcommand_for(root, command);
        app->footer(command.needs_config ? fmt::format("Also: -c FILE ({}), --json", installed)
                                         : "Also: --json");
        Declared& declared = all.emplace_back(Declared{&command, app});
        declared.options = {{{Parameter::Kind::option, "config"}, config},
                            {{Parameter::Kind::flag, "json"}, json}};
        for (const Parameter& parameter : command.parameters)
            declared.options.emplace_back(parameter, declare(*app, parameter));
    }
    try {
        root.parse(argc, argv);
        for (const Declared& declared : all) {
            if (!declared.app->parsed()) continue;
            if (!declared.command->needs_config) return {declared.command, invocation_of(declared)};
            return {declared.command, with_config(invocation_of(declared), installed)};
        }
        throw CLI::RequiredError("A command");
    } catch (const CLI::ParseError& error) {
        const auto typed = std::ranges::find_if(all, [](const Declared& each) { return each.app->parsed(); });
        const int usage_exit_code =
            typed != all.end() ? typed->command->usage_exit_code : Command().usage_exit_code;
        return {.exit_code = root.exit(error) == 0 ? 0 : usage_exit_code};
    }
}

} // namespace hsync
