#include "design/measured_poses.hpp"

#include <fmt/core.h>

#include <mperl/solve.hpp>

#include "constraints/problem.hpp"
#include "numeric/eigen.hpp"
#include "support/constants.hpp"

namespace mperl::detail {
namespace {

// Redundant actuators that disagree by more are a wrong entry, not a wrong zero. In units of the robot's size.
constexpr double largest_disagreement = 0.1;

/// Closes loops as well as they can be, by Gauss-Newton steps from a configuration nearby.
class LoopCloser {
 public:
  LoopCloser(const Tree& tree, const Held& held) : problem_(tree, held, {}), poses_(tree.links.size()) {
    problem_.set_bounded(false);
  }

  /// Returns the norm of what is left of the residuals.
  double close(std::span<double> values) {
    constexpr double damping = 1e-10;    // Only there for idle freedoms.
    constexpr double last_step = 1e-12;  // Differences of positions must be good to a millionth of their step.
    problem_.prepare(values, {}, 0);
    residuals_.clear();
    for (Block& block : problem_.blocks) {
      std::vector<double> x(block.size()), step(x.size());
      block.read(x);
      for (int round = 0; round < 30 && !x.empty(); ++round) {
        block.evaluate_at(x);
        block.least_squares.solve(block.jacobian, block.residual, damping, step);
        const double length = std::sqrt(dot(step, step));
        add_scaled(x, -1 / std::max(1.0, 4 * length), step);
        if (!(length > last_step)) break;
      }
      block.evaluate_at(x, false);
      residuals_.insert(residuals_.end(), block.residual.begin(), block.residual.end());
    }
    problem_.complete(values, poses_, 0);
    return std::sqrt(dot(residuals_, residuals_));
  }

  /// Of the loops' Jacobian.
  [[nodiscard]] int rank(std::vector<double> values) {
    constexpr double rounding = 1e-7;  // Far above what closing the loops leaves of a singular value.
    problem_.prepare(values, {}, 0);
    int sum = 0;
    for (Block& block : problem_.blocks) {
      block.evaluate(true);
      sum += Svd(block.jacobian).rank(rounding);
    }
    return sum;
  }
  [[nodiscard]] const std::vector<double>& residuals() const { return residuals_; }
  [[nodiscard]] Vec3d position(const LinkFrame& frame) const { return pose_of(frame, poses_).position; }

 private:
  Problem problem_;
  std::vector<Rigidd> poses_;
  std::vector<double> residuals_;
};

// Follows the actuators from home, whatever the limits, and closes the loops as well as they can be.
std::optional<std::vector<double>> nearest_assembly(const ModelData& model, LoopCloser& closer,
                                                    std::span<const double> actuators) {
  const int steps = model.constrained ? 16 : 1;
  std::vector<double> values = model.home;
  for (int step = 1; step <= steps; ++step) {
    for (size_t i = 0; i < actuators.size(); ++i) {
      const int index = model.actuators[i];
      values[index] = std::lerp(model.home[index], actuators[i], static_cast<double>(step) / steps);
    }
    if (!(closer.close(values) < largest_disagreement) && step == steps) return std::nullopt;
  }
  return values;
}

bool is_within_limits(const ModelData& model, std::span<const double> actuators) {
  for (size_t i = 0; i < actuators.size(); ++i) {
    const Coordinate& range = model.coordinates[model.actuators[i]];
    if (actuators[i] < range.low || actuators[i] > range.high) return false;
  }
  return true;
}

}  // namespace

MeasuredPoses::MeasuredPoses(const Model& model, std::span<const Measurement> measurements, FrameId frame)
    : model_(&model.data()), part_(model_->part_index(frame)) {
  for (size_t i = 0; i < measurements.size(); ++i) {
    const Measurement& measurement = measurements[i];
    for (int axis = 0; axis < 3; ++axis) require_finite(measurement.position[axis], "a measured position");
    State state(model);
    const Solution solution = actuate(model, state, view_of(measurement.actuators));
    std::optional<std::vector<double>> values;
    if (solution) values.emplace(solution.values().data(), solution.values().data() + solution.values().size());
    // `actuate` refuses cables whose zeros are still wrong, since their lengths disagree.
    if (!solution && model_->redundant && is_within_limits(*model_, measurement.actuators)) {
      LoopCloser closer(*model_, held_in_actuate(*model_));
      values = nearest_assembly(*model_, closer, measurement.actuators);
    }
    if (!values) {
      impossible_.push_back({i, "no pose of this robot: " + solution.reason()});
    } else if (!(norm(from_eigen(measurement.position)) < largest_number)) {
      impossible_.push_back({i, fmt::format("over the limit of {:g} m from the origin", largest_number)});
    } else {
      indices_.push_back(i);
      configurations_.push_back(std::move(*values));
    }
  }
  if (4 * impossible_.size() <= measurements.size()) return;
  throw Error(fmt::format(
      "measurement {} is {}. {} of the {} cannot be used; are their units, their signs and their robot right?",
      impossible_[0].index + 1, impossible_[0].reason, impossible_.size(), measurements.size()));
}

std::optional<Prediction> MeasuredPoses::predict(const System& system, int shifted, double shift) const {
  const Tree tree = compile_tree(system);
  const auto is_planar = [](const Tree& one) { return std::ranges::count(one.closures, true, &Closure::planar); };
  if (tree.parameters.size() != model_->parameters.size() || tree.spans.size() != model_->spans.size() ||
      is_planar(tree) != is_planar(*model_))
    return std::nullopt;
  LoopCloser closer(tree, held_in_actuate(*model_));
  Prediction prediction;
  for (std::vector<double> values : configurations_) {
    values[shifted] += shift;
    if (!(closer.close(values) < (model_->redundant ? unbounded : default_tolerance))) return std::nullopt;
    prediction.positions.push_back(closer.position(tree.parts[part_].output));
    if (!model_->redundant) continue;
    for (const double residual : closer.residuals()) prediction.disagreements.push_back(residual * tree.size);
    for (size_t i = 0, turn = 0; i < values.size(); ++i) {
      if (!model_->coordinates[i].floating || model_->coordinates[i].ball < 0) continue;
      if (turn == prediction.mean_turns.size()) prediction.mean_turns.push_back(0);
      prediction.mean_turns[turn++] += (values[i] - model_->home[i]) / static_cast<double>(configurations_.size());
    }
  }
  return prediction;
}

std::optional<Vec3d> MeasuredPoses::stated_position(std::span<const double> actuators) const {
  LoopCloser closer(*model_, held_in_actuate(*model_));
  if (!nearest_assembly(*model_, closer, actuators)) return std::nullopt;
  return closer.position(model_->parts[part_].output);
}

bool MeasuredPoses::has_same_freedoms(const System& system) const {
  Held held = held_always(*model_);
  for (const int actuator : model_->actuators) held[actuator] = true;
  const auto rank_of = [&](const Tree& tree) { return LoopCloser(tree, held).rank(configurations_[0]); };
  return !model_->redundant || rank_of(compile_tree(system)) == rank_of(*model_);
}

void MeasuredPoses::settle(const System& system) {
  const Tree tree = compile_tree(system);
  LoopCloser closer(tree, held_in_actuate(*model_));
  for (std::vector<double>& values : configurations_) closer.close(values);
}

}  // namespace mperl::detail
