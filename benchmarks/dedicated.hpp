#pragma once

#include <array>
#include <mperl/detail/geometry.hpp>

namespace mperl::bench {

// Code written for one robot each, as the yardstick of the general solver. Each gives what the library gives: the
// actuators, the pose, and every passive joint. Forward kinematics with no closed form is a 6×6 Newton iteration from
// the last pose. None checks its answer, an assembly mode or a cable's tension.

struct DedicatedState {
  detail::Rigidd pose;
  std::array<double, 8> actuators{};
  std::array<double, 36> passive{};
};

struct Dedicated {
  const char* robot;
  /// From `pose` to the rest, and from `actuators` to the rest.
  void (*move)(DedicatedState&);
  void (*actuate)(DedicatedState&);
};

extern const std::array<Dedicated, 4> dedicated_solvers;

}  // namespace mperl::bench
