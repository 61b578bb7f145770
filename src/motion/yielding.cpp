#include "motion/yielding.hpp"

#include <bit>

#include "constraints/conditioning.hpp"
#include "kinematics/state_data.hpp"
#include "motion/trajectory_data.hpp"
#include "numeric/eigen.hpp"
#include "search/solution_data.hpp"

namespace mperl::detail {
namespace {

// Of the path's tolerance, a quarter is for the spline and half is for sampling it.
constexpr double spare_tolerance = 0.2;
// A direction with a smaller singular value, in robot sizes, is one that only rounded angles open.
constexpr double weakest_direction = 1e-4;
// The spline's curvature magnifies any noise in its knots.
constexpr double last_step = 1e-11;
constexpr int most_steps = 60;

}  // namespace

bool lacks_freedoms(const Model& model, FrameId frame, Axes axes) {
  const auto bits = static_cast<unsigned>(axes);
  const Axes asked = bits & orientation_axes ? Axes::pose : axes;
  return Conditioning(model, frame, asked, 1).rank() < std::popcount(static_cast<unsigned>(asked));
}

Yielding::Yielding(const Model& model, const PlanOptions& options)
    : model_(model),
      options_(options),
      allowed_{options.solve_tolerance.value_or(spare_tolerance * options.tolerance),
               options.solve_tolerance.value_or(spare_tolerance * options.tolerance / model.data().size)} {}

SolveOptions Yielding::loose_options() const {
  SolveOptions loose = solve_options(options_);
  loose.tolerance = 4 * std::max(allowed_.distance, allowed_.angle);  // A solver aims well within its tolerance.
  return loose;
}

PoseError Yielding::error(const State& state, const Target& target) const {
  return pose_error(model_.data(), goal_of(model_.data(), target), state.data().poses);
}

Target Yielding::completed(const State& state, const Target& target) const {
  const Mat3d asked = from_eigen(target.pose.rotation);
  Vec3d turn = rotation_vector(asked.transposed() * from_eigen(frame_pose(model_, state, target.frame).rotation));
  for (int axis = 0; axis < 3; ++axis) {
    if (static_cast<unsigned>(target.axes) >> (3 + axis) & 1) turn[axis] = 0;
  }
  Target whole = target;
  whole.pose.rotation = to_eigen(asked * rotation_of(turn));
  return whole;
}

// The least step that meets the position, plus the best for the orientation among those that keep the position.
std::vector<double> Yielding::step_toward(State& state, const Target& target) const {
  const ModelData& data = model_.data();
  const int count = static_cast<int>(data.actuators.size());
  const auto axes = static_cast<unsigned>(target.axes);
  Matrix jacobian(6, count), linear(3, count), angular(3, count);
  actuator_jacobian(model_, state, target.frame, Eigen::Map<Eigen::MatrixXd>(jacobian.data(), 6, count));
  const Rigidd now = from_pose(frame_pose(model_, state, target.frame)), wanted = from_pose(target.pose);
  const Vec3d turn = rotation_vector(wanted.rotation * now.rotation.transposed());
  std::array<double, 3> position_residual{}, turn_residual{turn.x, turn.y, turn.z};
  for (int i = 0; i < 3; ++i) {
    const double weight = axes >> i & 1 ? 1 / data.size : 0;
    position_residual[i] = (wanted.position[i] - now.position[i]) * weight;
    for (int j = 0; j < count; ++j) {
      linear(i, j) = jacobian(i, j) * data.coordinates[data.actuators[j]].unit * weight;
      angular(i, j) = jacobian(3 + i, j) * data.coordinates[data.actuators[j]].unit;
    }
  }
  std::vector<double> step(count);
  const Svd first(linear);
  first.solve(position_residual, weakest_direction, step);
  const int rank = first.rank(weakest_direction);
  if (!(axes & orientation_axes) || rank == count) return step;

  Matrix null_space(count, count - rank), spare;
  for (int k = rank; k < count; ++k) std::ranges::copy(first.right().column(k), null_space.column(k - rank).begin());
  for (int j = 0; j < count; ++j) add_scaled(turn_residual, -step[j], angular.column(j));
  multiply(angular, null_space, spare);
  std::vector<double> weights(count - rank);
  Svd(spare).solve(turn_residual, weakest_direction, weights);
  for (int k = 0; k < count - rank; ++k) add_scaled(step, weights[k], null_space.column(k));
  return step;
}

bool Yielding::follow(State& state, const Target& target) {
  const ModelData& data = model_.data();
  const SolveOptions local = local_solve_options(options_, data);
  flaw_ = {};
  for (int iteration = 0; iteration < most_steps; ++iteration) {
    std::vector<double> values = step_toward(state, target);
    const double length = std::sqrt(dot(values, values));
    if (length < last_step) return error(state, target).distance <= allowed_.distance;
    if (!(length < 1)) return false;
    for (size_t j = 0; j < values.size(); ++j)
      values[j] = state.values()[data.actuators[j]] + values[j] * data.coordinates[data.actuators[j]].unit;
    if (const Solution stepped = actuate(model_, state, view_of(values), local); !stepped) {
      flaw_ = stepped.data().flaw;
      return false;
    }
  }
  return false;
}

std::optional<Solution> Yielding::failure_to_reach(State& state, const Target& target) {
  SolveOptions options = loose_options();
  options.explain = false;
  if (State rough = state; move(model_, rough, target, options)) {
    State polished = rough;
    follow(polished, completed(rough, target));
    for (const State* answer : {&polished, &rough}) {
      if (!is_allowed(error(*answer, target))) continue;
      state = *answer;
      return std::nullopt;
    }
  }
  options.explain = true;
  options.tolerance = std::min(allowed_.distance, allowed_.angle);
  const Solution strict = move(model_, state, target, options);
  return strict ? std::nullopt : std::optional(strict);
}

}  // namespace mperl::detail
