#pragma once

#include <memory>
#include <mperl/state.hpp>
#include <string_view>

namespace mperl {

/// The force rises from zero at a margin to `strongest` at the limit, singularity or contact itself.
struct HapticOptions {
  FrameId frame = FrameId::end_effector;  ///< the one that the hand leads
  double strongest = 5;                   ///< newtons
  double limit_margin = 0.05;             ///< a fraction of each joint's range
  double singularity_margin = 0.05;       ///< as in PlanOptions
  double collision_margin = 0.02;         ///< a fraction of the robot's size; zero leaves collisions out
};

struct HapticForce {
  /// In newtons and world axes, away from the trouble.
  Eigen::Vector3d force = Eigen::Vector3d::Zero();
  /// "limit", "singularity" or "collision", whichever is nearest; empty if none is near.
  std::string_view cause;
};

/// What a hand should feel as it leads a frame of the robot with a force-feedback device. Each thread has its own.
class Haptics {
 public:
  explicit Haptics(const Model& model, const HapticOptions& options = {});
  Haptics(Haptics&&) noexcept;
  Haptics& operator=(Haptics&&) noexcept;
  ~Haptics();

  HapticForce force(const State& state);

 private:
  struct Probe;
  std::unique_ptr<Probe> probe_;
};

}  // namespace mperl
