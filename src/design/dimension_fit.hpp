#pragma once

#include "design/measured_poses.hpp"
#include "design/regression.hpp"
#include "model/adjustments.hpp"

namespace mperl::detail {

/// A robust fit of a robot's adjustments, and perhaps of the instrument's frame, to measured positions. Its unknowns
/// and residuals have no units: lengths are divided by `scale`.
class DimensionFit {
 public:
  struct Unknown {
    Adjustment adjustment;
    double value = 0, deviation = 0;
    bool is_chosen = false;      ///< it is fitted
    bool is_mimicked = false;    ///< although the earlier ones have the same effect
    bool is_determined = false;  ///< the data says more about it than the prior does
  };

  /// `instrument` is a first guess of instrument_from_world. Without one, `positions` are in the world.
  DimensionFit(const System& system, MeasuredPoses poses, std::vector<Vec3d> positions,
               const std::optional<Rigidd>& instrument, double scale, int threads);

  void run();

  [[nodiscard]] const std::vector<Unknown>& unknowns() const { return unknowns_; }
  /// In metres or radians.
  [[nodiscard]] double change_of(const Unknown& unknown) const { return unknown.value * unit_of(unknown); }
  [[nodiscard]] double unit_of(const Unknown& unknown) const;
  [[nodiscard]] System system() const;
  [[nodiscard]] const MeasuredPoses& poses() const { return poses_; }
  [[nodiscard]] const std::optional<Rigidd>& instrument() const { return instrument_; }

  /// For each pose: whether it counts, and how far it is from its measurement, in metres.
  [[nodiscard]] bool is_inlier(size_t pose) const { return weights_[pose] > 0; }
  [[nodiscard]] std::vector<double> distances() const;
  /// On each axis, in metres.
  [[nodiscard]] double noise() const { return noise_ * scale_; }
  /// How many numbers the data had to determine.
  [[nodiscard]] size_t freedoms() const { return freedoms_; }
  /// The Jacobian over those numbers, with the residuals as the right side.
  [[nodiscard]] const Regression& linearised() const { return whole_; }
  /// The rate of each residual for a change in a parameter's reading. Empty if it cannot change.
  [[nodiscard]] std::vector<double> rates_for(int parameter) const;
  /// The standard deviation of the fitted robot's position at other poses of it, on each axis and in metres.
  [[nodiscard]] std::vector<double> deviations_at(MeasuredPoses others) const;

 private:
  using Residuals = std::optional<std::vector<double>>;

  [[nodiscard]] size_t width() const { return residuals_.size() / positions_.size(); }
  [[nodiscard]] std::vector<double> values() const;
  [[nodiscard]] System system_at(std::span<const double> values) const;
  [[nodiscard]] Residuals residuals_at(std::span<const double> values, const std::optional<Rigidd>& instrument,
                                       int shifted = 0, double shift = 0) const;
  [[nodiscard]] std::vector<double> difference_quotient(const Residuals& moved) const;
  [[nodiscard]] std::vector<std::vector<double>> jacobian(std::span<const size_t> indices) const;
  [[nodiscard]] std::vector<std::vector<double>> instrument_jacobian() const;
  [[nodiscard]] Regression equations() const;
  [[nodiscard]] double cost(std::span<const double> residuals, std::span<const double> values, double damping) const;
  [[nodiscard]] double typical_distance() const;
  [[nodiscard]] bool can_tell_outliers() const;
  [[nodiscard]] bool has_several_anchors() const;
  [[nodiscard]] bool is_shared(const Unknown& unknown) const;
  [[nodiscard]] bool keeps_mechanism(size_t index) const;

  bool choose_unknowns(Adjustment::Sort last);
  void descend(bool reweigh);
  bool adopt(std::span<const double> values, const Residuals& residuals);
  bool step_toward(const BayesianFit& fit);
  void set_noise(double noise);
  void leave_out_outliers();
  void keep_what_is_significant();
  void round_values();

  const System& system_;
  MeasuredPoses poses_;
  std::vector<Vec3d> positions_;
  std::optional<Rigidd> instrument_;
  double scale_;
  int threads_;
  Vec3d pivot_;  ///< about which the instrument's frame is turned

  std::vector<Unknown> unknowns_;
  std::vector<size_t> active_;
  std::vector<double> residuals_, weights_;
  Regression whole_;
  size_t freedoms_ = 0;
  bool anchors_share_ = false;
  double prior_ = 0;
  double noise_ = 1e-3;  ///< a guess, until there is a fit
};

}  // namespace mperl::detail
