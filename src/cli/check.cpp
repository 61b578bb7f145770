#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "cli/common.hpp"
#include "cli/verbs.hpp"
#include "collision/solids.hpp"
#include "support/log.hpp"
#include "support/messages.hpp"

namespace mperl::cli {
namespace {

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
  if (robot.json) {
    print_json({{"mobility", mobility.freedoms},
                {"idle", mobility.idle},
                {"grubler", mobility.grubler},
                {"loops", mobility.loops},
                {"actuators", actuators},
                {"tip", robot.model.frame_name(robot.tip)},
                {"problems", problems}});
  } else {
    fmt::print("mobility   {} (and {} idle; Grübler's count is {})\n", mobility.freedoms, mobility.idle,
               mobility.grubler);
    fmt::print("loops      {}\n", mobility.loops);
    fmt::print("actuators  {}{}\n", actuators.empty() ? "none" : detail::listed(actuators),
               std::ssize(actuators) > mobility.freedoms ? " (redundant)" : "");
    fmt::print("tip        {}\n", robot.model.frame_name(robot.tip));
    for (const std::string& problem : problems) fmt::print("problem    {}\n", problem);
    if (problems.empty()) fmt::print("no problems\n");
  }
  return problems.empty() ? Exit::done : Exit::no_answer;
}

}  // namespace

Verb check_verb() {
  return {"check",
          "Count a robot's freedoms and loops, and list its problems",
          with_robot_options({}),
          {"mperl check delta.mperl", "mperl check ur5.urdf --tip tool0 --json"},
          run_check};
}

}  // namespace mperl::cli
