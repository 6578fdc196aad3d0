#include "common/base/subprocess.h"

#include "common/base/descriptor.h"
#include "common/base/files.h"
#include "common/base/handle.h"
#include "common/base/text.h"
#include "common/base/workers.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

namespace hsync {
namespace {

/// Collects the start of what a child prints, and discards the rest.
class OutputPipe : Pinned {
public:
    OutputPipe() = default;
    ~OutputPipe() {
        for (const int end : ends_)
            if (end >= 0) close(end);
    }

    bool open() { return pipe2(ends_.data(), O_CLOEXEC) == 0; }
    int write_end() const { return ends_[1]; }
    const std::string& text() const { return text_; }

    void read_for(Duration wait) {
        constexpr size_t most_kept = 300;
        pollfd watched{.fd = ends_[0], .events = POLLIN};
        if (poll(&watched, 1, static_cast<int>(wait.count())) <= 0) return;
        std::array<char, 16384> buffer{};
        const ssize_t count = read(ends_[0], buffer.data(), buffer.size());
        if (count > 0)
            text_.append(buffer.data(), std::min(static_cast<size_t>(count), most_kept - text_.size()));
    }

private:
    std::array<int, 2> ends_{-1, -1};
    std::string text_;
};

std::vector<char*> pointers_to(std::vector<std::string>& strings) {
    std::vector<char*> pointers;
    pointers.reserve(strings.size() + 1);
    for (std::string& text : strings)
        pointers.push_back(text.data());
    pointers.push_back(nullptr);
    return pointers;
}

/// A file and not a pipe, so that a child that does not read it blocks nobody.
Result<Descriptor> input_file(std::string_view input) {
    Descriptor file(memfd_create("input", MFD_CLOEXEC));
    if (!file || pwrite(file.get(), input.data(), input.size(), 0) != static_cast<ssize_t>(input.size()))
        return fail("cannot prepare a command's input: {}", system_error_text());
    return file;
}

Result<pid_t> spawn_child(std::vector<std::string>& arguments, std::vector<std::string>& environment,
                          int input, int output) {
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    const Handle<posix_spawn_file_actions_t, posix_spawn_file_actions_destroy> actions_owner(&actions);
    posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output, STDERR_FILENO);
    posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);

    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    const Handle<posix_spawnattr_t, posix_spawnattr_destroy> attributes_owner(&attributes);
    sigset_t signals;
    sigemptyset(&signals);
    posix_spawnattr_setsigmask(&attributes, &signals);
    sigfillset(&signals);
    posix_spawnattr_setsigdefault(&attributes, &signals);
    posix_spawnattr_setflags(&attributes,
                             POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);

    pid_t child = 0;
    errno = posix_spawnp(&child, arguments.front().c_str(), &actions, &attributes,
                         pointers_to(arguments).data(), pointers_to(environment).data());
    if (errno != 0) return fail("cannot run {}: {}", arguments.front(), system_error_text());
    return child;
}

/// The child's wait status, or nothing if it had to be killed.
std::optional<int> await_child(pid_t child, OutputPipe& output, Duration timeout) {
    constexpr Duration patience = 1s;
    const auto started = std::chrono::steady_clock::now();
    int status = 0;
    while (waitpid(child, &status, WNOHANG) != child) {
        const auto waited = std::chrono::steady_clock::now() - started;
        if (waited >= patience) Workers::step_aside();
        if (waited >= timeout || Workers::stopping()) {
            kill(-child, SIGKILL);
            waitpid(child, &status, 0);
            return std::nullopt;
        }
        output.read_for(waited < patience ? 5ms : 50ms);
    }
    output.read_for(0ms);
    return status;
}

} // namespace

Result<> run_subprocess(std::vector<std::string> arguments, std::vector<std::string> environment,
                        Duration timeout, std::string_view input) {
    for (char** variable = environ; *variable != nullptr; ++variable) {
        const std::string_view inherited = *variable;
        const std::string_view name = inherited.substr(0, inherited.find('=') + 1);
        if (std::ranges::none_of(environment, [&](const std::string& set) { return set.starts_with(name); }))
            environment.emplace_back(inherited);
    }
    OutputPipe output;
    if (!output.open()) return fail("cannot run {}: {}", arguments.front(), system_error_text());
    const Descriptor file = TRY(input_file(input));
    const pid_t child = TRY(spawn_child(arguments, environment, file.get(), output.write_end()));
    const auto status = await_child(child, output, timeout);
    if (!status) return fail("{} did not finish within {}", arguments.front(), format_duration(timeout));
    if (!WIFEXITED(*status)) return fail("{} was ended by signal {}", arguments.front(), WTERMSIG(*status));
    if (WEXITSTATUS(*status) == 0) return {};
    std::string said(trim(output.text()));
    std::ranges::replace(said, '\n', ' ');
    return fail("{} exited with status {}{}{}", arguments.front(), WEXITSTATUS(*status),
                said.empty() ? "" : ": ", printable(said));
}

} // namespace hsync
