#include "agent/daemon/agent.h"
#include "agent/daemon/roll_status.h"
#include "agent/daemon/status.h"
#include "agent/daemon/watches.h"
#include "common/base/clock.h"
#include "common/base/encoding.h"
#include "common/base/random.h"

#include <nlohmann/json.hpp>

namespace hsync::agent {

void Agent::execute(const Invocation& invocation, Respond respond) {
    if (invocation.command == "status") return status(invocation, respond);
    if (invocation.command == "zone check") return check_zone(invocation, std::move(respond));
    if (invocation.command == "zone resync") return respond(resync(invocation));
    for (const auto& [name, kind] : {std::pair{"parent retry", ParentCommand::Kind::retry},
                                     {"parent bootstrap", ParentCommand::Kind::bootstrap},
                                     {"parent roll-key", ParentCommand::Kind::roll_key}})
        if (invocation.command == name) return respond(command_courier(invocation, kind));
    for (const CredentialKind kind : {CredentialKind::jwk, CredentialKind::certificate})
        if (invocation.command == fmt::format("{} roll", to_text(kind)))
            return respond(command_roll(switchboard_.keyring(), kind));
    if (invocation.command != "peer ping") return respond(fail("unknown command '{}'", invocation.command));
    const auto peer = Name::parse(invocation.value("identity"));
    if (!peer) return respond(peer.error());
    ping(peer->lowercased(), std::move(respond));
}

void Agent::ping(const Name& peer, Respond respond) {
    const std::string nonce = to_hex(random_bytes(16));
    pings_[nonce] = [peer, respond = std::move(respond), start = now()](const Result<>& result) {
        if (!result) return respond(fail("PING failed: {}", result.error().message));
        const auto milliseconds = (now() - start).count();
        respond(Output(fmt::format("{} answered in {} ms\n", peer, milliseconds),
                       {{"identity", peer.text()}, {"round_trip_ms", milliseconds}}));
    };
    feed(PingWanted{peer, nonce});
}

void Agent::status(const Invocation& invocation, const Respond& respond) {
    if (!invocation.has("zone")) return respond(describe({.lists_zones = invocation.has("json")}));
    const auto zone = Name::parse(invocation.value("zone"));
    if (!zone) return respond(zone.error());
    if (auditor_ || !core_.zone_report(*zone)) return respond(describe({.zone = *zone}));
    inquirer_.ask(pairs_.pair_of(*zone), *zone, [this, zone = *zone, respond](Standings standings) {
        if (pairs_.size() > 1) standings.pair = pairs_.pair_of(zone);
        respond(describe({.zone = zone, .standings = std::move(standings)}));
    });
}

Result<Output> Agent::describe(const StatusQuery& query) const {
    Json json;
    std::string text = TRY(auditor_ ? auditor_->status(query.zone, problems(), json)
                                    : describe_status(core_, query, problems(), json));
    text += describe_rolls(switchboard_.keyring().rolls(), json);
    return Output(std::move(text), json);
}

void Agent::check_zone(const Invocation& invocation, Respond respond) {
    const auto zone = Name::parse(invocation.value("zone"));
    if (!zone) return respond(zone.error());
    if (!auditor_) return respond(fail("'zone check' is for an auditor; 'audit {}' works anywhere", *zone));
    auditor_->check(*zone, [this, invocation, respond = std::move(respond)](const Result<>& result) {
        result ? status(invocation, respond) : respond(result.error());
    });
}

Result<Output> Agent::resync(const Invocation& invocation) {
    const Name zone = TRY(Name::parse(invocation.value("zone")));
    const auto report = core_.zone_report(zone);
    if (!report || !report->is_member) return fail("we are no provider of {}", zone);
    feed(ResyncWanted{zone});
    return Output(fmt::format("exchanging the contributions to {} again", zone), watch_resync(core_, zone));
}

Result<Output> Agent::command_courier(const Invocation& invocation, ParentCommand::Kind kind) {
    if (auditor_) return fail("an auditor sends the parent nothing");
    const Name zone = TRY(Name::parse(invocation.value("zone")));
    const auto report = core_.zone_report(zone);
    if (!report || !report->is_member) return fail("we are no provider of {}", zone);
    TRY(check_command(report->parent, kind).within(zone.text()));
    const Watch watch = watch_courier(core_, zone, kind);
    feed(ParentCommand{zone, kind});
    return Output(fmt::format("under way; 'status {}' shows the progress", zone), watch);
}

std::vector<std::string> Agent::ailments() const {
    return auditor_ ? auditor_->problems() : pairs_.ailments();
}

std::vector<std::string> Agent::problems() const {
    std::vector<std::string> problems = core_.awaited_zones();
    if (std::string jump = clock_problem(); !jump.empty()) problems.push_back(std::move(jump));
    std::ranges::copy(ailments(), std::back_inserter(problems));
    std::ranges::move(pairs_.disputes(), std::back_inserter(problems));
    for (const Zone& listing : pairs_.listings())
        if (const Result<> same = ledger::check_identity(listing.apex(), core_.identity()); !same)
            problems.push_back(same.error().message);
    for (const RollReport& roll : switchboard_.keyring().rolls())
        if (roll.needs_operator)
            problems.push_back(fmt::format("the {} roll waits for {}", to_text(roll.kind), roll.waiting_for));
    if (const std::string problem = switchboard_.keyring().publication_problem(); !problem.empty())
        problems.push_back("cannot publish our discovery records: " + problem);
    return problems;
}

} // namespace hsync::agent
