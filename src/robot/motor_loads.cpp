#include "robot/motor_loads.hpp"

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

namespace {

/// An actuator's acceleration at its limit, as it shows in each actuator of the model that is weighed.
using Spurt = std::vector<std::pair<int, double>>;

// The most effort that each of the model's actuators needs over the samples. Empty if all are singular.
std::vector<double> largest_efforts(const Model& model, const std::vector<std::vector<double>>& samples,
                                    const std::vector<Spurt>& spurts) {
  const detail::ModelData& data = model.data();
  const auto count = std::ssize(data.actuators);
  const std::vector<double> still(count);
  std::vector<double> weight(count), mass(count * count), q(count), largest;
  Eigen::Map<Eigen::VectorXd> weight_out(weight.data(), count);
  Eigen::Map<Eigen::MatrixXd> mass_out(mass.data(), count, count);
  const bool is_plain = !data.constrained && std::ssize(independent_parameters(model)) == count;
  State state(model);
  for (const std::vector<double>& values : samples) {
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
    largest.resize(count);
    for (int i = 0; i < count; ++i) {
      double needed = std::abs(weight[i]);
      for (const Spurt& spurt : spurts) {
        double inertial = 0;
        for (const auto& [j, acceleration] : spurt) inertial += mass[j * count + i] * acceleration;
        needed += std::abs(inertial);
      }
      largest[i] = std::max(largest[i], needed);
    }
  }
  return largest;
}

std::pair<Component, int> declaration_of(const detail::Tree& tree, int parameter) {
  const detail::Part& part = tree.parts[tree.coordinates[parameter].part];
  return {part.component, std::ranges::find(part.parameters, parameter) - part.parameters.begin()};
}

// The same robot with a follower's coupling cut, and a motor in its place, which then carries what the coupling did.
Model with_motor_on(const detail::ModelData& model, int follower) {
  System system = detail::deep_copy(model.system);
  detail::SystemData& data = system.data();
  const auto [part, declared] = declaration_of(model, follower);
  const Component joint = data.components()[model.system.data().index_of(part)];
  joint.data().parameters[declared].role = Role::actuated;
  std::erase_if(data.couplings, [&, index = declared](const detail::Coupling& coupling) {
    return coupling.follower == joint && coupling.follower_parameter == index;
  });
  detail::Home home;
  for (int i = 0; i < std::ssize(model.home); ++i) {
    if (model.parameters[i].role != Role::coupled || i == follower)
      home.values.push_back({model.parameters[i].name, model.home[i]});
  }
  data.home = std::move(home);
  return Model(system);
}

// Adds the loads of `wanted`, which are actuators of `weighed`. That has the parameters of `model`.
void add_loads(const detail::ModelData& model, const Model& weighed, std::span<const int> wanted,
               const std::vector<std::vector<double>>& samples, std::vector<MotorLoad>& loads) {
  const std::span<const int> driven = weighed.actuators();
  const auto column_of = [&](int parameter) {
    return static_cast<int>(std::ranges::find(driven, parameter) - driven.begin());
  };
  std::vector<Spurt> spurts;
  for (const int actuator : model.actuators) {
    const double acceleration = model.coordinates[actuator].acceleration;
    if (acceleration == unbounded) continue;
    Spurt& spurt = spurts.emplace_back(Spurt{{column_of(actuator), acceleration}});
    for (const detail::Follower& follower : model.followers) {
      if (follower.leader == actuator && column_of(follower.parameter) < std::ssize(driven))
        spurt.emplace_back(column_of(follower.parameter), follower.ratio * acceleration);
    }
  }
  const std::vector<double> needed = largest_efforts(weighed, samples, spurts);
  if (needed.empty()) return;
  for (const int parameter : wanted)
    loads.push_back(
        {model.parameters[parameter].name, needed[column_of(parameter)], model.parameters[parameter].effort});
}

}  // namespace

std::vector<MotorLoad> motor_loads(const Model& model) {
  const detail::ModelData& data = model.data();
  const auto is_rated = [&](int parameter) { return data.parameters[parameter].effort < unbounded; };
  std::vector<int> actuators;
  std::ranges::copy_if(data.actuators, std::back_inserter(actuators), is_rated);
  std::vector<detail::Follower> followers;
  std::ranges::copy_if(data.followers, std::back_inserter(followers), [&](const detail::Follower& follower) {
    const auto [joint, declared] = declaration_of(data, follower.parameter);
    return is_rated(follower.parameter) && data.parameters[follower.leader].role == Role::actuated &&
           !joint.data().parameters[declared].is_output;
  });
  const auto has_mass = [](const detail::Link& link) { return link.inertia.mass > 0; };
  if ((actuators.empty() && followers.empty()) || std::none_of(data.links.begin() + 1, data.links.end(), has_mass))
    return {};

  const auto samples = detail::workspace_samples(model, 100, data.constrained ? 0.5 : 2);
  std::vector<MotorLoad> loads;
  if (!actuators.empty()) add_loads(data, model, actuators, samples, loads);
  // One at a time, so that a follower's load includes all that follows it in turn.
  for (const detail::Follower& follower : followers)
    add_loads(data, with_motor_on(data, follower.parameter), {&follower.parameter, 1}, samples, loads);
  return loads;
}

}  // namespace mperl
