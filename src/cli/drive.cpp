// The verbs that move a machine: run, home and jog.

#include <fmt/core.h>

#include <csignal>
#include <nlohmann/json.hpp>

#include "cli/paths.hpp"
#include "cli/verbs.hpp"

namespace mperl::cli {
namespace {

volatile std::sig_atomic_t interrupted = 0;

std::vector<Option> with_machine_options(std::vector<Option> own) {
  own.insert(own.end(), {{"--virtual", "", "Drive virtual nodes, faster than real time"},
                         {"--real-time", "", "With --virtual: take as long as the real robot would"},
                         {"--clear", "", "Clear latched faults first"}});
  return own;
}

/// A robot and its machine. A signal stops the motion; a second one ends the process, and the nodes stop by themselves.
struct Driver {
  Driver(LoadedRobot& robot, const Arguments& arguments) : robot(robot), machine(robot.model, options(arguments)) {
    struct sigaction action {};
    action.sa_handler = [](int) { interrupted = 1; };
    action.sa_flags = static_cast<int>(SA_RESETHAND);
    for (const int signal : {SIGINT, SIGTERM, SIGHUP}) sigaction(signal, &action, nullptr);
    if (arguments.has("--clear")) machine.clear_faults();
  }

  MachineOptions options(const Arguments& arguments) {
    return {arguments.has("--virtual"), arguments.has("--real-time"), plan_options(arguments), [this](double fraction) {
              bar.show(fraction);
              return interrupted == 0;
            }};
  }

  /// Takes the state from the nodes, after driving to `--from` if that is given.
  void start(const Arguments& arguments) {
    const State from = robot.state;
    robot.state = State(robot.model);
    machine.read(robot.state);
    if (arguments.has("--from")) go_to(from);
  }

  void go_to(const State& goal) {
    if (const DriveResult driven = machine.drive(robot.state, goal); !driven) throw NoAnswer(driven.reason);
  }

  Exit follow(const Path& path, double hold) {
    const Plan result = plan(robot.model, robot.state, path, machine.plan_options());
    if (!result) return print_refusal(robot, result);
    const double tolerance = stated_tolerance(result, machine.plan_options());
    print_left_out(robot, result.left_out);
    if (!machine.play(robot.state, *result.trajectory))
      throw HardwareFault("the robot", "interrupted; every node has stopped");
    if (hold > 0) machine.hold(robot.state, *path.back().target, hold);
    const Json more = {{"duration", result.trajectory->duration()},
                       {"tolerance", tolerance},
                       {"lean", result.lean},
                       {"left_out", result.left_out}};
    return report(&more);
  }

  Exit report(const Json* more = nullptr) {
    bar.clear();
    return print_solution(robot, machine.report(robot.state), more);
  }

  ProgressBar bar{"moving"};
  LoadedRobot& robot;
  Machine machine;
};

// Each verb reads its input before it opens a port.

Exit run_run(const Arguments& arguments) {
  LoadedRobot robot(arguments);
  Path path = path_option(robot, arguments);
  const Eigen::Vector3d assumed = frame_pose(robot.model, robot.state, robot.tip).position;
  const double hold = number_option(arguments, "--hold", Unit::none, 0);
  Driver driver(robot, arguments);
  if (State state(robot.model); arguments.has("--home")) driver.machine.home(state);
  driver.start(arguments);
  // G-code may be relative to where the robot is.
  if ((frame_pose(robot.model, robot.state, robot.tip).position - assumed).norm() > detail::default_tolerance)
    path = path_option(robot, arguments);
  return driver.follow(path, hold);
}

Exit run_home(const Arguments& arguments) {
  LoadedRobot robot(arguments);
  Driver driver(robot, arguments);
  if (arguments.has("--release")) {
    driver.machine.release();
    robot.json ? print_json({{"status", "released"}})
               : fmt::print("the motors are off; put the robot at home, then home it\n");
    return Exit::done;
  }
  const State from = robot.state;
  driver.machine.home(robot.state);
  if (arguments.has("--from")) driver.go_to(from);
  return driver.report();
}

Exit run_jog(const Arguments& arguments) {
  if (arguments.has("--by") == arguments.has("CHANGES")) throw Error("jog takes either NAME=CHANGE or --by X,Y,Z");
  LoadedRobot robot(arguments);
  NamedValues changes = parse_values(robot.model, arguments.all("CHANGES"));
  const Target step = parse_target(arguments.text("--by", "0,0,0"));
  Driver driver(robot, arguments);
  driver.start(arguments);
  for (auto& [name, value] : changes) value += robot.state.values()[robot.model.parameter(name)];
  if (!changes.empty()) return driver.follow({Move::actuate(changes)}, 0);
  const Pose now = frame_pose(robot.model, robot.state, robot.tip);
  const Target end(Pose(now.position + step.pose.position, step.pose.rotation * now.rotation));
  return driver.follow({Move::line(end.only(step.axes).on(robot.tip))}, 0);
}

}  // namespace

Verb run_verb() {
  return {"run",
          "Drive the robot through a path",
          with_path_options(
              with_machine_options({{"--home", "", "Home first"},
                                    {"--hold", "SECONDS", "Then keep the tip on the last target, against bending"}})),
          {"mperl run desk_plotter.mperl --through square.csv --virtual",
           "mperl run plotter.mperl --home --through drawing.gcode"},
          run_run};
}

Verb home_verb() {
  return {"home",
          "Clear faults, find each motor's position, and go home",
          with_plan_options(with_machine_options({{"--release", "", "Only cut the motors' power"}})),
          {"mperl home plotter.mperl"},
          run_home};
}

Verb jog_verb() {
  return {"jog",
          "Move the robot a little from where it is",
          with_plan_options(
              with_machine_options({{"CHANGES", "NAME=CHANGE...", "Change these actuators by so much"},
                                    {"--by", "X,Y,Z[,ROLL,PITCH,YAW]", "Move the tip by so much, in a line"}})),
          {"mperl jog plotter.mperl Shoulder=5deg", "mperl jog plotter.mperl --by 10mm,0,0"},
          run_jog};
}

}  // namespace mperl::cli
