#include <mperl/collision.hpp>
#include <mperl/haptics.hpp>
#include <mperl/kinematics.hpp>

#include "constraints/conditioning.hpp"
#include "model/tree.hpp"
#include "numeric/eigen.hpp"
#include "support/constants.hpp"

namespace mperl {

struct [[gnu::visibility("hidden")]] Haptics::Probe {
  // How far the robot is into its margins: from 0 at their edge to 1 at the trouble.
  struct Depth {
    double squares = 0, deepest = 0;
    std::string_view cause;

    void add(double distance, double margin, std::string_view what) {
      if (!(distance < margin)) return;
      const double depth = 1 - std::max(distance, 0.0) / margin;
      squares += depth * depth;
      if (depth > deepest) cause = what;
      deepest = std::max(deepest, depth);
    }
  };

  Depth depth_here() {
    Depth depth;
    for (int i = 0; i < std::ssize(model.parameters()); ++i) {
      const Parameter& joint = model.parameters()[i];
      const double range = joint.high - joint.low, value = state.values()[i];
      if (range < unbounded)
        depth.add(std::min(value - joint.low, joint.high - value), options.limit_margin * range, "limit");
    }
    const detail::Margins margins = conditioning.measure(state);
    if (conditioning.rank() > 0)
      depth.add(std::min(margins.serial, margins.parallel), options.singularity_margin, "singularity");
    if (collisions) depth.add(collisions->clearance(state), options.collision_margin * model.data().size, "collision");
    return depth;
  }

  Model model;
  FrameId frame;
  HapticOptions options;
  State state;
  detail::Conditioning conditioning;
  std::optional<CollisionModel> collisions;
};

Haptics::Haptics(const Model& model, const HapticOptions& options)
    : probe_(std::make_unique<Probe>(Probe{model,
                                           options.frame,
                                           options,
                                           State(model),
                                           detail::Conditioning::unitless(model, options.frame, Axes::position),
                                           {}})) {
  for (const double value :
       {options.strongest, options.limit_margin, options.singularity_margin, options.collision_margin}) {
    if (detail::require_finite(value, "each haptic option") < 0) throw Error("no haptic option may be negative");
  }
  if (options.collision_margin > 0) probe_->collisions.emplace(model);
}

Haptics::Haptics(Haptics&&) noexcept = default;
Haptics& Haptics::operator=(Haptics&&) noexcept = default;
Haptics::~Haptics() = default;

HapticForce Haptics::force(const State& state) {
  Probe& probe = *probe_;
  const Pose pose = frame_pose(probe.model, state, probe.frame);
  probe.state = state;
  const Probe::Depth here = probe.depth_here();
  if (here.deepest == 0) return {};
  // The derivative is taken by differences. A side to which the frame cannot go counts as no change.
  const double step = 1e-3 * probe.model.data().size;  // Well inside any margin, and far above a solve's error.
  detail::Vec3d downhill;
  for (int axis = 0; axis < 3; ++axis) {
    for (const double side : {-1.0, 1.0}) {
      Target target = Target(pose.position).on(probe.frame);
      target.pose.position[axis] += side * step;
      probe.state = state;
      if (!move(probe.model, probe.state, target, {.restarts = 0, .explain = false})) continue;
      downhill[axis] += side * (here.squares - probe.depth_here().squares);
    }
  }
  if (norm(downhill) < detail::rounding_error) return {.cause = here.cause};
  return {to_eigen(normalized(downhill) * (probe.options.strongest * here.deepest)), here.cause};
}

}  // namespace mperl
