#include "common/base/scratch.h"

#include "common/base/encoding.h"
#include "common/base/random.h"

#include <filesystem>
#include <unistd.h>

namespace hsync {
namespace {

constexpr const char* scratch_prefix = "hsync-scratch-";

} // namespace

ScratchFile::ScratchFile(const std::string& folder)
    : path_(folder + "/" + scratch_prefix + to_hex(random_bytes(8))) {}

ScratchFile::~ScratchFile() {
    ::unlink(path_.c_str());
}

void remove_scratch_files(const std::string& folder) {
    std::error_code error;
    for (std::filesystem::directory_iterator entry(folder, error); !error && entry != end(entry);
         entry.increment(error))
        if (entry->path().filename().string().starts_with(scratch_prefix)) ::unlink(entry->path().c_str());
}

} // namespace hsync
