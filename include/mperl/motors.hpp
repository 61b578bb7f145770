#pragma once

#include <mperl/model.hpp>
#include <string>
#include <vector>

namespace mperl {

/// What an actuator, or a joint that follows one, must give, beside what it can, in N or N·m.
struct MotorLoad {
  std::string actuator;
  double needed = 0;
  double available = 0;
};

/// For each actuator, and then each follower of one, that has a limit of effort: the most that it needs, at poses
/// sampled across the workspace, to hold the robot's weight while every actuator that has a limit of acceleration
/// starts at that rate. Empty for a robot with no mass. Singular poses are left out, and poses between the samples may
/// need more.
std::vector<MotorLoad> motor_loads(const Model& model);

}  // namespace mperl
