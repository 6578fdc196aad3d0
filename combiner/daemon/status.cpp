#include "combiner/daemon/status.h"

#include <nlohmann/json.hpp>

namespace hsync::combiner {
namespace {

Json providers_json(const Mandate& mandate, const Intent& intent) {
    std::map<Name, Json> labels;
    for (const auto& entry : mandate.in_force)
        labels[entry.first] = nullptr;
    for (const Provider& provider : intent.providers)
        labels[provider.identity] = provider.label;
    Json providers = Json::array();
    for (const auto& [identity, label] : labels)
        providers.push_back({{"identity", identity.text()},
                             {"label", label},
                             {"intended", to_text(mandate.roles_intended(identity))},
                             {"in_force", to_text(mandate.roles_in_force(identity))}});
    return providers;
}

Json contribution_json(const Name& origin, const ledger::ContributionEntry& entry) {
    Json outcomes = Json::object();
    Json reasons = Json::object();
    for (const auto& [type, verdict] : entry.verdicts) {
        outcomes[to_text(type)] = to_text(verdict.outcome);
        if (!verdict.reason.empty()) reasons[to_text(type)] = verdict.reason;
    }
    return {{"origin", origin.text()},
            {"version", entry.contribution.version},
            {"state", entry.settled ? "settled" : "pending"},
            {"outcomes", outcomes},
            {"reasons", reasons}};
}

std::string summary_of(const Name& identity, const Mandate& mandate) {
    if (!mandate.intent) return "no HSYNC";
    if (!mandate.knows(identity)) return fmt::format("HSYNC does not name {}", identity);
    return fmt::format("our roles: {}", to_text(mandate.roles_in_force(identity)));
}

} // namespace

std::string describe_problem(const Mandate& mandate) {
    return fmt::format("{}; {}", mandate.problem,
                       mandate.intent ? "the last good intent stays in force" : "no intent is in force");
}

void describe_zone(Json& status, const Name& identity, const Mandate& mandate,
                   const std::map<Name, ledger::ContributionEntry>& contributions,
                   const std::string& warning) {
    std::vector<std::string> warnings;
    if (!warning.empty()) warnings.push_back(warning);
    if (!mandate.problem.empty()) warnings.push_back(describe_problem(mandate));
    for (const Name& signer : mandate.signers())
        if (!mandate.roles_intended(signer).signer)
            warnings.push_back(fmt::format("the owner has dropped the signer {}, whose keys stay until the "
                                           "agent or `role release` lets them go",
                                           signer));

    status["summary"] = summary_of(identity, mandate);
    status["intent_problem"] = mandate.problem.empty() ? Json() : Json(mandate.problem);
    status["intent"] = nullptr;
    if (const std::optional<Intent>& intent = mandate.intent) {
        status["intent"] = {{"nsmgmt", to_text(intent->nsmgmt)},
                            {"parentsync", to_text(intent->parentsync)},
                            {"providers", providers_json(mandate, *intent)}};
        warnings.insert(warnings.end(), intent->warnings.begin(), intent->warnings.end());
    }
    status["contributions"] = Json::array();
    for (const auto& [origin, entry] : contributions)
        status["contributions"].push_back(contribution_json(origin, entry));
    for (const std::string& each : warnings)
        status["warnings"].push_back(each);
}

} // namespace hsync::combiner
