#pragma once

#include "common/base/handle.h"

#include <cstdlib>
#include <filesystem>
#include <fstream>

namespace hsync::test {

/// A fresh folder that goes away with this object.
class TemporaryFolder : Pinned {
public:
    TemporaryFolder() {
        if (mkdtemp(path_.data()) == nullptr) throw std::runtime_error("cannot make " + path_);
    }
    ~TemporaryFolder() {
        std::error_code ignored;
        std::filesystem::remove_all(path_, ignored);
    }

    std::string path(const std::string& name = "") const { return path_ + "/" + name; }
    /// Returns the file's path.
    std::string write(const std::string& name, std::string_view content) const {
        std::ofstream(path(name), std::ios::binary) << content;
        return path(name);
    }

private:
    std::string path_ = std::filesystem::temp_directory_path() / "hsync-test-XXXXXX";
};

} // namespace hsync::test
