#pragma once

#include "common/base/time.h"
#include "common/daemon/command.h"

/// `--wait`. A command that only starts something puts a Watch in its Output. The daemon keeps that under a
/// ticket, and the caller asks how it goes, so that waiting ties up nothing in the daemon.
namespace hsync {

/// The same command, with --wait and --timeout.
Command waitable(Command command);

/// The daemon's side.
class Watches {
public:
    static constexpr std::string_view command = "progress";

    /// If the caller wants to wait, the result gets a ticket.
    Result<Output> admit(const Invocation& invocation, Result<Output> result, Time now);
    /// The answer has the ticket again for as long as the work goes on.
    Result<Output> ask(const Invocation& invocation, Time now);

private:
    struct Entry {
        Watch watch;
        Time asked_at;
    };
    std::map<std::string, Entry> entries_;
};

/// The caller's side: has the daemon run the command, and prints the progress on stderr until it is done.
Result<Output> call_and_wait(const std::string& folder, const Invocation& invocation);

} // namespace hsync
