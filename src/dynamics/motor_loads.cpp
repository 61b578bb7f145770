#include "dynamics/motor_loads.hpp"

#include <algorithm>
#include <mperl/dynamics.hpp>
#include <mperl/kinematics.hpp>
#include <mperl/motors.hpp>
#include <mperl/solve.hpp>

#include "model/tree.hpp"
#include "numeric/eigen.hpp"
#include "numeric/rotation.hpp"
#include "support/random.hpp"

namespace mperl {

std::vector<std::vector<double>> detail::workspace_samples(const Model& model, int count, double spread) {
  const ModelData& data = model.data();
  const SolveOptions options = {.restarts = 0, .explain = false};
  const Pose home = frame_pose(model, State(model));
  std::vector<std::vector<double>> samples = {data.home};
  Random random(1);
  for (int attempt = 0; attempt < 10 * count && std::ssize(samples) <= count; ++attempt) {
    State state(model);
    std::vector<double> q;
    for (const int actuator : data.actuators) {
      const Coordinate& range = data.coordinates[actuator];
      const double reach = spread * std::min(range.high - range.low, whole_turn * range.unit) / 2;
      q.push_back(random.uniform(std::max(range.low, data.home[actuator] - reach),
                                 std::min(range.high, data.home[actuator] + reach)));
    }
    // Random values of redundant actuators never agree, so the tip is moved instead.
    Pose target = home;
    for (int axis = 0; axis < 3; ++axis) target.position[axis] += 0.2 * spread * data.size * random.uniform(-1, 1);
    if (attempt % 2 == 1) target.position.z() = home.position.z();
    if (data.redundant ? !move(model, state, target, options) : !actuate(model, state, view_of(q), options)) continue;
    samples.emplace_back(state.values().begin(), state.values().end());
  }
  return samples;
}

std::vector<MotorLoad> motor_loads(const Model& model) {
  const detail::ModelData& data = model.data();
  const auto count = std::ssize(data.actuators);
  std::vector<MotorLoad> loads;
  for (const int actuator : data.actuators)
    loads.push_back({data.parameters[actuator].name, 0, data.parameters[actuator].effort});
  const auto is_unrated = [](const MotorLoad& load) { return load.available == unbounded; };
  const auto has_mass = [](const detail::Link& link) { return link.inertia.mass > 0; };
  if (std::ranges::all_of(loads, is_unrated) || std::none_of(data.links.begin() + 1, data.links.end(), has_mass))
    return {};

  const std::vector<double> still(count);
  std::vector<double> weight(count), mass(count * count), q(count);
  Eigen::Map<Eigen::VectorXd> weight_out(weight.data(), count);
  Eigen::Map<Eigen::MatrixXd> mass_out(mass.data(), count, count);
  const bool is_plain = !data.constrained && std::ssize(independent_parameters(model)) == count;
  State state(model);
  bool any = false;
  for (const std::vector<double>& values : detail::workspace_samples(model, 100, data.constrained ? 0.5 : 2)) {
    if (is_plain) {
      for (int i = 0; i < count; ++i) q[i] = values[data.actuators[i]];
      gravity_efforts(model, state, detail::view_of(q), weight_out);
      mass_matrix(model, state, detail::view_of(q), mass_out);
    } else {
      forward_kinematics(model, state, detail::view_of(values));
      if (!actuator_efforts(model, state, detail::view_of(still), detail::view_of(still), weight_out) ||
          !actuator_mass_matrix(model, state, mass_out))
        continue;
    }
    any = true;
    for (int i = 0; i < count; ++i) {
      double needed = std::abs(weight[i]);
      for (int j = 0; j < count; ++j) {
        const double rate = data.parameters[data.actuators[j]].acceleration;
        if (rate < unbounded) needed += std::abs(mass[j * count + i]) * rate;
      }
      loads[i].needed = std::max(loads[i].needed, needed);
    }
  }
  std::erase_if(loads, is_unrated);
  return any ? loads : std::vector<MotorLoad>();
}

}  // namespace mperl
