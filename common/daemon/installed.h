#pragma once

#include "common/base/result.h"

#include <sys/types.h>

/// Where an installed daemon has its files, and whom it runs as.
namespace hsync {

constexpr const char* installed_config_folder = "/etc/hsync";
constexpr const char* installed_storage_folder = "/var/lib/hsync";

/// From "hsync-signer" to "/etc/hsync/signer.yaml".
std::string installed_config_path(std::string_view program);

struct Account {
    uid_t user;
    gid_t group;
};

std::optional<Account> find_account(const std::string& name);

/// If we are root and the folder is another user's, becomes that user for good, so that a daemon can read
/// what a command under sudo makes for it.
Result<> become_owner_of(const std::string& folder);

} // namespace hsync
