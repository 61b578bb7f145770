#include "constraints/conditioning.hpp"

#include <algorithm>
#include <bit>

#include "constraints/problem.hpp"
#include "numeric/eigen.hpp"
#include "support/constants.hpp"

namespace mperl::detail {
namespace {

// An actuator that moves the frame less than this in an ordinary pose is geared down, not near a singularity.
constexpr double weakest_gain = 0.2;

}  // namespace

Conditioning::Conditioning(const Model& model, FrameId frame, Axes axes, double length)
    : model_(model), frame_(frame), axes_(static_cast<unsigned>(axes)), parallel_axes_(axes_) {
  const ModelData& data = model.data();
  State state(model);
  forward_kinematics(model, state, view_of(data.generic));
  read_jacobian(state);
  linear_weight_ = 1 / data.size;
  for (const int actuator : data.actuators) units_.push_back(data.coordinates[actuator].unit);
  const auto values = singular_values(axes_, from_eigen(frame_pose(model, state, frame).rotation));
  const double least = values.empty() ? 0 : std::max(no_motion, faint_effect * values[0]);
  rank_ = static_cast<int>(std::ranges::count_if(values, [&](double value) { return value > least; }));

  linear_weight_ = 1;
  angular_weight_ = length;
  std::ranges::fill(units_, 1);
}

Conditioning Conditioning::unitless(const Model& model, FrameId frame, Axes axes, const Model* reference) {
  const ModelData& data = (reference ? *reference : model).data();
  Conditioning result(reference ? *reference : model, frame, axes, angle_weight);
  result.model_ = model;
  result.linear_weight_ = 1 / data.size;
  result.parallel_axes_ = all_axes;
  for (int column = 0; column < result.jacobian_.columns(); ++column) {
    const auto rates = result.jacobian_.column(column);
    const double unit = data.coordinates[data.actuators[column]].unit;
    const double effect = unit * std::hypot(std::hypot(rates[0], rates[1], rates[2]) / data.size,
                                            std::hypot(rates[3], rates[4], rates[5]) * angle_weight);
    result.units_[column] =
        effect > default_tolerance ? unit * std::clamp(effect, weakest_gain, 1 / weakest_gain) / effect : unit;
  }
  if (std::ranges::any_of(data.coordinates, &Coordinate::screws)) {
    const PlacedTree generic(data, data.generic);
    for (const double usual : result.singular_values(result.axes_, pose_of(data.frame(frame), generic.poses).rotation))
      result.boosts_.push_back(std::max(1.0, weakest_gain / usual));
  }
  return result;
}

void Conditioning::read_jacobian(State& state) {
  jacobian_.reset(6, static_cast<int>(model_.actuators().size()));
  actuator_jacobian(model_, state, frame_, Eigen::Map<Eigen::MatrixXd>(jacobian_.data(), 6, jacobian_.columns()));
}

std::span<const double> Conditioning::singular_values(unsigned axes, const Mat3d& rotation) {
  const int rows = std::popcount(axes), columns = jacobian_.columns();
  const bool transposed = rows < columns;
  chosen_.reset(std::max(rows, columns), std::min(rows, columns));
  for (int column = 0; column < columns; ++column) {
    const auto rates = jacobian_.column(column);
    const Vec3d spin = transposed_times(rotation, Vec3d{rates[3], rates[4], rates[5]});
    for (int axis = 0, row = 0; axis < 6; ++axis) {
      if ((axes >> axis & 1) == 0) continue;
      const double rate = axis < 3 ? rates[axis] * linear_weight_ : spin[axis - 3] * angular_weight_;
      (transposed ? chosen_(column, row) : chosen_(row, column)) = rate * units_[column];
      ++row;
    }
  }
  svd_.compute(chosen_);
  return svd_.values();
}

Margins Conditioning::measure(State& state) {
  read_jacobian(state);
  if (rank_ == 0) return {unbounded, unbounded};
  const Mat3d rotation = axes_ & orientation_axes ? from_eigen(frame_pose(model_, state, frame_).rotation) : Mat3d{};
  auto values = singular_values(axes_, rotation);
  double smallest = boosts_.empty() ? values[rank_ - 1] : unbounded;
  for (int i = 0; !boosts_.empty() && i < rank_; ++i) smallest = std::min(smallest, values[i] * boosts_[i]);
  if (parallel_axes_ != axes_) values = singular_values(parallel_axes_, rotation);
  if (!std::isfinite(smallest) || !std::isfinite(values[0])) return {};
  return {smallest, 1 / std::max(values[0], rounding_error)};
}

bool should_hold_orientation(const Model& model, FrameId frame) {
  if (!model.data().constrained) return false;
  const auto rank = [&](Axes axes) { return Conditioning(model, frame, axes, 1).rank(); };
  const int turns = rank(Axes::orientation);
  return turns > 0 && rank(Axes::pose) == rank(Axes::position) + turns;
}

void require_drivable(const Model& model) {
  for (const Parameter& parameter : model.parameters()) {
    if (parameter.role == Role::dimension) {
      throw Error(parameter.name + " is an open dimension; give it a value, or let mperl synthesize choose one");
    }
  }
  if (model.actuators().empty()) throw Error("the robot has no actuator; mark a joint as actuated");
  if (model.mobility().freedoms > std::ssize(model.actuators()) && !model.problems().empty()) {
    throw Error(model.problems().front());
  }
}

}  // namespace mperl::detail
