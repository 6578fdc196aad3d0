#include "agent/setup/new_files.h"

#include "common/base/descriptor.h"
#include "common/base/files.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <filesystem>

namespace hsync::agent::setup {
namespace {

Error cannot_make(const std::string& path) {
    if (errno == EEXIST)
        return fail("{} exists already, so nothing was written; move it away, or give --dir", path);
    const char* advice = errno == EACCES ? "; run this as root, or give --dir" : "";
    return fail("cannot make {}: {}{}", path, system_error_text(), advice);
}

Result<> fill_claimed_file(const NewFile& file) {
    TRY(write_private_file(file.path, file.content));
    if (file.reader && (::chown(file.path.c_str(), ::geteuid(), file.reader->group) != 0 ||
                        ::chmod(file.path.c_str(), 0640) != 0))
        return cannot_make(file.path);
    return {};
}

} // namespace

Result<> write_new_files(const std::vector<NewFile>& files) {
    size_t claimed = 0;
    const auto write_all = [&]() -> Result<> {
        for (; claimed < files.size(); ++claimed) {
            const std::string& path = files[claimed].path;
            const Descriptor empty(::open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600));
            if (!empty) return cannot_make(path);
        }
        for (const NewFile& file : files)
            TRY(fill_claimed_file(file));
        return {};
    };
    Result<> written = write_all();
    for (size_t i = 0; !written && i < claimed; ++i)
        ::unlink(files[i].path.c_str());
    return written;
}

Result<> make_open_folder(const std::string& path) {
    std::filesystem::path folder;
    for (const std::filesystem::path& step : std::filesystem::path(path)) {
        folder /= step;
        if (file_exists(folder)) continue;
        // The umask could lock the daemons' users out.
        if (::mkdir(folder.c_str(), 0755) != 0 || ::chmod(folder.c_str(), 0755) != 0)
            return cannot_make(folder);
    }
    return {};
}

Result<> make_folder_for(const std::string& path, const Account& owner) {
    if (file_exists(path)) return {};
    TRY(make_open_folder(std::filesystem::path(path).parent_path()));
    if (::mkdir(path.c_str(), 0700) != 0 || ::chown(path.c_str(), owner.user, owner.group) != 0)
        return cannot_make(path);
    return {};
}

} // namespace hsync::agent::setup
