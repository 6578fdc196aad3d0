#include "common/daemon/waiting.h"

#include "common/base/encoding.h"
#include "common/base/random.h"
#include "common/base/text.h"
#include "common/daemon/control.h"

#include <unistd.h>

#include <cstdio>
#include <future>

namespace hsync {
namespace {

constexpr size_t most_watches = 1000;
/// Callers ask every second, so one that has not for this long is gone.
constexpr Duration watch_patience = 10min;

class ProgressLines {
public:
    Duration elapsed() const {
        return std::chrono::floor<Duration>(std::chrono::steady_clock::now() - start_);
    }

    /// Text that has not changed is repeated now and then, as a sign of life.
    void show(const std::string& text) {
        if (text == shown_ && elapsed() < shown_at_ + 1min) return;
        shown_ = text;
        shown_at_ = elapsed();
        const std::string line = fmt::format("[{:>4}s] {}\n", shown_at_ / 1s, printable(text));
        std::fputs(line.c_str(), stderr);
    }

private:
    std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
    std::string shown_;
    Duration shown_at_{};
};

/// Some commands answer only when they are done.
Result<Output> call_patiently(const std::string& folder, const Invocation& invocation, ProgressLines& lines) {
    if (::isatty(STDERR_FILENO) == 0) return call_daemon(folder, invocation);
    auto answer = std::async(std::launch::async, [&] { return call_daemon(folder, invocation); });
    while (answer.wait_for(2s) != std::future_status::ready)
        lines.show("the daemon is working on it");
    return answer.get();
}

} // namespace

Command waitable(Command command) {
    command.parameters.push_back(
        {Parameter::Kind::flag, "wait", "Show the progress, and end when the work does"});
    command.parameters.push_back(
        {Parameter::Kind::option, "timeout", "Wait, but no longer than this, such as 90s"});
    return command;
}

Result<Output> Watches::admit(const Invocation& invocation, Result<Output> result, Time now) {
    if (!result) return result;
    Watch watch = std::exchange(result->watch, nullptr);
    if (!watch || (!invocation.has("wait") && !invocation.has("timeout"))) return result;
    std::erase_if(entries_, [&](const auto& entry) { return now - entry.second.asked_at > watch_patience; });
    if (entries_.size() >= most_watches)
        return fail("it has started, but {} commands are waiting already", most_watches);
    result->ticket = to_hex(random_bytes(16));
    entries_.emplace(result->ticket, Entry{std::move(watch), now});
    return result;
}

Result<Output> Watches::ask(const Invocation& invocation, Time now) {
    auto entry = entries_.extract(invocation.value("ticket"));
    if (!entry) return fail("the daemon no longer knows of this command; `status` shows how far it got");
    const Progress progress = TRY(entry.mapped().watch());
    Output output(progress.text);
    if (progress.done) return output;
    output.ticket = entry.key();
    entry.mapped().asked_at = now;
    entries_.insert(std::move(entry));
    return output;
}

Result<Output> call_and_wait(const std::string& folder, const Invocation& invocation) {
    Duration limit = Duration::max();
    if (invocation.has("timeout"))
        limit = TRY(parse_duration(invocation.value("timeout")).within("--timeout"));
    ProgressLines lines;
    Output output = TRY(call_patiently(folder, invocation, lines));
    const Invocation inquiry{std::string(Watches::command), {{"ticket", {output.ticket}}}};
    for (Duration pause = 20ms; !output.ticket.empty(); pause = std::min<Duration>(pause * 2, 1s)) {
        std::this_thread::sleep_for(pause);
        output = TRY(call_daemon(folder, inquiry));
        if (output.ticket.empty()) break;
        lines.show(output.text);
        if (lines.elapsed() >= limit)
            return fail("not done after {}, and the daemon carries on: {}", format_duration(limit),
                        output.text);
    }
    return output;
}

} // namespace hsync
