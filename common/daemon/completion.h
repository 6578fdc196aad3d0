#pragma once

#include "common/daemon/command.h"

namespace hsync {

/// What may stand in place of the word that is being typed. The scripts in deploy/completion ask for it.
struct Completion {
    std::vector<std::string> words;
    /// The shell is to offer file names.
    bool is_path = false;
};

/// `typed` are the words after the program's name. The last is the unfinished one, which may be empty.
Completion complete(const std::vector<Command>& commands, std::vector<std::string> typed);

} // namespace hsync
