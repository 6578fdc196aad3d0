#pragma once

#include "common/base/handle.h"

#include <string>

namespace hsync {

/// A new name in a folder. The file of that name is removed with this object, unless it was renamed.
class ScratchFile : Pinned {
public:
    explicit ScratchFile(const std::string& folder);
    ~ScratchFile();

    const std::string& path() const { return path_; }

private:
    std::string path_;
};

/// Removes the scratch files that a killed process has left, which may be large or hold keys.
void remove_scratch_files(const std::string& folder);

} // namespace hsync
