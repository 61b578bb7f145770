#include "design/fit_review.hpp"

#include <fmt/core.h>

#include <mperl/solve.hpp>
#include <set>

#include "collision/range_samples.hpp"
#include "design/registration.hpp"
#include "numeric/eigen.hpp"
#include "numeric/rotation.hpp"
#include "support/log.hpp"

namespace mperl::detail {
namespace {

// An estimate of the noise from fifteen residuals is three times too low once in a million.
constexpr double far_above_noise = 3;
constexpr size_t least_spare_for_noise = 15;
// To choose the better half of the poses makes Gaussian noise seem about two times lower.
constexpr double far_above_majority = 2 * far_above_noise;
// More poses show no more of a pattern, and only cost time.
constexpr size_t most_poses_for_patterns = 200, most_poses_for_signs = 40, most_poses_elsewhere = 60;
// A fit is fair over the workspace if its standard deviation there is within this many times the noise.
constexpr double largest_extrapolation = 5;
// No instrument that is worth calibrating with is noisier, in units of the robot's size: 1 mm on a desk arm.
constexpr double most_noise = 3e-3;
// And no robot is steadier, so what is left below this does not matter.
constexpr double negligible_error = 1e-5;
// A dimension that is further off, in the same units or in radians, was not built from this description.
constexpr double largest_build_error = 0.12;

using Columns = std::vector<std::vector<double>>;

/// Estimates the noise as what is left once errors that the robot's model lacks are allowed for too.
class PatternFinder {
 public:
  PatternFinder(const Survey& survey, const DimensionFit& fit)
      : survey_(survey), fit_(fit), centre_(Cloud(survey.stated).centre) {
    for (size_t pose = 0; pose < survey.measured.size(); ++pose) {
      if (fit.is_inlier(pose)) poses_.push_back(pose);
    }
    const size_t stride = 1 + poses_.size() / most_poses_for_patterns;
    std::erase_if(poses_, [&, count = size_t{0}](size_t) mutable { return count++ % stride != 0; });
    linear_.right_side = positions_in(fit.linearised().right_side);
    for (const std::vector<double>& column : fit.linearised().columns)
      basis_.add(linear_.columns.emplace_back(positions_in(column)), default_tolerance);
  }

  [[nodiscard]] std::optional<std::string> find() const {
    const double error = noise_outside(basis_);
    if (error < negligible_error * survey_.scale) return std::nullopt;
    const auto verdict = [&](double noise, const std::string& cause) {
      return fmt::format("the error of {:.3g} mm on each axis is far above the noise, which is about {:.3g} mm: {}",
                         error / millimetre, noise / millimetre, cause);
    };
    std::vector<std::pair<std::string, Columns>> patterns;
    Columns of_all;
    const std::vector<std::string> names = survey_.model.actuator_names();
    for (size_t i = 0; i < names.size(); ++i) {
      patterns.emplace_back("the value or the direction of " + names[i] + ", as with backlash or a wrong gearing",
                            drive_errors(i));
      of_all.insert(of_all.end(), patterns.back().second.begin(), patterns.back().second.end());
    }
    patterns.emplace_back("the actuators' values or directions, as with backlash or a wrong gearing", of_all);
    patterns.emplace_back("the position, as with sag or a distorted instrument", field_errors());
    patterns.emplace_back("the order of the rows, as when the robot or the instrument drifts", drift_errors());
    std::pair<double, size_t> step{unbounded, 0};
    for (size_t first = 1; first < poses_.size(); ++first)
      step = std::min(step, {noise_with(step_errors(first)), first});
    if (step.second > 0) {
      patterns.emplace_back(fmt::format("a jump at measurement {}, as when the robot or the instrument is bumped",
                                        fit_.poses().indices()[poses_[step.second]] + 1),
                            step_errors(step.second));
    }
    // A later pattern is a wider or a rarer one, so it must do clearly better.
    std::optional<std::string> found;
    double bound = error / far_above_noise;
    for (const auto& [cause, columns] : patterns) {
      const double noise = noise_with(columns);
      if (!(noise < bound)) continue;
      found = verdict(noise, "the rest follows " + cause);
      bound = noise / 2;
    }
    const size_t majority = poses_.size() / 2 + 1;
    if (found || !can_show_noise(majority, basis_)) return found;
    const double noise = survey_.scale * trimmed_noise(linear_, majority);
    if (!(error > far_above_majority * noise)) return std::nullopt;
    return verdict(noise, "most rows agree that well and the others do not; did the robot or the instrument move?");
  }

