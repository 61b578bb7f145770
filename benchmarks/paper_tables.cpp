// Tables I and II of the MPERL paper: setting up its five robots, and solving them from home with each solver.

#include "benchmarks/common.hpp"
#include "model/tree.hpp"
#include "numeric/eigen.hpp"
#include "support/files.hpp"
#include "support/random.hpp"

namespace mperl::bench {
namespace {

// Twenty poses that the robot can take, as in the paper, within a fifth of its size from home.
std::vector<Solution> valid_poses(const Model& model, const State& home) {
  detail::Random random(2);
  const bool is_spatial = model.mobility().freedoms + model.mobility().idle > 3, turns = model.mobility().freedoms == 6;
  std::vector<Solution> poses;
  while (poses.size() < 20) {
    const auto shift = [&](bool wanted, double reach) { return wanted ? random.uniform(-reach, reach) : 0; };
    const double reach = model.data().size / 5;
    Pose pose{shift(true, reach), shift(true, reach), shift(is_spatial, reach),
              shift(turns, 0.1),  shift(turns, 0.1),  shift(turns, 0.1)};
    pose.position += frame_pose(model, home).position;
    State state = home;
    const Solution found =
        move(model, state, Target(pose).only(turns ? Axes::pose : Axes::position), {.explain = false});
    if (found) poses.push_back(found);
  }
  return poses;
}

void time_solver(benchmark::State& timing, const std::string& robot, const std::string& solver, bool inverse) {
  const Model model(load(example(robot)));
  State home(model), state(model);
  forward_kinematics(model, home, model.home());
  const std::vector<Solution> poses = valid_poses(model, home);
  const SolveOptions options{.solver = solver_named(solver)};
  for (size_t i = 0; timing.KeepRunning(); ++i) {
    const Solution& wanted = poses[i % poses.size()];
    state = home;
    const Target target = Target(wanted.pose()).only(model.mobility().freedoms == 6 ? Axes::pose : Axes::position);
    const Solution found =
        inverse ? move(model, state, target, options) : actuate(model, state, wanted.actuators(), options);
    if (!found || (found.pose().position - wanted.pose().position).norm() > 1e-6)
      return timing.SkipWithError("not solved");
  }
}

void time_set_up(benchmark::State& timing, const std::string& robot) {
  while (timing.KeepRunning()) benchmark::DoNotOptimize(load(example(robot)).build());
  const Model model(load(example(robot)));
  const auto passive = std::ranges::count_if(model.data().coordinates, [](const auto& one) { return !one.floating; }) -
                       std::ssize(model.actuators());
  timing.counters["components"] = static_cast<double>(model.data().system.components().size());
  timing.counters["passive"] = static_cast<double>(passive);
  timing.counters["active"] = static_cast<double>(model.actuators().size());
}

const Suite paper_suite([] {
  for (const std::string& robot : paper_robots) {
    add("setup", robot, "mperl", [=](benchmark::State& timing) { time_set_up(timing, robot); });
    for (const std::string solver : {"damped", "ceres", "ccd", "sensitivity", "interval"}) {
      add("inverse", robot, solver, [=](benchmark::State& timing) {
        time_solver(timing, robot, solver, true);
      })->Iterations(solver == "damped" ? 400 : 20);
      add("forward", robot, solver, [=](benchmark::State& timing) {
        time_solver(timing, robot, solver, false);
      })->Iterations(solver == "damped" ? 400 : 20);
    }
  }
});

}  // namespace
}  // namespace mperl::bench
