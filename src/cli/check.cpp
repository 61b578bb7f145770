#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "cli/common.hpp"
#include "cli/verbs.hpp"
#include "collision/solids.hpp"
#include "support/log.hpp"
#include "support/messages.hpp"

namespace mperl::cli {
namespace {

// A robot whose inertias allow no dynamics can still be checked.
std::vector<MotorLoad> known_loads(const Model& model) {
  try {
    return model.parameters().size() <= 200 ? motor_loads(model) : std::vector<MotorLoad>();
  } catch (const Error& error) {
    detail::log_warning("the motors are not checked: " + error.cause());
    return {};
  }
}

Exit run_check(const Arguments& arguments) {
  LoadedRobot robot(arguments);
  const Mobility& mobility = robot.model.mobility();
  const std::vector<std::string> actuators = robot.model.actuator_names();
  std::vector<std::string> problems(robot.model.problems().begin(), robot.model.problems().end());
  const bool too_large = robot.model.data().parts.size() > detail::max_solids;
  if (too_large) detail::log_warning("the robot has too many parts to be checked for collisions");
  for (const Contact& contact :
       too_large ? std::vector<Contact>() : CollisionModel(robot.model).contacts(robot.state)) {
    problems.push_back(fmt::format("{} touches {} {}", contact.first, contact.second,
                                   arguments.has("--from") ? "at --from" : "at home"));
  }
  const std::vector<MotorLoad> loads = known_loads(robot.model);
  if (robot.json) {
    print_json({{"mobility", mobility.freedoms},
                {"idle", mobility.idle},
                {"grubler", mobility.grubler},
                {"loops", mobility.loops},
                {"actuators", actuators},
                {"tip", robot.model.frame_name(robot.tip)},
                {"motors", motors_json(loads)},
                {"problems", problems}});
  } else {
    fmt::print("mobility   {} (and {} idle; Grübler's count is {})\n", mobility.freedoms, mobility.idle,
               mobility.grubler);
    fmt::print("loops      {}\n", mobility.loops);
    fmt::print("actuators  {}{}\n", actuators.empty() ? "none" : detail::listed(actuators),
               std::ssize(actuators) > mobility.freedoms ? " (redundant)" : "");
    fmt::print("tip        {}\n", robot.model.frame_name(robot.tip));
    for (const MotorLoad& load : loads) {
      const bool slides = robot.model.parameters()[robot.model.parameter(load.actuator)].unit == Unit::metre;
      fmt::print("motor      {} needs {:.3g} of its {:.3g} {}{}\n", load.actuator, load.needed < 1e-9 ? 0 : load.needed,
                 load.available, slides ? "N" : "N·m", load.needed > load.available ? ": too weak" : "");
    }
    for (const std::string& problem : problems) fmt::print("problem    {}\n", problem);
    if (problems.empty()) fmt::print("no problems\n");
  }
  return problems.empty() ? Exit::done : Exit::no_answer;
}

}  // namespace

Json motors_json(const std::vector<MotorLoad>& loads) {
  Json motors = Json::object();
  for (const MotorLoad& load : loads) {
    motors[load.actuator] = {
        {"needed", load.needed}, {"available", load.available}, {"strong_enough", load.needed <= load.available}};
  }
  return motors;
}

Verb check_verb() {
  return {"check",
          "Count a robot's freedoms and loops, and list its problems",
          with_robot_options({}),
          {"mperl check delta.mperl", "mperl check ur5.urdf --tip tool0 --json"},
          run_check};
}

}  // namespace mperl::cli
