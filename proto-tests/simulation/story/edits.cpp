#include "proto-tests/simulation/story/edits.h"

#include <algorithm>

namespace hsync::simulation {
namespace {

Manager other_than(Manager manager) {
    return manager == Manager::owner ? Manager::agent : Manager::owner;
}

bool has_upstream_loop(const Plan& plan, size_t provider) {
    std::optional<size_t> next = provider;
    for (size_t hops = 0; next && hops <= most_providers; ++hops)
        next = plan.parts[*next].upstream;
    return next.has_value();
}

void toggle_upstream(Plan& plan, size_t provider, Dice& dice) {
    Plan::Part& part = plan.parts[provider];
    if (!part.enrolled || std::exchange(part.upstream, std::nullopt)) return;
    part.upstream = dice.one_of(plan.those(&Plan::Part::enrolled));
    if (has_upstream_loop(plan, provider)) part.upstream.reset();
}

void replace_signers(Plan& plan, size_t heir, Dice& dice) {
    if (plan.parts[heir].signs) return;
    for (const size_t signer : plan.signers()) {
        plan.parts[signer].signs = false;
        if (dice.percent(50)) plan.parts[signer].serves = false;
        if (!plan.parts[signer].serves && dice.percent(50)) plan.drop(signer);
    }
    plan.parts[heir] = {true, true, true};
}

/// It may change nothing, or leave no server.
void try_edit(Plan& plan, Dice& dice, size_t provider) {
    Plan::Part& part = plan.parts[provider];
    const size_t kind = dice.below(20);
    if (kind < 1) {
        part.enrolled = true;
    } else if (kind < 4) {
        part.serves = !part.serves;
    } else if (kind < 8) {
        part.signs = !part.signs;
    } else if (kind < 12) {
        part.serves = part.signs = !part.signs;
    } else if (kind < 14) {
        plan.drop(provider);
    } else if (kind < 16) {
        replace_signers(plan, provider, dice);
    } else if (kind < 17) {
        for (Plan::Part& each : plan.parts)
            each.signs = false;
    } else if (kind < 18) {
        plan.nsmgmt = other_than(plan.nsmgmt);
    } else if (kind < 19) {
        toggle_upstream(plan, provider, dice);
    } else {
        plan.parentsync = other_than(plan.parentsync);
    }
    part.enrolled = part.enrolled || part.serves || part.signs;
}

void add_role_changes(std::vector<std::string_view>& processes, const Plan::Part& from,
                      const Plan::Part& to) {
    if (!from.enrolled && to.enrolled && !to.serves && !to.signs) processes.emplace_back("stage a provider");
    if (from.serves != to.serves) processes.emplace_back(to.serves ? "add a server" : "remove a server");
    if (from.upstream != to.upstream && to.enrolled) processes.emplace_back("change an upstream");
}

std::string_view signer_change(const Plan::Part& from, const Plan::Part& to) {
    if (from.serves && to.serves) return to.signs ? "promote a server" : "demote a signer";
    return to.signs ? "add a signer" : "remove a signer";
}

} // namespace

Plan draw_first_plan(Dice& dice, size_t providers) {
    Plan plan;
    for (size_t provider = 0; provider < providers; ++provider) {
        plan.parts[provider].serves = provider == 0 || dice.percent(50);
        plan.parts[provider].enrolled = plan.parts[provider].serves || dice.percent(30);
    }
    plan.nsmgmt = dice.percent(70) ? Manager::agent : Manager::owner;
    plan.parentsync = dice.percent(70) ? Manager::agent : Manager::owner;
    plan.terse = dice.percent(15);
    return plan;
}

Plan with_signers(Plan plan, Dice& dice) {
    for (const size_t server : plan.servers())
        plan.parts[server].signs = dice.percent(60);
    plan.parts[dice.one_of(plan.servers())].signs = true;
    return plan;
}

Plan draw_edit(const Plan& plan, Dice& dice, const std::vector<size_t>& living) {
    for (;;) {
        Plan edited = plan;
        do {
            try_edit(edited, dice, dice.one_of(living));
        } while (dice.percent(15));
        if (edited != plan && !edited.servers().empty()) return edited;
    }
}

std::vector<std::string_view> processes_between(const Plan& from, const Plan& to) {
    std::vector<std::string_view> processes;
    const std::vector<size_t> before = from.signers();
    const std::vector<size_t> after = to.signers();
    const bool replaced = before.size() == 1 && after.size() == 1 && before != after;
    if (replaced) processes.emplace_back("replace the only signer");
    if (before.empty() != after.empty())
        processes.emplace_back(after.empty() ? "unsign the zone" : "sign the zone");
    if (from.nsmgmt != to.nsmgmt)
        processes.emplace_back(to.nsmgmt == Manager::agent ? "nsmgmt to the agents" : "nsmgmt to the owner");
    if (from.parentsync != to.parentsync) processes.emplace_back("change parentsync");
    for (size_t provider = 0; provider < most_providers; ++provider) {
        const Plan::Part& was = from.parts[provider];
        const Plan::Part& is = to.parts[provider];
        add_role_changes(processes, was, is);
        if (was.signs != is.signs && !replaced && !before.empty() && !after.empty())
            processes.push_back(signer_change(was, is));
    }
    return processes;
}

} // namespace hsync::simulation