 private:
  [[nodiscard]] std::vector<double> positions_in(const std::vector<double>& column) const {
    std::vector<double> rows;
    for (const size_t pose : poses_) {
      for (int axis = 0; axis < 3; ++axis) rows.push_back(column[pose * fit_.linearised().rows_of_pose + axis]);
    }
    return rows;
  }

  // A planar robot's table may have exact zeros for a third of its numbers.
  static bool can_show_noise(size_t poses, const Basis& basis) {
    return 2 * poses >= basis.size() + least_spare_for_noise;
  }

  [[nodiscard]] double noise_with(const Columns& columns) const {
    Basis wider = basis_;
    for (const std::vector<double>& column : columns) wider.add(column, default_tolerance);
    return noise_outside(wider);
  }

  [[nodiscard]] double noise_outside(const Basis& basis) const {
    if (!can_show_noise(poses_.size(), basis)) return unbounded;
    const std::vector<double> rest = basis.remainder(linear_.right_side);
    return survey_.scale * std::sqrt(dot(rest, rest) / static_cast<double>(rest.size() - basis.size()));
  }

  // The direction from which the actuator came, and powers of its value.
  [[nodiscard]] Columns drive_errors(size_t actuator) const {
    const auto value = [&](size_t pose) { return survey_.actuators[pose][actuator]; };
    const auto [low, high] = std::ranges::minmax(poses_, {}, value);
    Columns columns(5, positions_in(fit_.rates_for(survey_.model.actuators()[actuator])));
    for (size_t row = 0; row < 3 * poses_.size(); ++row) {
      const size_t pose = poses_[row / 3];
      const double along = 2 * (value(pose) - value(low)) / std::max(value(high) - value(low), tiny) - 1;
      columns[0][row] *= pose > 0 && value(pose) < value(pose - 1) ? -1 : 1;
      for (int power = 1; power < 5; ++power) columns[power][row] *= std::pow(along, power);
    }
    return columns;
  }

  /// Adds the column of an error that is a function of a pose's number and its place.
  template <class Field>
  void add_field(Columns& columns, const Field& field) const {
    std::vector<double>& column = columns.emplace_back();
    for (size_t i = 0; i < poses_.size(); ++i) {
      // The measured place would not do: a field of that can fit its own noise.
      const Vec3d place = fit_.instrument().value_or(Rigidd{}).rotation * (survey_.stated[poses_[i]] - centre_);
      const Vec3d error = field(i, place * (1 / survey_.scale));
      column.insert(column.end(), {error.x, error.y, error.z});
    }
  }

  // A quadratic field.
  [[nodiscard]] Columns field_errors() const {
    Columns columns;
    for (int first = 0; first < 4; ++first) {
      for (int second = first; second < 4; ++second) {
        for (int axis = 0; axis < 3; ++axis) {
          add_field(columns, [&](size_t, const Vec3d& place) {
            return Mat3d{}[axis] * ((first < 3 ? place[first] : 1) * (second < 3 ? place[second] : 1));
          });
        }
      }
    }
    return columns;
  }

  // A shift that is cubic in the row's number.
  [[nodiscard]] Columns drift_errors() const {
    Columns columns;
    for (int k = 0; k < 9; ++k) {
      const int power = 1 + k / 3;
      add_field(columns, [&](size_t i, const Vec3d&) {
        return Mat3d{}[k % 3] * std::pow(static_cast<double>(i) / static_cast<double>(poses_.size()), power);
      });
    }
    return columns;
  }

  // A rigid motion of the poses from `first` on.
  [[nodiscard]] Columns step_errors(size_t first) const {
    Columns columns;
    for (int k = 0; k < 6; ++k) {
      add_field(columns, [&](size_t i, const Vec3d& place) {
        return i < first ? Vec3d{} : k < 3 ? Mat3d{}[k] : cross(Mat3d{}[k - 3], place);
      });
    }
    return columns;
  }

