#include "agent/process/plan.h"

namespace hsync::agent {

bool Plan::attempt(std::string process, std::string name, std::string next, Hold hold,
                   std::string_view doer) {
    const bool is_free = !hold;
    Wait wait = hold ? *std::move(hold) : Wait{std::string(doer)};
    steps.push_back({std::move(process), std::move(name), std::move(wait), std::move(next)});
    return is_free;
}

Plan reconcile(const View& view, const Plan& last) {
    Plan plan;
    if (const auto& shown = view.combiner.guidance)
        plan.guidance = {.admitted = shown->admitted,
                         .ns_taken_over = shown->ns_taken_over,
                         .relay_feed = shown->relay_feed};
    plan.guidance.epoch = view.combiner.epoch;
    plan_roles(view, plan);
    plan_nameservers(view, last, plan);
    plan_keys(view, last, plan);
    if (view.zone.external)
        plan_external_signer(view, plan);
    else
        plan_signing(view, last, plan);
    plan_delegation(view, last, plan);
    plan_recovery(view, last, plan);
    return plan;
}

} // namespace hsync::agent
