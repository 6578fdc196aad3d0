#pragma once

#include "common/daemon/command.h"
#include "common/net/loop.h"

/// Commands travel as JSON over HTTP, through control.sock in the storage folder.
namespace hsync {

class ControlServer : Pinned {
public:
    /// Called on the loop.
    using Handler = std::function<void(const Invocation&, Respond)>;

    /// The caller must hold the folder's lock, since this replaces a socket that is there.
    static Result<std::unique_ptr<ControlServer>> open(Loop& loop, const std::string& folder,
                                                       Handler handler);
    ~ControlServer();

private:
    struct State;
    ControlServer() = default;
    std::unique_ptr<State> state_;
};

/// Has the daemon that uses `folder` run the command, and waits for its result.
Result<Output> call_daemon(const std::string& folder, const Invocation& invocation);

} // namespace hsync
