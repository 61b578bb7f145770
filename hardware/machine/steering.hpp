#pragma once

#include "hardware/machine/rig.hpp"

namespace mperl::detail {

/// For each base, each wheel's speed in rad/s, given the time.
using WheelCommands = std::function<std::vector<std::vector<double>>(double)>;

/// Streams wheel speeds that are decided as the robot moves, from rest to rest. False if the watcher stopped it.
bool steer_wheels(const Model& model, Rig& rig, double seconds, const WheelCommands& commands,
                  const MoveWatcher& watcher);

}  // namespace mperl::detail
