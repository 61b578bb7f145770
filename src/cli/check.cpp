#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "cli/common.hpp"
#include "cli/verbs.hpp"
#include "design/inspection.hpp"
#include "support/messages.hpp"

namespace mperl::cli {
namespace {

Exit run_check(const Arguments& arguments) {
  LoadedRobot robot(arguments);
  const Mobility& mobility = robot.model.mobility();
  const std::vector<std::string> actuators = robot.model.actuator_names();
  const auto [problems, left_out, exemptions, loads] =
      detail::inspect(robot.model, robot.state, arguments.has("--from") ? "at --from" : "at home");
  if (robot.json) {
    Json exempt = Json::array();
    for (const Exemption& pair : exemptions)
      exempt.push_back({{"first", pair.first}, {"second", pair.second}, {"reason", pair.reason}});
    print_json({{"mobility", mobility.freedoms},
                {"idle", mobility.idle},
                {"grubler", mobility.grubler},
                {"loops", mobility.loops},
                {"actuators", actuators},
                {"tip", robot.model.frame_name(robot.tip)},
                {"motors", motors_json(loads)},
                {"exempt", exempt},
                {"left_out", left_out},
                {"problems", problems}});
  } else {
    fmt::print("mobility   {} (and {} idle; Grübler's count is {})\n", mobility.freedoms, mobility.idle,
               mobility.grubler);
    fmt::print("loops      {}\n", mobility.loops);
    fmt::print("actuators  {}{}\n", actuators.empty() ? "none" : detail::listed(actuators),
               std::ssize(actuators) > mobility.freedoms ? " (redundant)" : "");
    fmt::print("tip        {}\n", robot.model.frame_name(robot.tip));
    for (const MotorLoad& load : loads) {
      fmt::print("motor      {} needs {:.3g} of its {:.3g} {}{}\n", load.actuator,
                 load.needed < detail::default_tolerance ? 0 : load.needed, load.available,
                 detail::effort_unit(robot.model, load), load.needed > load.available ? ": too weak" : "");
    }
    for (const std::string& problem : problems) fmt::print("problem    {}\n", problem);
    for (const std::string& omission : left_out) fmt::print("left out   {}\n", omission);
    if (problems.empty()) fmt::print("no problems{}\n", left_out.empty() ? "" : ", apart from what was left out");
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
