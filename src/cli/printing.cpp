#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "cli/common.hpp"
#include "constraints/checker.hpp"

namespace mperl::cli {
namespace {

std::string triple(const Eigen::Vector3d& values, double scale) {
  const auto shown = [&](int i) { return std::round(values[i] / scale * 1e7) / 1e7 + 0.0; };  // Seven decimals.
  return fmt::format("{:.7g}, {:.7g}, {:.7g}", shown(0), shown(1), shown(2));
}

void print_for_people(const LoadedRobot& robot, const Solution& solution) {
  State there = robot.state;
  forward_kinematics(robot.model, there, solution.values());
  const Pose pose = frame_pose(robot.model, there, robot.tip);
  fmt::print("  {} at {} m; roll, pitch, yaw {} deg\n", robot.model.frame_name(robot.tip), triple(pose.position, 1),
             triple(pose.roll_pitch_yaw(), degree));
  if (!robot.model.actuators().empty()) fmt::print("  {}\n", actuators_in_words(robot.model, solution, "\n  "));
  for (const auto& [cable, tension] : cable_tensions(robot.model, there))
    fmt::print("  {} pulls {:.4g} N\n", cable, tension);
  if (solution && solution.error() > robot.options.tolerance)
    fmt::print("  the lengths disagree by {:.3g} m\n", solution.error());
}

}  // namespace

void print_json(const Json& json) { fmt::print("{}\n", detail::json_text(json)); }

void print_left_out(const LoadedRobot& robot, const std::vector<std::string>& left_out) {
  if (robot.json) return;
  for (const std::string& omission : left_out) fmt::print("left out: {}\n", omission);
}

std::string actuators_in_words(const Model& model, const Solution& solution, const char* separator) {
  std::string text;
  for (const int index : model.actuators()) {
    const Parameter& actuator = model.parameters()[index];
    text += fmt::format("{}{} = {}", text.empty() ? "" : separator, actuator.name,
                        detail::in_words(solution.values()[index], actuator.unit));
  }
  return text;
}

Exit print_solution(const LoadedRobot& robot, const Solution& solution, const Json* more) {
  if (robot.json) {
    State scratch = robot.state;
    Json json = detail::solution_json(robot.model, scratch, solution, robot.tip);
    if (more && !more->is_null()) json.update(*more);
    print_json(json);
  } else {
    const char* verdict = solution.status() == Status::unreachable ? "unreachable" : "not solved";
    fmt::print("{}\n",
               solution ? "solved" : fmt::format("{}: {}\nthe nearest pose found:", verdict, solution.reason()));
    print_for_people(robot, solution);
  }
  return solution ? Exit::done : Exit::no_answer;
}

Exit print_solutions(const LoadedRobot& robot, const Solutions& all) {
  if (robot.json) {
    State scratch = robot.state;
    Json json = {{"solutions", Json::array()},
                 {"complete", all.complete},
                 {"continuum", all.continuum},
                 {"excluded", all.excluded}};
    for (const Solution& solution : all.solutions)
      json["solutions"].push_back(detail::solution_json(robot.model, scratch, solution, robot.tip));
    print_json(json);
  } else {
    fmt::print("{} solution{}, {}\n", all.solutions.size(), all.solutions.size() == 1 ? "" : "s",
               all.continuum  ? "which are samples of a continuum"
               : all.complete ? "proved to be all"
                              : "not proved to be all");
    for (size_t i = 0; i < all.solutions.size(); ++i) {
      fmt::print("solution {}\n", i + 1);
      print_for_people(robot, all.solutions[i]);
    }
  }
  return all.solutions.empty() ? Exit::no_answer : Exit::done;
}

}  // namespace mperl::cli
