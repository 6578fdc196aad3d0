#include "common/daemon/installed.h"

#include "common/base/files.h"

#include <grp.h>
#include <pwd.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>

namespace hsync {

std::string installed_config_path(std::string_view program) {
    return fmt::format("{}/{}.yaml", installed_config_folder, program.substr(program.find('-') + 1));
}

std::optional<Account> find_account(const std::string& name) {
    passwd entry{};
    passwd* found = nullptr;
    std::array<char, 4096> strings{};
    if (::getpwnam_r(name.c_str(), &entry, strings.data(), strings.size(), &found) != 0 || found == nullptr)
        return std::nullopt;
    return Account{entry.pw_uid, entry.pw_gid};
}

Result<> become_owner_of(const std::string& folder) {
    struct stat status{};
    if (::geteuid() != 0 || ::stat(folder.c_str(), &status) != 0 || status.st_uid == 0) return {};
    if (::setgroups(0, nullptr) != 0 || ::setgid(status.st_gid) != 0 || ::setuid(status.st_uid) != 0)
        return fail("cannot act as the owner of {}: {}; run this as the daemon's user", folder,
                    system_error_text());
    return {};
}

} // namespace hsync
