#include "design/inspection.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "collision/scene.hpp"
#include "constraints/tension.hpp"
#include "kinematics/state_data.hpp"

namespace mperl::detail {
namespace {

// The loads take a mass matrix at each of a hundred poses.
constexpr size_t most_parameters_for_loads = 200;

void inspect_contacts(const Model& model, const State& state, std::string_view where, Inspection& found) {
  if (model.data().parts.size() > max_solids) {
    found.left_out.push_back(fmt::format("all collisions: the robot has over {} parts", max_solids));
    return;
  }
  const CollisionModel collisions(model);
  for (const Contact& contact : collisions.contacts(state))
    found.problems.push_back(fmt::format("{} {}", to_string(contact), where));
  found.left_out = collisions.left_out();
  found.exempt = collisions.exemptions();
}

/// Why motors that have a limit of effort could not be checked; or nothing.
std::string inspect_motors(const Model& model, Inspection& found) {
  const ModelData& data = model.data();
  const auto is_rated = [&](int index) { return data.parameters[index].effort < unbounded; };
  const auto is_rated_and_driven = [&](const Follower& follower) {
    return is_rated(follower.parameter) && data.parameters[follower.leader].role == Role::actuated;
  };
  if (std::ranges::none_of(data.actuators, is_rated) && std::ranges::none_of(data.followers, is_rated_and_driven))
    return "";
  if (std::none_of(data.links.begin() + 1, data.links.end(), [](const Link& link) { return link.inertia.mass > 0; }))
    return "nothing that moves has a mass";
  if (data.parameters.size() > most_parameters_for_loads)
    return fmt::format("the robot has over {} parameters", most_parameters_for_loads);
  try {
    found.motors = motor_loads(model);
  } catch (const Error& error) {
    return error.cause();  // A robot whose inertias allow no dynamics can still be checked for the rest.
  }
  for (const MotorLoad& load : found.motors) {
    if (load.needed <= load.available) continue;
    const bool is_motor = data.parameters[model.parameter(load.actuator)].role == Role::actuated;
    found.problems.push_back(fmt::format("the {4} of {0} is too weak: it needs {1:.3g} {3}, and has {2:.3g} {3}",
                                         load.actuator, load.needed, load.available, effort_unit(model, load),
                                         is_motor ? "motor" : "coupling"));
  }
  return found.motors.empty() ? "at no pose that was tried can the actuators hold the robot" : "";
}

}  // namespace

std::string_view effort_unit(const Model& model, const MotorLoad& load) {
  return model.parameters()[model.parameter(load.actuator)].unit == Unit::metre ? "N" : "N·m";
}

Inspection inspect(const Model& model, const State& state, std::string_view where) {
  Inspection found{{model.problems().begin(), model.problems().end()}};
  inspect_contacts(model, state, where, found);
  if (has_cables(model.data())) {
    const StateData& at = data_of(model, state);
    if (const Flaw flaw = CableStatics(model.data()).balance(at.values, at.poses))
      found.problems.push_back(
          fmt::format("the cables cannot hold the robot {}: {}", where, describe(model.data(), flaw)));
  }
  if (const std::string cause = inspect_motors(model, found); !cause.empty())
    found.left_out.push_back("the strength of the motors: " + cause);
  return found;
}

}  // namespace mperl::detail
