#pragma once

#include <string_view>

/// Tells systemd how the daemon is doing, as sd_notify(3) describes. Without $NOTIFY_SOCKET nothing is sent.
namespace hsync::service_manager {

/// `status` is one line, which `systemctl status` shows.
void ready(std::string_view status);
/// `ready` must follow, whatever comes of the reload.
void reloading();
void stopping();

} // namespace hsync::service_manager
