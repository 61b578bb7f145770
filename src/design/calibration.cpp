#include <fmt/format.h>

#include <mperl/calibration.hpp>
#include <mperl/solve.hpp>

#include "analysis/conditioning.hpp"
#include "design/adjustments.hpp"
#include "formats/table.hpp"
#include "model/tree.hpp"
#include "numeric/eigen.hpp"

namespace mperl {
namespace detail {
namespace {

constexpr size_t max_adjustments = 1000, max_measurements = 100'000;

/// A linear least-squares step with a Gaussian prior on the unknowns. The noise and the prior's width are both
/// estimated from the data, by MacKay's evidence approximation (Bayesian interpolation, 1992).
struct BayesianFit {
  std::vector<double> x, deviations;
  double prior = 0;

  BayesianFit(const Matrix& a, std::span<const double> b) : x(a.columns()), deviations(a.columns()) {
    const Svd svd(a);
    const int count = a.columns();
    std::vector<double> along(count), squares(count);
    std::vector<double> outside(b.begin(), b.end());
    for (int k = 0; k < count; ++k) {
      squares[k] = std::max(svd.values()[k] * svd.values()[k], 1e-300);
      along[k] = dot(svd.scaled_left().column(k), b) / squares[k];
      add_scaled(outside, -along[k], svd.scaled_left().column(k));
    }
    double damping = 1e-4, noise = 0;
    for (int round = 0; round < 100; ++round) {
      double freedoms = 0, length = 0, misfit = dot(outside, outside);
      for (int k = 0; k < count; ++k) {
        const double share = squares[k] / (squares[k] + damping);
        freedoms += share;
        length += std::pow(share * along[k], 2);
        misfit += squares[k] * std::pow((1 - share) * along[k], 2);
      }
      noise = misfit / std::max(a.rows() - freedoms, 1.0);
      prior = std::sqrt(length / std::max(freedoms, 1e-9));
      damping = std::clamp(noise / std::max(prior * prior, 1e-300), 1e-14, 1e6);
    }
    for (int k = 0; k < count; ++k) {
      add_scaled(x, along[k] * squares[k] / (squares[k] + damping), svd.right().column(k));
      for (int i = 0; i < count; ++i) deviations[i] += noise * std::pow(svd.right()(i, k), 2) / (squares[k] + damping);
    }
    for (double& deviation : deviations) deviation = std::sqrt(deviation);
  }
};

/// Unknowns and misses have no units: lengths are divided by the robot's size.
class Calibrator {
 public:
  Calibrator(const Model& model, std::span<const Measurement> measurements, FrameId frame)
      : nominal_(model),
        data_(model.data()),
        measurements_(measurements),
        adjustments_(adjustments_of(model)),
        frame_(FrameId{data_.part_index(frame)}) {
    require_drivable(nominal_);
    if (measurements.empty()) throw Error("calibration needs at least one measurement");
    if (measurements.size() > max_measurements || adjustments_.size() > max_adjustments) {
      throw Error(fmt::format("calibration is limited to {} measurements and {} dimensions", max_measurements,
                              max_adjustments));
    }
    for (size_t i = 0; i < measurements.size(); ++i) {
      State state(nominal_);
      for (int axis = 0; axis < 3; ++axis) require_finite(measurements[i].position[axis], "a measured position");
      const Solution solution = actuate(nominal_, state, view_of(measurements[i].actuators));
      if (!solution) throw Error(fmt::format("measurement {} is no pose of this robot: {}", i + 1, solution.reason()));
      configurations_.emplace_back(solution.values().data(), solution.values().data() + solution.values().size());
    }
  }

