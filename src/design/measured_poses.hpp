#pragma once

#include <mperl/calibration.hpp>

#include "model/tree.hpp"

namespace mperl::detail {

/// Where a robot puts its frame at each pose.
struct Prediction {
  std::vector<Vec3d> positions;
  /// With redundant actuators, the residuals of the loops in metres: the same number for each pose.
  std::vector<double> disagreements;
  /// With redundant actuators, how far each platform is turned from home on average, as a rotation vector.
  std::vector<double> mean_turns;
};

/// The configurations at which a robot was measured, which any robot of nearly its dimensions can be put in. Limits and
/// tensions play no part there, since the real robot was seen to take these poses.
class MeasuredPoses {
 public:
  /// Throws if many of the measurements are no pose of the robot.
  MeasuredPoses(const Model& model, std::span<const Measurement> measurements, FrameId frame);

  /// The indices of the measurements that are poses of the robot, and the others.
  [[nodiscard]] const std::vector<size_t>& indices() const { return indices_; }
  [[nodiscard]] const std::vector<Calibration::Outlier>& impossible() const { return impossible_; }

  /// Nothing if the loops of `system` do not close, as a planar one does not with an axis tilted. `shift` is added to
  /// the value of the parameter `shifted`.
  [[nodiscard]] std::optional<Prediction> predict(const System& system, int shifted = 0, double shift = 0) const;
  /// Where the description puts the frame at any values of the actuators, whatever the limits.
  [[nodiscard]] std::optional<Vec3d> stated_position(std::span<const double> actuators) const;
  /// Whether as many ways to move are left with the actuators locked. Cables that share an eye lose some if it is
  /// parted.
  [[nodiscard]] bool has_same_freedoms(const System& system) const;
  /// Starts from the configurations of `system` from now on.
  void settle(const System& system);

 private:
  const ModelData* model_;
  int part_;
  std::vector<size_t> indices_;
  std::vector<Calibration::Outlier> impossible_;
  std::vector<std::vector<double>> configurations_;
};

}  // namespace mperl::detail