  const Survey& survey_;
  const DimensionFit& fit_;
  Vec3d centre_;
  std::vector<size_t> poses_;
  Regression linear_;
  Basis basis_;
};

std::optional<std::string> too_few_poses(const Survey& survey, const DimensionFit& fit) {
  std::set<std::vector<double>> different;
  for (size_t pose = 0; pose < survey.actuators.size(); ++pose) {
    if (fit.is_inlier(pose)) different.insert(survey.actuators[pose]);
  }
  const size_t needed = fit.freedoms() + std::max<size_t>(6, fit.freedoms() / 3);
  if (3 * different.size() >= needed) return std::nullopt;
  return fmt::format(
      "too few poses: {} different one{} cannot both fit {} unknowns and test the fit; measure a few dozen",
      different.size(), different.size() == 1 ? "" : "s", fit.freedoms());
}

std::optional<std::string> large_error(const Survey& survey, const DimensionFit& fit, const Calibration& result,
                                       std::optional<double> noise) {
  const double rms = result.rms_after;
  if (noise) {
    if (std::max(fit.noise(), rms / std::sqrt(3)) <= far_above_noise * *noise) return std::nullopt;
    return fmt::format("the error of {:.3g} mm RMS is far above the noise of {:.3g} mm on each axis", rms / millimetre,
                       *noise / millimetre);
  }
  std::optional<std::string> pattern = PatternFinder(survey, fit).find();
  if (pattern || rms <= most_noise * survey.scale) return pattern;
  return fmt::format(
      "the error of {:.3g} mm RMS is over {:g}% of the robot's size, and so above the noise of any fair instrument; if "
      "yours is that noisy, state its noise",
      rms / millimetre, most_noise * 100);
}

// An anchor or a zero may be anywhere.
std::optional<std::string> other_robot(const DimensionFit& fit) {
  std::vector<std::string> names;
  for (const DimensionFit::Unknown& unknown : fit.unknowns()) {
    const Adjustment& adjustment = unknown.adjustment;
    const bool is_free = adjustment.sort == Adjustment::Sort::zero || adjustment.sort == Adjustment::Sort::anchor ||
                         adjustment.sort == Adjustment::Sort::base;
    if (!is_free && std::abs(unknown.value) > largest_build_error) names.push_back(adjustment.name);
  }
  if (names.empty()) return std::nullopt;
  return fmt::format("{} would change by more than a build can be off; are the measurements of this robot?",
                     listed(names));
}

/// The median distance that a rigid motion leaves, with the signs of the actuators from `begin` to `end` changed.
double residual_with_reversed(const Survey& survey, const MeasuredPoses& poses, size_t begin, size_t end) {
  std::vector<Vec3d> stated, measured;
  size_t tried = 0;
  for (size_t pose = 0; pose < survey.measured.size();
       pose += 1 + survey.measured.size() / most_poses_for_signs, ++tried) {
    std::vector<double> actuators = survey.actuators[pose];
    for (size_t i = begin; i < end; ++i) actuators[i] = -actuators[i];
    if (const std::optional<Vec3d> position = poses.stated_position(actuators)) {
      stated.push_back(*position);
      measured.push_back(survey.measured[pose]);
    }
  }
  return 4 * stated.size() < 3 * tried ? unbounded : Registration(stated, measured).median_residual;
}

// A reversed motor may give a mirror image too, so all that fit about as well are named.
std::optional<std::string> wrong_sign(const Survey& survey, const MeasuredPoses& poses) {
  std::vector<std::pair<double, std::string>> causes;
  const std::vector<std::string> names = survey.model.actuator_names();
  for (size_t i = 0; i < names.size(); ++i) {
    causes.emplace_back(residual_with_reversed(survey, poses, i, i + 1),
                        names[i] + " runs the other way than the robot's file says, so its sign is reversed");
  }
  if (names.size() > 1)
    causes.emplace_back(residual_with_reversed(survey, poses, 0, names.size()), "every actuator's sign is reversed");
  std::vector<Vec3d> mirrored = survey.measured;
  for (Vec3d& point : mirrored) point.x = -point.x;
  causes.emplace_back(Registration(survey.stated, mirrored).median_residual,
                      "the positions are a mirror image of the robot's: two columns are swapped, or an axis of the "
                      "instrument runs the other way");
  const double best = std::max(std::ranges::min(causes).first, negligible_error * survey.scale);
  if (!(far_above_noise * best < Registration(survey.stated, survey.measured).median_residual)) return std::nullopt;
  std::string text;
  for (const auto& [residual, cause] : causes) {
    if (residual <= far_above_noise * best) text += (text.empty() ? "" : "; or ") + cause;
  }
  return text;
}

}  // namespace

std::optional<std::string> wrong_scale(const Survey& survey) {
  const double stated = Cloud(survey.stated).radius, ratio = Cloud(survey.measured).radius / stated;
  if (stated < 0.01 * survey.scale || (ratio > 0.5 && ratio < 2)) return std::nullopt;
  return fmt::format(
      "the measured positions are {:.4g} times as far apart as the robot's; bare numbers are metres and "
      "radians, and a heading such as 'x (mm)' gives another unit",
      ratio);
}

std::vector<std::string> problems_of(const Survey& survey, const DimensionFit& fit, const Calibration& result,
                                     std::optional<double> noise) {
  std::vector<std::string> problems;
  for (const auto& problem : {too_few_poses(survey, fit), large_error(survey, fit, result, noise), other_robot(fit)}) {
    if (problem) problems.push_back(*problem);
  }
  if (4 * result.outliers.size() > survey.measured.size())
    problems.push_back(
        fmt::format("{} measurements disagree with the others, which is too many for slips; did the "
                    "robot or the instrument move?",
                    result.outliers.size()));
  if (problems.empty() || too_few_poses(survey, fit)) return problems;
  // The rest would only be its symptoms.
  const std::optional<std::string> sign = wrong_sign(survey, fit.poses());
  return sign ? std::vector{*sign} : problems;
}

std::vector<std::string> likely_mistakes(const Survey& survey) {
  std::vector<std::string> mistakes;
  const ModelData& model = survey.model.data();
  for (size_t i = 0; i < model.actuators.size(); ++i) {
    const auto is_past_a_turn = [&](const std::vector<double>& values) { return std::abs(values[i]) > whole_turn; };
    if (!model.coordinates[model.actuators[i]].periodic || std::ranges::none_of(survey.actuators, is_past_a_turn))
      continue;
    mistakes.push_back(fmt::format("{0} goes past a whole turn; if it is in degrees, head its column '{0} (deg)'",
                                   model.parameters[model.actuators[i]].name));
  }
  return mistakes;
}

std::optional<std::string> poor_coverage(const Survey& survey, const DimensionFit& fit, const System& fitted,
                                         FrameId frame) {
  const MutedLog muted;
  const Model robot(fitted);
  const ModelData& model = robot.data();
  std::vector<Measurement> elsewhere;
  for (const std::vector<double>& values : range_configurations(model)) {
    Measurement pose{{}, Eigen::Vector3d::Zero()};
    for (const int actuator : model.actuators) pose.actuators.push_back(values[actuator]);
    State state(robot);
    if (actuate(robot, state, view_of(pose.actuators), {.restarts = 0, .explain = false}))
      elsewhere.push_back(std::move(pose));
    if (elsewhere.size() == most_poses_elsewhere) break;
  }
  const std::vector<double> deviations =
      elsewhere.empty() ? std::vector<double>{} : fit.deviations_at(MeasuredPoses(robot, elsewhere, frame));
  if (deviations.empty()) return "the fit was tested only at the measured poses, and not over the whole workspace";
  const double typical = median_of(deviations);
  if (typical <= std::max(largest_extrapolation * fit.noise(), negligible_error * survey.scale)) return std::nullopt;
  return fmt::format(
      "the fit holds near the measured poses, but they do not determine the robot over its workspace: across the "
      "joints' ranges, expect errors of about {:.2g} mm on each axis, {:.0f} times the noise. Measure poses that are "
      "further apart, in orientation too",
      typical / millimetre, typical / fit.noise());
}

}  // namespace mperl::detail