  Calibration run() {
    std::vector<double> x(adjustments_.size());
    std::vector<double> misses = misses_at(x).value_or(std::vector<double>{});
    if (misses.empty()) throw Error("the robot's pose cannot be found precisely enough at every measurement");
    Calibration result{data_.system};
    std::tie(result.rms_before, result.worst_before) = errors(misses);
    Matrix slopes = choose_unknowns(misses);

    std::optional<BayesianFit> fit;
    for (int round = 0; round < 8 && !chosen_.empty(); ++round) {
      if (round > 0 && !differentiate(x, misses, slopes)) break;
      std::vector<double> wanted(misses.size());
      add_scaled(wanted, -1, misses);
      for (int k = 0; k < slopes.columns(); ++k) add_scaled(wanted, x[chosen_[k]], slopes.column(k));
      fit.emplace(slopes, wanted);
      if (!step_toward(fit->x, slopes, x, misses)) break;
    }

    std::tie(result.rms_after, result.worst_after) = errors(misses);
    result.system = adjusted(x);
    keep_stated_home_if_possible(result.system);
    std::vector<bool> determined(x.size());
    for (size_t k = 0; k < chosen_.size(); ++k) {
      const Adjustment& adjustment = adjustments_[chosen_[k]];
      determined[chosen_[k]] = fit->deviations[k] < std::max(0.7 * fit->prior, 1e-4);
      result.corrections.push_back({adjustment.name, adjustment.unit, x[chosen_[k]] * unit_of(adjustment),
                                    fit->deviations[k] * unit_of(adjustment)});
    }
    for (size_t i = 0; i < x.size(); ++i) {
      if (!determined[i]) result.undetermined.push_back(adjustments_[i].name);
    }
    return result;
  }

 private:
  [[nodiscard]] double unit_of(const Adjustment& adjustment) const {
    return adjustment.unit == Unit::metre ? data_.size : 1;
  }

  [[nodiscard]] std::pair<double, double> errors(const std::vector<double>& misses) const {
    double worst = 0;
    for (size_t i = 0; i < misses.size(); i += 3)
      worst = std::max(worst, std::hypot(misses[i], misses[i + 1], misses[i + 2]));
    return {data_.size * std::sqrt(dot(misses, misses) / static_cast<double>(measurements_.size())),
            data_.size * worst};
  }

  // A home pose may ask for what only the ideal robot can do, such as a platform that is exactly level. Joint values do
  // not.
  [[nodiscard]] System adjusted(std::span<const double> x) const {
    System system = deep_copy(data_.system);
    for (size_t i = 0; i < x.size(); ++i) {
      if (x[i] != 0) adjustments_[i].apply(system.data(), x[i] * unit_of(adjustments_[i]));
    }
    NamedValues home;
    for (size_t i = 0; i < data_.parameters.size(); ++i) {
      const Parameter& parameter = data_.parameters[i];
      const bool chooses =
          data_.coordinates[i].in_loop && data_.coordinates[i].ball < 0 && parameter.role != Role::coupled;
      if (!data_.redundant && (parameter.role == Role::actuated || chooses))
        home.emplace_back(parameter.name, data_.home[i]);
    }
    if (!data_.redundant) system.home(home);
    return system;
  }

  void keep_stated_home_if_possible(System& system) const {
    System stated = system;
    stated.data().home = data_.system.data().home;
    try {
      if (Model(stated).problems().size() <= nominal_.problems().size()) system = stated;
    } catch (const Error&) {  // The joint values stand.
    }
  }

  /// Nothing if the robot does not work with these changes, as a planar loop does not with an axis tilted.
  std::optional<std::vector<double>> misses_at(std::span<const double> x, size_t count = max_measurements) const {
    try {
      const Model model(adjusted(x));
      if (model.mobility().freedoms != nominal_.mobility().freedoms ||
          model.parameters().size() != data_.parameters.size())
        return {};
      State state(model);
      std::vector<double> misses;
      for (size_t i = 0; i < std::min(count, measurements_.size()); ++i) {
        forward_kinematics(model, state, view_of(configurations_[i]));
        if (!actuate(model, state, view_of(measurements_[i].actuators),
                     {.tolerance = 1e-11 * std::max(1.0, data_.size), .explain = false}))
          return {};
        const Vec3d miss =
            from_eigen(frame_pose(model, state, frame_).position) - from_eigen(measurements_[i].position);
        for (int axis = 0; axis < 3; ++axis) misses.push_back(miss[axis] / data_.size);
      }
      return misses;
    } catch (const Error&) {
      return {};
    }
  }

