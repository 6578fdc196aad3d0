#include "agent/doctor/auditor_check.h"

#include "agent/doctor/prober.h"
#include "common/base/text.h"

#include <netdb.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <filesystem>

namespace hsync::agent::doctor {
namespace {

std::string_view search_path() {
    for (char** entry = environ; *entry != nullptr; ++entry)
        if (const std::string_view text = *entry; text.starts_with("PATH=")) return text.substr(5);
    return "/bin:/usr/bin";
}

bool is_program(const std::string& path) {
    std::error_code ignored;
    return std::filesystem::is_regular_file(path, ignored) && ::access(path.c_str(), X_OK) == 0;
}

bool can_run(const std::string& program) {
    if (program.find('/') != std::string::npos) return is_program(program);
    return std::ranges::any_of(split(search_path(), ':'), [&](std::string_view folder) {
        return is_program(fmt::format("{}/{}", folder, program));
    });
}

/// The host is looked up as the HTTP client does it, by the system's resolver.
Result<> reach_webhook(const audit::Webhook& webhook) {
    const addrinfo hints{.ai_socktype = SOCK_STREAM};
    addrinfo* found = nullptr;
    if (const int error = ::getaddrinfo(webhook.host.c_str(), nullptr, &hints, &found); error != 0)
        return Error{::gai_strerror(error)};
    const Handle<addrinfo, ::freeaddrinfo> owner(found);
    Result<> outcome = fail("it has no address");
    for (const addrinfo* each = found; each != nullptr && !outcome; each = each->ai_next) {
        std::array<char, NI_MAXHOST> host{};
        ::getnameinfo(each->ai_addr, each->ai_addrlen, host.data(), host.size(), nullptr, 0, NI_NUMERICHOST);
        if (const auto address = Address::parse(host.data(), webhook.port))
            outcome = Prober::connect(*address);
    }
    return outcome;
}

} // namespace

Diagnosis check_reports(const audit::ReportSettings& report) {
    std::vector<std::string> sound;
    if (!report.command.empty()) {
        if (!can_run(report.command.front()))
            return {Grade::failed, report.command.front() + " is no program that we can run",
                    "correct report.command, or make the file executable for the daemon's user"};
        sound.emplace_back("the command is there");
    }
    if (report.webhook) {
        if (const Result<> reached = reach_webhook(*report.webhook); !reached)
            return {Grade::failed,
                    fmt::format("port {} of {} is out of reach: {}", report.webhook->port,
                                report.webhook->host, reached.error().message),
                    "correct report.webhook, or open the way there"};
        sound.emplace_back("the webhook's server takes a connection");
    }
    if (sound.empty()) return {Grade::skipped, "neither a command nor a webhook is configured"};
    return {Grade::ok, join(sound, ", and ")};
}

} // namespace hsync::agent::doctor
