#pragma once

#include "constraints/problem.hpp"

namespace mperl::detail {

/// The actuators that cannot affect the goals, such as a gripper's, or a wrist's roll if only a position is asked for.
std::vector<int> inert_actuators(const ModelData& model, std::span<const Goal> goals);

}  // namespace mperl::detail
