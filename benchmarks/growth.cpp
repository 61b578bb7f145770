// How time and memory grow with the size of a robot.

#include <malloc.h>

#include "benchmarks/common.hpp"
#include "constraints/problem.hpp"

namespace mperl::bench {
namespace {

System long_chain(int joints) {
  System chain = Frame();
  const Component base = chain.head();
  std::vector<System> pieces{chain};
  Component last = base;
  for (int i = 0; i < joints; ++i) {
    const Component next = Offset(Pose(1.0 / joints, 0, 0, 1.0, 0.3, 0));
    pieces.push_back(last->*Revolute().actuated()->*next);
    last = next;
  }
  return merge(pieces).anchor(base).end_effector(last);
}

System many_cables(int cables) {
  const Component platform = Frame().mass(10);
  System robot;
  for (int i = 0; i < cables; ++i) {
    const int pair = i / 2;
    const double angle = 4 * pi * pair / cables, side = i % 2 == 0 ? 1 : -1;
    const Component cable = Cable().actuated();
    robot = merge(robot, cable->*platform.at({0.3 * std::cos(angle + side), 0.3 * std::sin(angle + side), 0}));
    robot.anchor(cable, {2 * std::cos(angle), 2 * std::sin(angle), 3});
  }
  return robot.end_effector(platform).home(Pose(0, 0, 1));
}

double heap_bytes() {
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd);
}

// One iteration: residual, Jacobian and step, of the chain's inverse problem or the platform's forward one.
void time_iteration(benchmark::State& timing, const System& system, bool forward) {
  const double before = heap_bytes();
  const Model model(system);
  State state(model);
  const Pose home = frame_pose(model, state);
  const Solution moved = move(model, state, Pose(-0.003, 0.002, 0.001) * home);
  if (!moved || !actuate(model, state = State(model), moved.actuators())) return timing.SkipWithError("not solved");
  timing.counters["kilobytes"] = (heap_bytes() - before) / 1000;

  const std::vector<detail::Goal> goals(forward ? 0 : 1, goal_of(model.data(), home));
  detail::Problem problem(model.data(), forward ? held_in_actuate(model.data()) : held_in_move(model.data()), goals);
  std::vector<double> values = model.data().generic;
  problem.prepare(values, goals, 1e-9);
  detail::Block& block = problem.blocks.at(0);
  while (timing.KeepRunning()) {
    block.evaluate(true);
    block.least_squares.solve(block.jacobian, block.residual, 1e-6, block.step);
  }
}

const Suite growth_suite([] {
  for (const int factor : {1, 10, 100}) {
    add("growth", std::to_string(10 * factor) + " joints", "mperl", [=](benchmark::State& timing) {
      time_iteration(timing, long_chain(10 * factor), false);
    })->Iterations(20'000 / factor);
    add("growth", std::to_string(6 * factor) + " cables", "mperl", [=](benchmark::State& timing) {
      time_iteration(timing, many_cables(6 * factor), true);
    })->Iterations(20'000 / factor);
  }
});

}  // namespace
}  // namespace mperl::bench
