#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "cli/common.hpp"
#include "cli/verbs.hpp"
#include "support/log.hpp"

namespace mperl::cli {
namespace {

std::vector<std::vector<double>> jacobian_rows(LoadedRobot& robot) {
  const auto count = std::ssize(robot.model.actuators());
  std::vector<double> entries(6 * count);
  Eigen::Map<Eigen::MatrixXd> jacobian(entries.data(), 6, count);
  actuator_jacobian(robot.model, robot.state, robot.tip, jacobian);
  std::vector<std::vector<double>> rows(6);
  for (size_t i = 0; i < entries.size(); ++i) rows[i % 6].push_back(entries[i]);
  return rows;
}

Exit run_actuate(const Arguments& arguments) {
  LoadedRobot robot(arguments);
  for (const std::string& problem : robot.model.problems()) detail::log_warning(problem);
  const NamedValues values = parse_values(robot.model, arguments.all("VALUES"));
  if (arguments.has("--all"))
    return print_solutions(robot, actuate_all(robot.model, robot.state, values, robot.options));
  const Solution solution = actuate(robot.model, robot.state, values, robot.options);
  if (!solution || !arguments.has("--jacobian")) return print_solution(robot, solution);

  const std::vector<std::vector<double>> rows = jacobian_rows(robot);
  const Json more = {{"jacobian", rows}};
  print_solution(robot, solution, &more);
  constexpr double half_digit = 5e-7;  // Less would print as -0.000000.
  constexpr const char* names[] = {"vx", "vy", "vz", "wx", "wy", "wz"};
  for (int row = 0; !robot.json && row < 6; ++row) {
    fmt::print("{}  {}", row == 0 ? "jacobian\n" : "", names[row]);
    for (const double entry : rows[row]) fmt::print(" {:10.6f}", std::abs(entry) < half_digit ? 0 : entry);
    fmt::print("\n");
  }
  return Exit::done;
}

}  // namespace

Verb actuate_verb() {
  return {
      "actuate",
      "Set the actuators and find the pose: forward kinematics",
      with_robot_options({{"VALUES", "NAME=VALUE...", "NAME=VALUE for any actuators; the others stay where they start"},
                          {"--jacobian", "", "Add the tip's velocity for a unit rate of each actuator"},
                          {"--all", "", "List every assembly mode"}}),
      {"mperl actuate desk_plotter.mperl Shoulder=120deg Right.Shoulder=60deg",
       "mperl actuate planar_3rpr.mperl L1=14.98 L2=15.38 L3=12 --all --solver interval"},
      run_actuate};
}

}  // namespace mperl::cli
