#include "agent/setup/setup_command.h"

#include "agent/setup/configs.h"
#include "agent/setup/new_files.h"
#include "agent/setup/server_lines.h"

#include <nlohmann/json.hpp>
#include <unistd.h>

#include <array>

namespace hsync::agent::setup {
namespace {

constexpr std::array all_parts{Part::combiner, Part::signer, Part::agent};

/// Only root can hand a file to another user.
std::optional<Account> account_of(Part part) {
    return ::geteuid() == 0 ? find_account("hsync-" + name_of(part)) : std::nullopt;
}

std::string lines_text(const std::vector<ServerLines>& servers) {
    std::string text;
    for (const ServerLines& lines : servers) {
        text += fmt::format("\n# ==== On {}, {}\n{}", lines.server.address.host_text(), lines.role,
                            lines.top_level);
        if (!lines.in_zone.empty())
            text += fmt::format("# ---- Add to what the zone {} has already:\n{}", lines.server.name,
                                lines.in_zone);
    }
    return text;
}

std::string next_steps(const Plan& plan) {
    const bool is_installed = plan.config_folder == installed_config_folder && account_of(Part::agent);
    std::string text = "\n# ==== Then, on this machine\n";
    if (is_installed)
        text += "#   systemctl enable --now hsync-combiner hsync-signer hsync-agent\n";
    else
        for (const Part part : all_parts)
            text += fmt::format("#   hsync-{0} run -c {1}/{0}.yaml\n", name_of(part), plan.config_folder);
    const std::string config = is_installed ? "" : fmt::format(" -c {}/agent.yaml", plan.config_folder);
    if (!plan.primary)
        text += fmt::format("#   hsync-agent init{}    (and publish the records that it prints)\n", config);
    return text + fmt::format("#   hsync-agent doctor{}\n", config);
}

Output report_of(const Plan& plan, const std::vector<NewFile>& files,
                 const std::vector<ServerLines>& servers) {
    std::string text;
    Json json{{"files", Json::array()}, {"servers", Json::array()}};
    for (const NewFile& file : files) {
        text += fmt::format("# Wrote {}, which only you{} can read\n", file.path,
                            file.reader ? " and its daemon's user" : "");
        json["files"].push_back(file.path);
    }
    for (const ServerLines& lines : servers)
        json["servers"].push_back({{"id", lines.server.id},
                                   {"name", lines.server.name.text()},
                                   {"address", lines.server.address.text()},
                                   {"top_level", lines.top_level},
                                   {"in_zone", lines.in_zone}});
    text += "# The last two have the lines for BIND and for Knot. These hold secrets, so give each server "
            "only its own.\n";
    return {text + lines_text(servers) + next_steps(plan), json};
}

Result<Output> run_setup(const Invocation& invocation) {
    const Plan plan = TRY(make_plan(invocation));
    std::vector<NewFile> files;
    for (const Part part : all_parts) {
        const std::optional<Account> account = account_of(part);
        if (account) TRY(make_folder_for(plan.storage_folder + "/" + name_of(part), *account));
        files.push_back(
            {fmt::format("{}/{}.yaml", plan.config_folder, name_of(part)), config_text(plan, part), account});
    }
    // A provider may run both, and a customer either.
    for (const Software software : {Software::bind, Software::knot})
        files.push_back({fmt::format("{}/for-{}.txt", plan.config_folder,
                                     software_words.at(static_cast<size_t>(software))),
                         lines_text(server_lines(plan, software)).substr(1)});
    TRY(make_open_folder(plan.config_folder));
    TRY(write_new_files(files));
    return report_of(plan, files, server_lines(plan, plan.software));
}

} // namespace

Command setup_command() {
    return {.name = "setup",
            .help = "Write a provider's three configurations with fresh secrets, and print the lines for "
                    "BIND or Knot",
            .parameters = plan_parameters(),
            .local = run_setup,
            .needs_config = false};
}

} // namespace hsync::agent::setup
