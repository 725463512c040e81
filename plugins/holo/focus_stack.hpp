// The task that carries every frame to every distance.
#pragma once

#include <sigloom/plan.hpp>

#include "holo/waves/setup.hpp"

namespace sigloom::holo {

/// Describes output 0 and adds its task. Several distances give it the axis z.
void plan_focus_stack(Plan& plan, std::vector<Setup> setups, const std::vector<double>& distances);

}  // namespace sigloom::holo
