#pragma once

#include "common/daemon/command.h"

namespace hsync {

struct CommandLine {
    /// Null if there is nothing to run, as after --help or a usage error, which has been printed.
    const Command* command = nullptr;
    Invocation invocation;
    int exit_code = 0;
};

std::string_view product_version();

CommandLine parse_command_line(const std::string& program, const std::string& summary,
                               const std::vector<Command>& commands, int argc, char** argv);

} // namespace hsync
