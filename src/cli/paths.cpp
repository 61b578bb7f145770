#include "cli/paths.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <nlohmann/json.hpp>

#include "motion/trajectory_data.hpp"
#include "support/log.hpp"

namespace mperl::cli {

std::vector<Option> with_plan_options(std::vector<Option> own) {
  own.insert(own.end(), {{"--pace", "SHARE", "Move at this share of the fastest speed (default 1)"},
                         {"--path-tolerance", "LENGTH", "How far the tip may stray from the path (default 0.05mm)"},
                         {"--margin", "M", "The least distance from singularity (default 0.01)"},
                         {"--no-collisions", "", "Do not check for collisions"}});
  return with_robot_options(std::move(own));
}

PlanOptions plan_options(const Arguments& arguments) {
  PlanOptions options;
  options.pace = number_option(arguments, "--pace", Unit::none, options.pace);
  options.tolerance = number_option(arguments, "--path-tolerance", Unit::metre, options.tolerance);
  options.singularity_margin = number_option(arguments, "--margin", Unit::none, options.singularity_margin);
  options.blend = number_option(arguments, "--blend", Unit::metre, options.blend);
  options.check_collisions = !arguments.has("--no-collisions");
  const SolveOptions solving = solve_options(arguments);
  if (arguments.has("--tolerance")) options.solve_tolerance = solving.tolerance;
  options.solver = solving.solver;
  options.seed = solving.seed;
  return options;
}

std::vector<Option> with_path_options(std::vector<Option> own) {
  own.insert(own.begin(), {"--through", "FILE", "The path: a CSV table of targets, or G-code", true});
  own.insert(own.end(), {{"--blend", "LENGTH", "Round corners from this far before them, and do not stop there"},
                         {"--axes", "LIST", "Follow only these of x, y, z (the world's) and rx, ry, rz (the targets')"},
                         {"--origin", "X,Y,Z", "Where G-code's zero is in the world"},
                         {"--flat", "", "Ignore G-code's Z words"}});
  return with_plan_options(std::move(own));
}

Path path_option(const LoadedRobot& robot, const Arguments& arguments) {
  Path path = load_path(arguments.text("--through"),
                        {frame_pose(robot.model, robot.state, robot.tip).position,
                         parse_target(arguments.text("--origin", "0,0,0")).pose.position, arguments.has("--flat")});
  const std::optional<Axes> axes = axes_option(arguments);
  const auto lets_go = std::ranges::adjacent_find(path, [](const Move& before, const Move& after) {
    return before.target->axes == Axes::pose && after.target->axes == Axes::position;
  });
  if (!axes && lets_go != path.end()) {
    detail::log_warning(
        detail::to_string(std::next(lets_go)->place) +
        ": this row has no angles, so the tip is free to turn; --axes x,y,z,rx,ry,rz keeps those before it");
  }
  Eigen::Matrix3d rotation = frame_pose(robot.model, robot.state, robot.tip).rotation;
  for (Move& move : path) {
    Target target = move.target->on(robot.tip);
    // A target with no angles keeps those before it.
    if (axes && target.axes == Axes::position) target.pose.rotation = rotation;
    rotation = target.pose.rotation;
    move.target = target.only(axes.value_or(target.axes));
  }
  return path;
}

double stated_tolerance(const Plan& plan, const PlanOptions& options) {
  const double error = plan.trajectory->data().largest_error;
  if (options.solve_tolerance && error == 0) {
    detail::log_warning(
        "--tolerance has no effect: the robot meets every point of the path exactly; "
        "--path-tolerance is how far it may stray between them");
  }
  return options.tolerance + (error > options.tolerance / 4 ? error : 0);
}

Exit print_refusal(const LoadedRobot& robot, const Plan& plan) {
  constexpr std::array kinds{"none", "unreachable", "limit", "singular", "branch", "cable", "collision"};
  if (robot.json) {
    print_json({{"status", "refused"},
                {"refusal", kinds[static_cast<size_t>(plan.refusal)]},
                {"reason", plan.reason},
                {"move", plan.move + 1},
                {"position", {plan.position.x(), plan.position.y(), plan.position.z()}}});
  }
  fmt::print(stderr, "refused: {}\n", plan.reason);
  return Exit::no_answer;
}

ProgressBar::ProgressBar(std::string label) : label_(std::move(label)), on_terminal_(isatty(STDERR_FILENO) != 0) {}

void ProgressBar::clear() {
  if (on_terminal_ && std::exchange(shown_, -1) >= 0) std::fputs("\r\033[K", stderr);
}

void ProgressBar::show(double fraction) {
  const int percent = static_cast<int>(100 * fraction), shown = on_terminal_ ? percent : percent / 25;
  if (shown == shown_ || (!on_terminal_ && Clock::now() - started_ < std::chrono::milliseconds(500))) return;
  shown_ = shown;
  if (on_terminal_) {
    fmt::print(stderr, "\r{} [{:<40}] {:3}%", label_, std::string(percent * 2 / 5, '#'), percent);
  } else {
    fmt::print(stderr, "{} {}%\n", label_, percent);
  }
}

}  // namespace mperl::cli
