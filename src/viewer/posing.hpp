#pragma once

#include <map>
#include <mperl/collision.hpp>
#include <mperl/haptics.hpp>
#include <mperl/robot.hpp>

#include "constraints/conditioning.hpp"
#include "formats/json/solution_json.hpp"

namespace mperl::detail {

/// A robot that is being posed by hand. Each action goes as near as it can, and returns why it stopped, or nothing.
class Posing {
 public:
  Posing(Robot posed, const std::string& tip_name);

  Robot robot;
  FrameId tip;

  /// Pinned frames stay where they are.
  std::string drag(const Target& target);
  std::string slide(const NamedValues& values);
  void toggle_pin(FrameId frame);
  void release_pins() { pins_.clear(); }
  /// Goes to the next inverse solution for the tip's pose, or to the next assembly mode. Returns which it is.
  std::string step_through(bool assemblies);
  void set_values(const VectorIn& values) { forward_kinematics(robot.model(), robot.state(), values); }

  [[nodiscard]] const std::vector<std::string>& left_out() const { return collisions_.left_out(); }
  /// The links' poses, and all that the overlays show.
  Json readings();

 private:
  Json loads();

  std::map<FrameId, Pose> pins_;
  Conditioning conditioning_;
  CollisionModel collisions_;
  Haptics haptics_;
  bool has_dynamics_;
};

}  // namespace mperl::detail
