#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "cli/common.hpp"
#include "cli/verbs.hpp"
#include "formats/json/dynamics_json.hpp"
#include "support/log.hpp"

namespace mperl::cli {
namespace {

Exit run_dynamics(const Arguments& arguments) {
  LoadedRobot robot(arguments);
  const detail::Text request =
      arguments.has("--state") ? detail::Text::read(arguments.text("--state")) : detail::Text("{}", "");
  if (arguments.has("--tip") && request.content().find("\"forces\"") == std::string::npos)
    detail::log_warning("--tip has no effect: it is where the forces of --state act, and there are none");
  const Json answer = dynamics_json(robot.model, robot.state, request, robot.tip);
  if (robot.json) print_json(answer);
  if (answer.contains("reason")) throw NoAnswer(answer["reason"].get<std::string>());
  if (robot.json) return Exit::done;

  const bool forward = answer.contains("qdd");
  const auto shown = [](double value) { return std::abs(value) < detail::rounding_error ? 0 : value; };
  size_t width = 0;
  for (const Json& name : answer["joints"]) width = std::max(width, name.get<std::string>().size());
  fmt::print("{}\n", forward ? "accelerations" : "efforts");
  for (const auto& item : answer[forward ? "qdd" : "tau"].items()) {
    const bool slides = robot.model.parameters()[robot.model.parameter(item.key())].unit == Unit::metre;
    fmt::print("  {:{}} {:12.6g} {}\n", item.key(), width, shown(item.value()),
               forward ? (slides ? "m/s²" : "rad/s²") : (slides ? "N" : "N·m"));
  }
  fmt::print("mass matrix\n");
  for (size_t row = 0; row < answer["joints"].size(); ++row) {
    fmt::print("  {:{}}", answer["joints"][row].get<std::string>(), width);
    for (const double entry : answer["mass_matrix"][row]) fmt::print(" {:12.6g}", shown(entry));
    fmt::print("\n");
  }
  return Exit::done;
}

}  // namespace

Verb dynamics_verb() {
  return {"dynamics",
          "Find the efforts for a motion, or the accelerations for efforts, and the mass matrix",
          with_robot_options(
              {{"--state", "FILE.json", "q, qd, and qdd or tau, each an object by actuator name (default: at rest)"}}),
          {"mperl dynamics cable_robot.mperl", "mperl dynamics ur5.urdf --state state.json --json"},
          run_dynamics};
}

}  // namespace mperl::cli