  bool slope(std::vector<double> x, size_t index, const std::vector<double>& misses, std::span<double> column) const {
    constexpr double step = 1e-6;
    x[index] += step;
    const auto moved = misses_at(x);
    for (size_t row = 0; moved && row < misses.size(); ++row) column[row] = ((*moved)[row] - misses[row]) / step;
    return moved.has_value();
  }

  bool differentiate(const std::vector<double>& x, const std::vector<double>& misses, Matrix& slopes) const {
    for (int k = 0; k < slopes.columns(); ++k) {
      if (!slope(x, chosen_[k], misses, slopes.column(k))) return false;
    }
    return true;
  }

  /// Takes each adjustment whose effect the earlier ones cannot mimic, and returns their slopes.
  Matrix choose_unknowns(const std::vector<double>& misses) {
    const double least_effect = 3e-4 * std::sqrt(measurements_.size());
    std::vector<std::vector<double>> columns, basis;
    for (size_t index = 0; index < adjustments_.size(); ++index) {
      std::vector<double> x(adjustments_.size()), column(misses.size());
      if (!slope(x, index, misses, column)) continue;
      std::vector<double> own = column;
      for (const std::vector<double>& other : basis) add_scaled(own, -dot(own, other), other);
      const double effect = std::sqrt(dot(own, own));
      x[index] = 1e-3;
      if (effect < least_effect || !misses_at(x, 3)) continue;
      for (double& entry : own) entry /= effect;
      basis.push_back(std::move(own));
      columns.push_back(std::move(column));
      chosen_.push_back(index);
    }
    Matrix slopes(static_cast<int>(misses.size()), static_cast<int>(columns.size()));
    for (int k = 0; k < slopes.columns(); ++k) std::ranges::copy(columns[k], slopes.column(k).begin());
    return slopes;
  }

  /// False once the linear model was as good as exact, or if no step helps.
  bool step_toward(const std::vector<double>& goal, const Matrix& slopes, std::vector<double>& x,
                   std::vector<double>& misses) const {
    for (int halving = 0; halving < 8; ++halving) {
      std::vector<double> trial = x, surprise = misses;
      for (int k = 0; k < slopes.columns(); ++k) {
        const double change = (goal[k] - x[chosen_[k]]) / (1 << halving);
        trial[chosen_[k]] += change;
        add_scaled(surprise, change, slopes.column(k));
      }
      const auto moved = misses_at(trial);
      if (!moved || dot(*moved, *moved) > dot(misses, misses)) continue;
      x = trial;
      misses = *moved;
      add_scaled(surprise, -1, misses);
      return halving > 0 || dot(surprise, surprise) > std::max(1e-3 * dot(misses, misses), 1e-20);
    }
    return false;
  }

  Model nominal_;
  const ModelData& data_;
  std::span<const Measurement> measurements_;
  std::vector<Adjustment> adjustments_;
  FrameId frame_;
  std::vector<std::vector<double>> configurations_;
  std::vector<size_t> chosen_;
};

}  // namespace
}  // namespace detail

Calibration calibrate(const Model& model, std::span<const Measurement> measurements, FrameId frame) {
  return detail::Calibrator(model, measurements, frame).run();
}

std::vector<Measurement> load_measurements(const Model& model, const std::filesystem::path& file) {
  std::vector<detail::Table::Column> columns = detail::target_columns();
  columns.resize(3);
  for (const int actuator : model.actuators())
    columns.push_back({model.parameters()[actuator].name, model.parameters()[actuator].unit});
  const detail::Table table(detail::Text::read(file), columns);
  std::vector<Measurement> measurements(table.rows());
  for (size_t row = 0; row < table.rows(); ++row) {
    for (int axis = 0; axis < 3; ++axis) measurements[row].position[axis] = *table.number(row, axis);
    for (size_t column = 3; column < columns.size(); ++column)
      measurements[row].actuators.push_back(*table.number(row, column));
  }
  return measurements;
}

}  // namespace mperl
