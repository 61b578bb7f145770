// Warm solves along a closed path, by the library and by code written for the one robot.

#include "benchmarks/common.hpp"
#include "benchmarks/dedicated.hpp"
#include "model/tree.hpp"
#include "numeric/eigen.hpp"

namespace mperl::bench {
namespace {

struct WarmPath {
  static constexpr size_t steps = 256;

  // A circle of a twentieth of the robot's size, so that a step is about a thousandth of that size.
  explicit WarmPath(const std::string& name) : robot(load(example(name)).build()) {
    const int freedoms = robot.model().mobility().freedoms;
    if (freedoms == 2) robot.actuate({{"R0", 0}, {"Arm2.R0", 1.0}}), robot.move({1.6, 0.7, 0});
    const Pose centre = robot.pose();
    const double radius = robot.model().data().size / 20;
    for (size_t i = 0; i < steps; ++i) {
      const double sine = std::sin(2 * pi * i / steps), cosine = std::cos(2 * pi * i / steps),
                   tilt = freedoms == 6 ? 0.05 : 0;
      Pose pose(radius * cosine, radius * sine, freedoms > 2 ? radius * sine / 2 : 0, tilt * sine, tilt * cosine, 0);
      pose.position += centre.position;
      targets.push_back(Target(pose).only(freedoms == 6 ? Axes::pose : Axes::position));
      answers.push_back(robot.move(targets.back()));
    }
  }

  Robot robot;
  std::vector<Target> targets;
  std::vector<Solution> answers;
};

void time_library(benchmark::State& timing, const std::string& name, bool inverse) {
  WarmPath path(name);
  for (size_t i = 0; timing.KeepRunning(); i = (i + 1) % WarmPath::steps) {
    const Solution found = inverse ? path.robot.move(path.targets[i]) : path.robot.actuate(path.answers[i].actuators());
    if (!found || (found.pose().position - path.targets[i].pose.position).norm() > 1e-7)
      return timing.SkipWithError("not solved");
  }
}

void time_dedicated(benchmark::State& timing, const Dedicated& code, bool inverse) {
  const WarmPath path(code.robot);
  std::vector<DedicatedState> known(WarmPath::steps);
  for (size_t i = 0; i < known.size(); ++i) {
    known[i].pose = detail::from_pose(path.targets[i].pose);
    std::ranges::copy(path.answers[i].actuators(), known[i].actuators.begin());
  }
  DedicatedState state = known.back();
  for (size_t i = 0; timing.KeepRunning(); i = (i + 1) % WarmPath::steps) {
    if (inverse) state.pose = known[i].pose;
    if (!inverse) state.actuators = known[i].actuators;
    (inverse ? code.move : code.actuate)(state);
    const double error =
        inverse ? state.actuators[1] - known[i].actuators[1] : state.pose.position.y - known[i].pose.position.y;
    if (!(std::abs(error) < 1e-7)) return timing.SkipWithError("the dedicated code and the library disagree");
  }
}

const Suite parallel_suite([] {
  for (const Dedicated& code : dedicated_solvers) {
    for (const bool inverse : {true, false}) {
      const std::string work = inverse ? "warm_move" : "warm_actuate";
      add(work, code.robot, "mperl", [=](benchmark::State& timing) { time_library(timing, code.robot, inverse); });
      add(work, code.robot, "dedicated", [=](benchmark::State& timing) { time_dedicated(timing, code, inverse); });
    }
  }
});

}  // namespace
}  // namespace mperl::bench
