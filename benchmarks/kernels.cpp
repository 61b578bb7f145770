// Each second copy of a method, beside the general code that it stands in for. A copy stays only while it wins here.

#include "benchmarks/common.hpp"
#include "constraints/problem.hpp"
#include "numeric/eigen.hpp"
#include "solvers/damped/damped.hpp"
#include "support/random.hpp"

namespace mperl::bench {
namespace {

constexpr size_t kernel_trials = 64;

void time_placing(benchmark::State& timing, const Model& model, bool in_general) {
  const detail::ModelData& tree = model.data();
  detail::Placer placer(tree);
  std::vector<detail::Rigidd> poses(tree.links.size());
  const double* values = tree.generic.data();
  const std::vector<std::vector<double>> no_formulas;
  while (timing.KeepRunning()) {
    if (!in_general) placer.place_all(values, poses.data());
    for (size_t i = 1; in_general && i < poses.size(); ++i) {
      poses[i] = moved(poses[tree.links[i].parent] * tree.links[i].placement, tree.links[i], values, no_formulas);
    }
    benchmark::DoNotOptimize(poses.data());
    benchmark::ClobberMemory();
  }
}

// From starts near a regular assembly, back to it.
void time_descent(benchmark::State& timing, const Model& model, bool is_inverse, bool in_general) {
  const detail::ModelData& tree = model.data();
  std::vector<double> values = tree.generic;
  State state(model);
  forward_kinematics(model, state, detail::view_of(values));
  std::vector<detail::Goal> goals;
  if (is_inverse) goals.push_back(goal_of(tree, Target(frame_pose(model, state))));
  detail::Problem problem(tree, is_inverse ? held_in_move(tree) : held_in_actuate(tree), goals);
  problem.prepare(values, goals, detail::default_tolerance);
  detail::Block& block = *std::ranges::max_element(problem.blocks, {}, &detail::Block::size);
  std::vector<double> x(block.size());
  block.read(x);
  std::vector<std::vector<double>> starts(kernel_trials, x);
  detail::Random random(1);
  for (std::vector<double>& start : starts) {
    for (double& value : start) value += random.uniform(-0.01, 0.01);
  }
  for (size_t index = 0; timing.KeepRunning(); ++index) {
    x = starts[index % kernel_trials];
    if (!(in_general ? descend_in_general(block, x) : descend(block, x))) return timing.SkipWithError("no answer");
  }
}

// Leaves the restarts to the library, which makes them one at a time.
class SingleDescents : public Solver {
 public:
  Outcome solve(Equations& equations, VectorOut x) const override {
    return detail::default_solver().solve(equations, x);
  }
};

void time_restarts(benchmark::State& timing, const Model& model, bool in_general) {
  State state(model);
  detail::Random random(1);
  std::vector<Target> targets;
  std::vector<double> values = model.data().home;
  while (targets.size() < kernel_trials) {
    for (size_t i = 0; i < values.size(); ++i) {
      const detail::Coordinate& range = model.data().coordinates[i];
      values[i] = random.uniform(std::max(range.low, -3.0), std::min(range.high, 3.0));
    }
    forward_kinematics(model, state, detail::view_of(values));
    targets.emplace_back(frame_pose(model, state));
  }
  SolveOptions options;
  if (in_general) options.solver = std::make_shared<SingleDescents>();
  for (size_t index = 0; timing.KeepRunning(); ++index) {
    forward_kinematics(model, state, detail::view_of(model.data().home));
    if (!move(model, state, targets[index % kernel_trials], options)) return timing.SkipWithError("not solved");
  }
}

const Suite kernels_suite([] {
  const Model arm(load(example("six_axis_arm"))), platform(load(example("stewart")));
  for (const bool in_general : {false, true}) {
    const char* contender = in_general ? "general" : "mperl";
    add("kernel", "Placer", contender, [=](benchmark::State& timing) { time_placing(timing, arm, in_general); });
    add("kernel", "descend_chain", contender,
        [=](benchmark::State& timing) { time_descent(timing, arm, true, in_general); });
    add("kernel", "descend_platform", contender,
        [=](benchmark::State& timing) { time_descent(timing, platform, false, in_general); });
    add("kernel", "MultiStart", contender, [=](benchmark::State& timing) { time_restarts(timing, arm, in_general); });
  }
});

}  // namespace
}  // namespace mperl::bench
