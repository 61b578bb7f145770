#pragma once

#include <mperl/model.hpp>
#include <mperl/wiring.hpp>
#include <vector>

#include "hardware/protocol/messages.hpp"

namespace mperl::detail {

/// A node, and what its counts mean.
struct Channel {
  std::string name;
  Wiring wiring;
  wire::Kind kind = wire::Kind::stepper;
  /// For a wheel, the base's `x`, which `y` and `yaw` follow; its value is then the wheel's own angle.
  int parameter = 0;
  double scale = 1;  ///< counts for a unit of the value, signed
  double zero = 0;
  wire::Limits limits{};
  double pace = 1;  ///< the fraction of its joint's speed that the motor can reach

  [[nodiscard]] bool is_motor() const { return kind <= wire::Kind::wheel; }
  [[nodiscard]] bool rolls() const { return wiring.mount.has_value(); }
  [[nodiscard]] double counts(double value) const { return zero + scale * value; }
  [[nodiscard]] double value(double counts) const { return (counts - zero) / scale; }
  /// The wheel's turn for a small motion of its base, which is at `yaw` meanwhile.
  [[nodiscard]] double wheel_turn(double yaw, double dx, double dy, double dyaw) const;
};

/// Checks the wiring: every actuator has its motor, and every number fits its node. With `simulate`, all nodes are
/// virtual and those that are missing are made up.
std::vector<Channel> channels_of(const Model& model, bool simulate);

}  // namespace mperl::detail
