#pragma once

#include <optional>

#include "model/system_data.hpp"

namespace mperl::detail {

/// If a tree's tip looks like a finger of a gripper: the frame to work with instead, on the body that carries it.
std::optional<Component> frame_of_hand(const SystemData& tree, const Component& tip);

}  // namespace mperl::detail
