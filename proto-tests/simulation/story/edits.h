#pragma once

#include "proto-tests/simulation/world/plan.h"

/// The changes that an owner makes to its intent.
namespace hsync::simulation {

/// An unsigned zone at some of the providers.
Plan draw_first_plan(Dice& dice, size_t providers);
Plan with_signers(Plan plan, Dice& dice);
/// One edit, or now and then two at once. Only the `living` get anything new.
Plan draw_edit(const Plan& plan, Dice& dice, const std::vector<size_t>& living);

/// The processes that lead from one plan to the other, by their names in `required_processes`.
std::vector<std::string_view> processes_between(const Plan& from, const Plan& to);

} // namespace hsync::simulation
