#include "common/daemon/service_manager.h"

#include "common/base/descriptor.h"
#include "common/base/files.h"
#include "common/base/log.h"

#include <sys/socket.h>
#include <sys/un.h>

#include <chrono>
#include <cstddef>

namespace hsync {
namespace {

std::string_view notify_socket_name() {
    constexpr std::string_view prefix = "NOTIFY_SOCKET=";
    for (char** variable = environ; *variable != nullptr; ++variable)
        if (const std::string_view text = *variable; text.starts_with(prefix))
            return text.substr(prefix.size());
    return {};
}

Result<Descriptor> connect_to_manager(std::string_view name) {
    sockaddr_un address{.sun_family = AF_UNIX};
    if (name.size() >= sizeof address.sun_path) return fail("the name is too long");
    name.copy(address.sun_path, name.size());
    if (name.starts_with('@')) address.sun_path[0] = '\0';
    const auto size = static_cast<socklen_t>(offsetof(sockaddr_un, sun_path) + name.size());

    // A manager that has stopped reading must not stop the daemon.
    const timeval patience{.tv_sec = 2};
    Descriptor socket(::socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    if (!socket || ::setsockopt(socket.get(), SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience) != 0 ||
        ::connect(socket.get(), reinterpret_cast<const sockaddr*>(&address), size) != 0)
        return Error{system_error_text()};
    return socket;
}

/// Connects anew each time, since the manager's socket does not outlast its own upgrade.
void notify_manager(std::string_view notice) {
    const std::string_view name = notify_socket_name();
    if (name.empty()) return;
    const Result<Descriptor> socket = connect_to_manager(name);
    if (socket && ::send(socket->get(), notice.data(), notice.size(), MSG_NOSIGNAL) >= 0) return;
    log::warning("cannot notify the service manager at {}: {}", name,
                 socket ? system_error_text() : socket.error().message);
}

} // namespace

void service_manager::ready(std::string_view status) {
    notify_manager(fmt::format("READY=1\nSTATUS={}\n", status));
}

void service_manager::reloading() {
    const auto since_boot = std::chrono::steady_clock::now().time_since_epoch();
    notify_manager(fmt::format("RELOADING=1\nMONOTONIC_USEC={}\n",
                               std::chrono::duration_cast<std::chrono::microseconds>(since_boot).count()));
}

void service_manager::stopping() {
    notify_manager("STOPPING=1\nSTATUS=Stopping\n");
}

} // namespace hsync
