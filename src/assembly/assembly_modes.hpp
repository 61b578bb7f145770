#pragma once

#include "constraints/problem.hpp"

namespace mperl::detail {

/// Tells assembly modes apart. Two configurations are in one mode if the mechanism can get from one to the other
/// without a pose in which it could move with its actuators locked. This is shown by walking there in steps, each so
/// short that the loops' Jacobian changes by less than would make it singular.
class AssemblyModes {
 public:
  explicit AssemblyModes(const ModelData& model);

  /// Spares the questions below from placing the links of these values again.
  void note_poses(std::span<const double> values, std::span<const Rigidd> poses) { linearised(values, poses); }

  /// Whether the loops leave more freedom here, with the actuators locked, than they generally do.
  bool is_singular(std::span<const double> values);

  /// Whether one step from `from` to `to` stays on one branch.
  bool is_one_step(std::span<const double> from, std::span<const double> to);

  /// Drives the held parameters in a straight line to their values in `to`, and follows the loops. `values` ends there,
  /// or else just short of the singularity that stopped it. Limits are ignored, and rods are not aimed.
  bool drive(std::span<double> values, std::span<const double> to);

  /// Whether a walk from one to the other is found. `detours` is how many to try if the direct ways are blocked.
  bool are_connected(std::span<const double> from, std::span<const double> to, int detours);

  /// The sum of the logarithms of the squared singular values of the loops' Jacobian.
  double log_conditioning(std::span<const double> values);

 private:
  struct Linearised {
    std::vector<double> values;
    std::vector<Matrix> jacobians;
    std::vector<Cholesky> normals;
    /// For each block and unknown, the squared norm of its row of the inverse.
    std::vector<std::vector<double>> inverse_rows;
    int nullity = 0;
    /// At least the squared norm of every block's inverse, with a platform's turns measured at its seats.
    double inverse_norm2 = 0;
  };

  /// The two latest are remembered: a control loop's next start is its last answer.
  Linearised& linearised(std::span<const double> values, std::span<const Rigidd> poses = {});
  /// `to`, with whole turns taken so that it is nearest to `from`. Returns the largest change of a loop's parameter.
  double align(std::span<const double> from, std::span<const double> to, std::span<double> aligned) const;
  bool jacobian_changes_little(const Linearised& before, const Linearised& after);
  bool path_bends_little(std::span<const double> from, const Linearised& before);
  bool close_loops(Problem& problem, std::span<double> values);
  template <class Advance>
  bool walk(std::span<double> values, double length, const Advance& advance);
  bool drive_by(std::span<double> values, std::span<const double> to, bool shortest);
  bool blend_to(std::span<double> values, std::span<const double> to);
  bool is_same_point(std::span<const double> a, std::span<const double> b);

  const ModelData& model_;
  Held held_;
  Problem locked_, unlocked_;
  std::vector<int> loop_parameters_;
  std::vector<double> dampings_, seat_scales_;
  int generic_nullity_ = 0;
  Linearised recent_[2];
  int latest_ = 0;
  std::vector<double> work_, aligned_, origin_, destination_, next_, walker_, via_, x_;
  Matrix difference_, change_, squared_;
};

}  // namespace mperl::detail
