#include "design/fit_review.hpp"

#include <fmt/core.h>

#include <set>

#include "design/registration.hpp"
#include "numeric/rotation.hpp"

namespace mperl::detail {
namespace {

// An estimate of the noise from fifteen residuals is three times too low once in a million.
constexpr double far_above_noise = 3;
constexpr size_t least_spare_for_noise = 15;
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
  PatternFinder(const Survey& survey, const DimensionFit& fit) : survey_(survey), fit_(fit) {
    for (size_t pose = 0; pose < survey.measured.size(); ++pose) {
      if (fit.is_inlier(pose)) poses_.push_back(pose);
    }
    for (const std::vector<double>& column : fit.linearised().columns) basis_.add(positions_in(column), 1e-9);
  }

  [[nodiscard]] std::optional<std::string> find() const {
    const double error = noise_outside(basis_);
    if (error < negligible_error * survey_.scale) return std::nullopt;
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
    for (const auto& [cause, columns] : patterns) {
      Basis wider = basis_;
      for (const std::vector<double>& column : columns) wider.add(column, 1e-9);
      const double noise = noise_outside(wider);
      if (!(error > far_above_noise * noise)) continue;
      return fmt::format(
          "the error of {:.3g} mm on each axis is far above the noise, which is at most {:.3g} mm: "
          "the rest follows {}",
          error * 1e3, noise * 1e3, cause);
    }
    return std::nullopt;
  }

 private:
  [[nodiscard]] std::vector<double> positions_in(const std::vector<double>& column) const {
    std::vector<double> rows;
    for (const size_t pose : poses_) {
      for (int axis = 0; axis < 3; ++axis) rows.push_back(column[pose * fit_.linearised().rows_of_pose + axis]);
    }
    return rows;
  }

  [[nodiscard]] double noise_outside(const Basis& basis) const {
    const std::vector<double> rest = basis.remainder(positions_in(fit_.linearised().right_side));
    // A planar robot's table may have exact zeros for a third of its numbers.
    if (2 * poses_.size() < basis.size() + least_spare_for_noise) return unbounded;
    return survey_.scale * std::sqrt(dot(rest, rest) / static_cast<double>(rest.size() - basis.size()));
  }

  // The direction from which the actuator came, and powers of its value.
  [[nodiscard]] Columns drive_errors(size_t actuator) const {
    const auto value = [&](size_t pose) { return survey_.actuators[pose][actuator]; };
    const auto [low, high] = std::ranges::minmax(poses_, {}, value);
    Columns columns(5, positions_in(fit_.rates_for(survey_.model.actuators()[actuator])));
    for (size_t row = 0; row < 3 * poses_.size(); ++row) {
      const size_t pose = poses_[row / 3];
      const double along = 2 * (value(pose) - value(low)) / std::max(value(high) - value(low), 1e-300) - 1;
      columns[0][row] *= pose > 0 && value(pose) < value(pose - 1) ? -1 : 1;
      for (int power = 1; power < 5; ++power) columns[power][row] *= std::pow(along, power);
    }
    return columns;
  }

  // A quadratic field.
  [[nodiscard]] Columns field_errors() const {
    const Vec3d centre = Cloud(survey_.stated).centre;
    Columns columns;
    for (int first = 0; first < 3; ++first) {
      for (int second = first; second < 4; ++second) {
        for (int axis = 0; axis < 3; ++axis) {
          std::vector<double>& column = columns.emplace_back(3 * poses_.size());
          for (size_t i = 0; i < poses_.size(); ++i) {
            const Vec3d place = (survey_.stated[poses_[i]] - centre) * (1 / survey_.scale);
            column[3 * i + axis] = place[first] * (second < 3 ? place[second] : 1);
          }
        }
      }
    }
    return columns;
  }

  const Survey& survey_;
  const DimensionFit& fit_;
  std::vector<size_t> poses_;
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
    return fmt::format("the error of {:.3g} mm RMS is far above the noise of {:.3g} mm on each axis", rms * 1e3,
                       *noise * 1e3);
  }
  if (rms <= most_noise * survey.scale) return PatternFinder(survey, fit).find();
  return fmt::format(
      "the error of {:.3g} mm RMS is far above the noise of any fair instrument, {:.2g} mm for a robot "
      "of this size; if yours is that noisy, state its noise",
      rms * 1e3, most_noise * survey.scale * 1e3);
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
  return problems;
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
  std::vector<Vec3d> mirrored = survey.measured;
  for (Vec3d& point : mirrored) point.x = -point.x;
  if (far_above_noise * Registration(survey.stated, mirrored).median_residual <
      Registration(survey.stated, survey.measured).median_residual) {
    mistakes.emplace_back(
        "the positions are a mirror image of the robot's: two columns are swapped, or an axis runs "
        "the other way");
  }
  return mistakes;
}

}  // namespace mperl::detail
