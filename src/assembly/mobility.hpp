#pragma once

#include "constraints/problem.hpp"

namespace mperl::detail {

/// From the model's home: sets its generic assembly, mobility, free motions, idle pins and problems.
void analyse_mobility(ModelData& model);

/// A parameter that moves with the actuators locked, and takes one of the goals' axes with it; or -1.
int loose_parameter(const ModelData& model, std::span<const Goal> goals);

}  // namespace mperl::detail
