#include "agent/daemon/program.h"

#include "agent/audit/daemon/audit_command.h"
#include "agent/daemon/agent.h"
#include "agent/doctor/doctor.h"
#include "agent/intent/commands.h"
#include "agent/receiver/daemon/receiver.h"
#include "agent/setup/setup_command.h"
#include "common/daemon/installed.h"
#include "common/daemon/waiting.h"
#include "common/dns/presentation.h"

#include <nlohmann/json.hpp>

namespace hsync::agent {
namespace {

/// Nameservers do not know JWK, so its text form stands in a comment above the generic one.
std::string zone_file_lines(const Record& record, RRType jwk_type) {
    const auto jwk = read_jwk_rdata(record.rdata);
    if (record.type != jwk_type || !jwk) return to_text(record) + "\n";
    return fmt::format("; JWK {}\n{}\n", jwk_rdata_text(*jwk), to_text(record));
}

Result<Output> initialise(const Invocation& invocation) {
    const Configuration configuration = TRY(load_configuration(program(), invocation.value("config")));
    TRY(become_owner_of(configuration.settings.storage));
    if (receiver::is_configured(configuration)) return receiver::initialise(configuration);
    const auto& config = std::any_cast<const Config&>(configuration.own);
    const RRType jwk_type = configuration.settings.types.jwk;
    const OwnKeys keys = TRY(load_or_make_keys(configuration.settings.storage));
    const auto records = TRY(discovery_records(config.announcement, keys, jwk_type));

    std::string text =
        config.discovery_primary
            ? fmt::format("; The running agent publishes these records in {}\n", config.discovery_zone)
            : "; Publish these records in a DNSSEC-signed zone.\n";
    Json json{{"identity", config.policy.identity.text()}, {"records", Json::array()}};
    for (const Record& record : records) {
        text += zone_file_lines(record, jwk_type);
        json["records"].push_back(to_text(record));
    }
    return Output(std::move(text), json);
}

std::any read_mode_config(const ConfigValue& root, const Settings& settings) {
    enum class Mode : uint8_t { provider, auditor, receiver };
    const Mode mode = root["mode"].choice<Mode>(
        Mode::provider,
        {{"provider", Mode::provider}, {"auditor", Mode::auditor}, {"receiver", Mode::receiver}});
    if (mode == Mode::receiver) return receiver::read_own_config(root, settings);
    return mode == Mode::auditor ? read_auditor_config(root, settings) : read_config(root, settings);
}

Result<std::unique_ptr<Daemon>> start_agent(Loop& loop, const Configuration& configuration) {
    if (receiver::is_configured(configuration)) return receiver::start(loop, configuration);
    OwnKeys keys = TRY(load_or_make_keys(configuration.settings.storage));
    auto store = TRY(MemoryStore::open(loop, configuration.settings.storage));
    auto agent = std::make_unique<Agent>(loop, configuration, std::move(keys), std::move(store));
    if (std::any_cast<const Config&>(configuration.own).audit) TRY(agent->become_auditor(loop));
    TRY(agent->reconfigure(configuration));
    return std::unique_ptr<Daemon>(std::move(agent));
}

} // namespace

Program program() {
    constexpr auto required = Parameter::Kind::required;
    std::vector<Command> commands = intent_commands();
    commands.push_back(setup::setup_command());
    commands.push_back(
        {"init", "Make the agent's keys, if it has none, and print its discovery records", {}, initialise});
    commands.push_back({"doctor",
                        "Check the installation from end to end, and say how to mend what fails",
                        {},
                        [](const Invocation& invocation) {
                            return doctor::examine(program(), invocation.value("config"));
                        }});
    commands.push_back(
        {"peer ping", "Send a PING to another agent", {{required, "identity", "The peer's identity"}}});
    commands.push_back(
        waitable({"jwk roll", "Replace the keys that seal our messages, without losing a peer"}));
    commands.push_back(
        waitable({"certificate roll", "Replace the certificate of our API, without losing a peer"}));
    commands.push_back(waitable({"zone resync",
                                 "Exchange a zone's contributions with all peers again",
                                 {{required, "zone", "The zone"}}}));
    for (const auto& [name, help] :
         {std::pair{"parent retry", "Look up a zone's parent anew, and repeat what is due without waiting"},
          {"parent bootstrap", "Send our SIG(0) key for a zone to its parent again"},
          {"parent roll-key", "Replace our SIG(0) key for a zone"}})
        commands.push_back(waitable({name, help, {{required, "zone", "The zone"}}}));
    commands.push_back(audit::audit_command());
    commands.push_back(
        {"zone check", "Auditor: look at a zone now, and show its status", {{required, "zone", "The zone"}}});
    for (Command& command : receiver::commands())
        commands.push_back(std::move(command));
    return {.name = "hsync-agent",
            .summary = "Keeps a provider's zones in step with the other providers of those zones",
            .read_config = read_mode_config,
            .start = start_agent,
            .commands = std::move(commands),
            .http_port = 8053};
}

} // namespace hsync::agent
