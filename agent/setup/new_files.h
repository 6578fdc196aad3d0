#pragma once

#include "common/daemon/installed.h"

#include <vector>

namespace hsync::agent::setup {

struct NewFile {
    std::string path;
    std::string content;
    /// Whose group may read it. Without one, only we may.
    std::optional<Account> reader;
};

/// Makes all of the files or none, and never replaces one.
Result<> write_new_files(const std::vector<NewFile>& files);

/// Makes the folder, and those above it, with mode 0755 where they are missing.
Result<> make_open_folder(const std::string& path);

/// Makes the folder for this account alone, if it is missing.
Result<> make_folder_for(const std::string& path, const Account& owner);

} // namespace hsync::agent::setup
