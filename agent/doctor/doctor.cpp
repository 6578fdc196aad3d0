#include "agent/doctor/doctor.h"

#include "agent/doctor/auditor_check.h"
#include "agent/doctor/daemon_check.h"
#include "agent/doctor/installation.h"
#include "agent/doctor/resolver_check.h"
#include "common/base/files.h"
#include "common/daemon/control.h"
#include "common/ledger/names.h"

#include <nlohmann/json.hpp>
#include <sys/stat.h>
#include <sys/timex.h>
#include <unistd.h>

#include <array>
#include <cstdio>

namespace hsync::agent::doctor {
namespace {

/// The checks so far, as text and as JSON.
class Chart {
public:
    /// True unless it fails.
    bool run(const std::string& name, const std::function<Diagnosis()>& check) {
        constexpr std::array<std::string_view, 4> words{"ok", "skipped", "warning", "failed"};
        show_progress("checking: " + name);
        const auto [grade, finding, remedy] = check();
        show_progress("");
        const std::string_view word = words.at(static_cast<size_t>(grade));
        for (const std::string_view line : split(finding, '\n'))
            text_ += fmt::format("{:<8} {}: {}\n", grade == Grade::failed ? uppercase(word) : word, name,
                                 printable(line));
        if (!remedy.empty()) text_ += fmt::format("{:<8} to mend it: {}\n", "", printable(remedy));
        checks_.push_back({{"check", name},
                           {"result", word},
                           {"finding", finding},
                           {"remedy", remedy.empty() ? Json() : Json(remedy)}});
        if (grade == Grade::failed) ++failures_;
        return grade != Grade::failed;
    }

    Output finish() const {
        Output output(failures_ == 0
                          ? text_ + "\nNo check has failed.\n"
                          : fmt::format("{}\n{} of {} checks failed.\n", text_, failures_, checks_.size()),
                      Json{{"ok", failures_ == 0}, {"checks", checks_}});
        output.exit_code = failures_ == 0 ? 0 : 1;
        return output;
    }

private:
    static void show_progress(const std::string& text) {
        if (::isatty(STDERR_FILENO) != 0) std::fputs(("\r\033[K" + text).c_str(), stderr);
    }

    std::string text_;
    Json checks_ = Json::array();
    size_t failures_ = 0;
};

Diagnosis check_keys(const Installation& installation, std::optional<Publication>& publication) {
    const std::string& path = installation.key_file;
    struct stat file{};
    if (::stat(path.c_str(), &file) != 0 || ::access(path.c_str(), R_OK) != 0) {
        const char* remedy = errno == ENOENT ? "run `hsync-agent init`, as the daemon's user"
                                             : "run this as the daemon's user";
        return {Grade::failed, fmt::format("{}: {}", path, system_error_text()), remedy};
    }
    Result<Publication> read = installation.publication();
    if (!read)
        return {Grade::failed, read.error().message,
                "if the file is damaged, restore it from a backup; or delete it, run `hsync-agent init` and "
                "publish the new records"};
    publication = *std::move(read);
    if ((file.st_mode & (S_IRWXG | S_IRWXO)) != 0)
        return {Grade::failed, path + " is open to other users", "chmod 600 " + path};
    return {Grade::ok, path + " is sound and private"};
}

Diagnosis check_daemon(const std::string& storage) {
    const Result<Output> status = call_daemon(storage, {"status"});
    if (status) return {Grade::ok, "it is running"};
    return {Grade::failed, status.error().message,
            "start it with `hsync-agent run`; if it ends, its log says why"};
}

bool clock_is_steered() {
    timex reading{};
    return ::adjtimex(&reading) != TIME_ERROR;
}

void examine_installation(Chart& chart, const Configuration& configuration) {
    const Installation installation = installation_of(configuration);
    Prober prober;
    ClockEvidence clock{.is_steered = clock_is_steered()};
    std::optional<Publication> publication;

    chart.run("keys", [&] { return check_keys(installation, publication); });
    const bool is_running = chart.run("daemon", [&] { return check_daemon(configuration.settings.storage); });
    for (const auto& link : installation.links) {
        const Counterpart& counterpart = link.second;
        if (!chart.run(link.first, [&] { return check_link(prober, counterpart, clock); })) continue;
        if (counterpart.zone == ledger::combiner_origin())
            chart.run("identity", [&] { return check_identity(prober, counterpart, installation.identity); });
        if (counterpart.is_ours && is_running)
            chart.run("NOTIFY from " + link.first, [&] { return check_notify(prober, counterpart); });
    }
    if (installation.report) chart.run("reports", [&] { return check_reports(*installation.report); });
    const bool validates =
        chart.run("resolver", [&] { return check_resolver(prober, installation.resolver, clock); });
    chart.run("records", [&] {
        return publication && validates ? check_records(prober, *publication)
                                        : Diagnosis{Grade::skipped, "this needs the keys and the resolver"};
    });
    chart.run("addresses", [&] {
        return is_running ? check_addresses(prober, installation.addresses, installation.is_agent)
                          : Diagnosis{Grade::skipped, "this needs the daemon"};
    });
    if (is_running && !installation.api_addresses.empty())
        chart.run("api", [&] { return check_api(installation.api_addresses); });
    chart.run("clock", [&] { return judge_clock(clock); });
}

} // namespace

Output examine(const Program& program, const std::string& config_path) {
    Chart chart;
    const Result<Configuration> configuration = load_configuration(program, config_path);
    chart.run("configuration", [&] {
        return configuration ? Diagnosis{Grade::ok, config_path + " is valid"}
                             : Diagnosis{Grade::failed, configuration.error().message,
                                         "correct the file; the other checks need it"};
    });
    if (configuration) examine_installation(chart, *configuration);
    return chart.finish();
}

} // namespace hsync::agent::doctor
