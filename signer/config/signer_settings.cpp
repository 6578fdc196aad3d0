#include "signer/config/signer_settings.h"

#include "common/base/files.h"
#include "common/base/text.h"
#include "common/daemon/config_file.h"
#include "common/daemon/settings.h"

#include <algorithm>

namespace hsync::signer {
namespace {

using Policies = std::map<std::string, std::shared_ptr<const Policy>>;

std::string read_pin(const ConfigValue& entry) {
    const auto pin = entry["pin"].text();
    const auto path = entry["pin-file"].path();
    if (pin.has_value() == path.has_value()) entry.error("needs either 'pin' or 'pin-file'");
    if (!path) return pin.value_or("");
    const auto text = read_text_file(*path, 4096);
    if (text) return text->substr(0, text->find('\n'));
    entry["pin-file"].error(text.error().message);
    return {};
}

Tokens read_tokens(const ConfigValue& list) {
    Tokens tokens;
    for (const ConfigValue& entry : list.list()) {
        const Token token{.id = entry["id"].required().text().value_or(""),
                          .module = entry["module"].required().path().value_or(""),
                          .label = entry["token"].required().text().value_or(""),
                          .pin = read_pin(entry)};
        if (!token.module.empty() && !file_exists(token.module))
            entry["module"].error(fmt::format("{} does not exist", token.module));
        if (!tokens.emplace(token.id, token).second)
            entry["id"].error(fmt::format("there is another keystore '{}'", token.id));
    }
    return tokens;
}

/// Letter case counts only between ids that differ in nothing else.
Policies::const_iterator find_policy(const Policies& policies, const std::string& id) {
    if (const auto exact = policies.find(id); exact != policies.end()) return exact;
    return std::ranges::find_if(policies,
                                [&](const auto& entry) { return lowercase(entry.first) == lowercase(id); });
}

Policies read_policies(const ConfigValue& list, const Settings& settings, const Tokens& tokens) {
    Policies policies;
    for (const ConfigValue& entry : list.list()) {
        const auto policy = std::make_shared<const Policy>(read_policy(entry, settings, tokens));
        if (!policies.emplace(policy->id, policy).second)
            entry["id"].error(fmt::format("there is another policy '{}'", policy->id));
    }
    if (find_policy(policies, "default") == policies.end())
        policies.emplace("default", std::make_shared<const Policy>(Policy{.id = "default"}));
    return policies;
}

ZoneOptions read_zone_options(const ConfigValue& zone, const Settings& settings, const Policies& policies) {
    const auto id = zone["policy"].text();
    auto policy = find_policy(policies, id.value_or("default"));
    if (policy == policies.end()) {
        std::vector<std::string> ids;
        for (const auto& entry : policies)
            ids.push_back(entry.first);
        zone["policy"].error(
            fmt::format("no policy is named '{}' (defined: {})", id.value_or(""), join(ids, ", ")));
        policy = find_policy(policies, "default");
    }
    ZoneOptions options{.policy = policy->second};
    options.signing =
        zone["dnssec-signing"].choice(id ? Signing::on : Signing::hsync, {{"on", Signing::on},
                                                                          {"off", Signing::off},
                                                                          {"hsync", Signing::hsync},
                                                                          {"true", Signing::on},
                                                                          {"false", Signing::off}});
    const ConfigValue parents = zone["parent"];
    options.parents = parents ? settings.remotes_named(parents) : options.policy->parents;
    return options;
}

} // namespace

SignerSettings read_signer_settings(const ConfigValue& root, const Settings& settings) {
    const auto tokens = std::make_shared<const Tokens>(read_tokens(root["keystores"]));
    const Policies policies = read_policies(root["policies"], settings, *tokens);
    const auto read_own = [&](const ConfigValue& zone) -> std::any {
        return read_zone_options(zone, settings, policies);
    };
    return {read_pipeline_settings(root, settings, read_own), tokens};
}

} // namespace hsync::signer
