#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "cli/common.hpp"
#include "cli/verbs.hpp"
#include "formats/tables/table.hpp"
#include "support/files.hpp"
#include "support/log.hpp"

namespace mperl::cli {
namespace {

void aim_as_asked(std::span<Target> targets, const LoadedRobot& robot, const Arguments& arguments) {
  const std::optional<Axes> axes = axes_option(arguments);
  const auto lacks_angles = [](const Target& target) { return target.axes == Axes::position; };
  if (axes && (*axes | Axes::position) != Axes::position && std::ranges::any_of(targets, lacks_angles))
    detail::log_warning("--axes fixes a turn, but no roll, pitch and yaw are given; they are taken to be zero");
  for (Target& target : targets) target = target.on(robot.tip).only(axes.value_or(target.axes));
}

// The actuators of a row that is not solved stay empty, so that no one drives a motor to them.
std::string csv_row(const Solution& solution) {
  std::string row(detail::status_name(solution.status()));
  for (const double value : solution.actuators()) row += solution ? fmt::format(",{}", value) : ",";
  return row + "\n";
}

Exit move_to_each(LoadedRobot& robot, const Arguments& arguments) {
  std::vector<Target> targets = load_targets(arguments.text("--targets"));
  aim_as_asked(targets, robot, arguments);
  const bool to_file = arguments.has("--output");
  if (to_file) refuse_to_overwrite(arguments.text("--output"), {arguments.text("--targets"), arguments.text("ROBOT")});
  robot.options.explain = robot.json || !to_file;
  std::string csv = "status";
  for (const std::string& name : robot.model.actuator_names()) csv += "," + detail::csv_cell(name);
  csv += "\n";
  State scratch = robot.state;
  size_t solved = 0, done = 0;
  std::optional<size_t> first_failed;
  constexpr size_t batch = 8192;
  for (size_t first = 0; first < targets.size(); first += batch) {
    const auto some = std::span(targets).subspan(first, std::min(batch, targets.size() - first));
    for (const Solution& solution : batch_move(robot.model, robot.state, some, robot.options, robot.threads)) {
      if (!solution && !first_failed) first_failed = done;
      ++done;
      solved += solution ? 1 : 0;
      if (to_file) csv += csv_row(solution);
      if (robot.json) {
        print_json(detail::solution_json(robot.model, scratch, solution, robot.tip));
      } else if (!to_file) {
        fmt::print("{}: {}\n", detail::status_name(solution.status()),
                   solution ? actuators_in_words(robot.model, solution) : solution.reason());
      }
    }
  }
  if (to_file) detail::write_file(arguments.text("--output"), csv);
  fmt::print(stderr, "{} of {} targets solved\n", solved, targets.size());
  if (first_failed && !robot.options.explain) {
    robot.options.explain = true;
    const Solution again = move(robot.model, scratch = robot.state, targets[*first_failed], robot.options);
    if (!again) fmt::print(stderr, "target {} is the first that is not: {}\n", *first_failed + 1, again.reason());
  }
  return solved == targets.size() ? Exit::done : Exit::no_answer;
}

Exit run_move(const Arguments& arguments) {
  if (arguments.has("--to") == arguments.has("--targets"))
    throw Error("move takes either --to X,Y,Z or --targets FILE.csv");
  if (arguments.has("--to") && arguments.has("--output")) throw Error("--output goes with --targets");
  if (arguments.has("--targets") && arguments.has("--all")) throw Error("--all goes with --to");
  if (arguments.has("--avoid-collisions") && (arguments.has("--targets") || arguments.has("--all"))) {
    throw Error("--avoid-collisions goes with --to, and not with --all");
  }
  LoadedRobot robot(arguments);
  robot.options.nearest = !arguments.has("--first");
  robot.options.aim = static_cast<SolveOptions::Aim>(
      choice_of("aim", arguments.text("--aim", "none"), {"none", "posture", "limits", "singularities"}));
  robot.options.posture = parse_values(robot.model, arguments.all("--posture"));
  if (arguments.has("--posture") && !arguments.has("--aim")) robot.options.aim = SolveOptions::Aim::near_posture;
  if (arguments.has("--targets")) return move_to_each(robot, arguments);
  Target target = parse_target(arguments.text("--to"));
  aim_as_asked({&target, 1}, robot, arguments);
  if (arguments.has("--all")) return print_solutions(robot, move_all(robot.model, robot.state, target, robot.options));
  if (arguments.has("--avoid-collisions")) {
    const CollisionModel collisions(robot.model);
    const Json more = {{"left_out", collisions.left_out()}};
    const Exit exit = print_solution(robot, collisions.move(robot.state, target, robot.options), &more);
    print_left_out(robot, collisions.left_out());
    return exit;
  }
  return print_solution(robot, move(robot.model, robot.state, target, robot.options));
}

}  // namespace

std::optional<Axes> axes_option(const Arguments& arguments) {
  if (!arguments.has("--axes")) return std::nullopt;
  unsigned axes = 0;
  for (const std::string& word : split_list(arguments.text("--axes")))
    axes |= 1U << choice_of("axis", word, {"x", "y", "z", "rx", "ry", "rz"});
  return Axes{axes};
}

Verb move_verb() {
  return {"move",
          "Find the actuators' values for a target: inverse kinematics",
          with_robot_options(
              {{"--to", "X,Y,Z[,ROLL,PITCH,YAW]", "The target"},
               {"--targets", "FILE.csv", "A table of targets, each solved from the same start"},
               {"-o,--output", "OUT.csv", "With --targets: write the status and the actuators as a table"},
               {"--axes", "LIST", "Fix only these of x, y, z (the world's) and rx, ry, rz (the target's)"},
               {"--all", "", "List every solution"},
               {"--avoid-collisions", "", "Take only an answer in which nothing touches"},
               {"--first", "", "Take the first answer found, not the nearest: faster for far targets"},
               {"--aim", "AIM", "For spare freedoms: near a 'posture', or far from 'limits' or 'singularities'"},
               {"--posture", "NAME=VALUE,...", "The posture to stay near (default: home)"}}),
          {"mperl move delta.mperl --to 100mm,0,-1.1", "mperl move stewart.mperl --to 0,0,0.27,0,0,20deg --json",
           "mperl move ur5.urdf --tip tool0 --targets poses.csv -o joints.csv"},
          run_move};
}

}  // namespace mperl::cli
