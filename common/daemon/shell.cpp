#include "common/daemon/shell.h"

#include "common/base/files.h"
#include "common/daemon/command_line.h"
#include "common/daemon/completion.h"
#include "common/daemon/manual.h"
#include "common/daemon/service.h"
#include "common/daemon/waiting.h"
#include "common/monitor/recorder.h"

#include <nlohmann/json.hpp>

#include <csignal>
#include <cstdio>

namespace hsync {
namespace {

std::vector<Command> all_commands(const Program& program) {
    const auto run = [&program](const Invocation& invocation) -> Result<Output> {
        TRY(run_service(program, invocation.value("config")));
        return Output();
    };
    const auto check = [&program](const Invocation& invocation) -> Result<Output> {
        TRY(load_configuration(program, invocation.value("config")));
        return Output(invocation.value("config") + " is valid");
    };
    std::vector<Command> commands{
        {.name = "run", .help = "Run the daemon, in the foreground", .local = run},
        {.name = "check", .help = "Check the configuration and list every error", .local = check},
        {"status",
         "Show the state of all zones, or of one",
         {{Parameter::Kind::optional, "zone", "The zone"}}},
        {"reload", "Read the configuration again, as SIGHUP does"},
        {"stop", "Stop the daemon, as SIGTERM does"},
        history::Recorder::command()};
    commands.insert(commands.end(), program.commands.begin(), program.commands.end());
    return commands;
}

/// Reads `storage` alone, so that a daemon can be reached while the rest of its file is being mended.
Result<Output> run_in_daemon(const Invocation& invocation) {
    const ConfigFile file = TRY(ConfigFile::load(invocation.value("config")));
    const auto storage = file.root()["storage"].path();
    if (!storage)
        return fail("{} names no storage folder, where the daemon's socket would be",
                    invocation.value("config"));
    return call_and_wait(*storage, invocation);
}

void print_lines(std::FILE* stream, const std::string& text) {
    if (text.empty()) return;
    std::fwrite(text.data(), 1, text.size(), stream);
    if (!text.ends_with('\n')) std::fputc('\n', stream);
}

int report(const Result<Output>& result, bool as_json) {
    if (result) {
        print_lines(stdout, as_json ? result->json : result->text);
        if (std::fflush(stdout) == 0 && std::ferror(stdout) == 0) return result->exit_code;
        print_lines(stderr, "error: cannot write the output: " + system_error_text());
        return 1;
    }
    if (as_json) print_lines(stdout, Output("", Json{{"error", result.error().message}}).json);
    for (const std::string_view line : split(result.error().message, '\n'))
        print_lines(stderr, "error: " + printable(line));
    return 1;
}

/// For the shell's script: the words one to a line, or the exit code 3 for file names.
Output completion_output(const Completion& completion) {
    Output output(join(completion.words, "\n"));
    output.exit_code = completion.is_path ? 3 : 0;
    return output;
}

} // namespace

Result<Configuration> load_configuration(const Program& program, const std::string& path) {
    const ConfigFile file = TRY(ConfigFile::load(path));
    Configuration configuration{read_settings(file.root())};
    configuration.own = program.read_config(file.root(), configuration.settings);
    TRY(file.finish());
    return configuration;
}

int run_program(const Program& program, int argc, char** argv) {
    std::signal(SIGPIPE, SIG_IGN);
    const std::vector<Command> commands = all_commands(program);
    const std::string_view first = argc > 1 ? argv[1] : "";
    if (first == "--manual") return report(Output(manual_of(commands)), false);
    if (first == "--complete")
        return report(completion_output(complete(commands, {argv + 2, argv + argc})), false);
    const CommandLine line = parse_command_line(program.name, program.summary, commands, argc, argv);
    if (line.command == nullptr) return line.exit_code;
    return report(line.command->local ? line.command->local(line.invocation) : run_in_daemon(line.invocation),
                  line.invocation.has("json"));
}

} // namespace hsync
