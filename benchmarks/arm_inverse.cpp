// Full-pose inverse kinematics from mid-range, to the poses of uniform configurations within limits.

#include <algorithm>
#include <chrono>
#include <numeric>

#include "benchmarks/common.hpp"
#include "benchmarks/kdl_baseline.hpp"
#include "numeric/eigen.hpp"
#include "support/random.hpp"

namespace mperl::bench {
namespace {

struct ArmTrial {
  ArmTrial(const std::filesystem::path& file, const std::string& tip_name)
      : model(load(file)),
        tip(tip_name.empty() ? model.end_effectors()[0] : model.frame(tip_name)),
        start(model),
        kdl(model, tip) {
    for (const Parameter& joint : model.parameters())
      middle.push_back(std::isfinite(joint.low + joint.high) ? (joint.low + joint.high) / 2 : 0);
    forward_kinematics(model, start, detail::view_of(middle));
  }

  Pose next_target() {
    std::vector<double> values;
    for (const Parameter& joint : model.parameters()) {
      values.push_back(std::isfinite(joint.low + joint.high) ? random.uniform(joint.low, joint.high)
                                                             : random.uniform(-pi, pi));
    }
    forward_kinematics(model, scratch, detail::view_of(values));
    return frame_pose(model, scratch, tip);
  }

  Model model;
  FrameId tip;
  State start, scratch{model};
  KdlBaseline kdl;
  std::vector<double> middle;
  detail::Random random{1};
};

// Times each solve by itself, failures included. `solve` returns the answer's values, or null.
template <class Solve>
void time_solves(benchmark::State& timing, ArmTrial& trial, double tolerance, const Solve& solve) {
  std::vector<double> seconds;
  int solved = 0;
  while (timing.KeepRunning()) {
    const Pose target = trial.next_target();
    const auto begin = std::chrono::steady_clock::now();
    const double* answer = solve(target);
    seconds.push_back(std::chrono::duration<double>(std::chrono::steady_clock::now() - begin).count());
    timing.SetIterationTime(seconds.back());
    if (answer && !trial.kdl.confirms(target, answer, tolerance))
      return timing.SkipWithError("a wrong answer was called solved");
    solved += answer ? 1 : 0;
  }
  std::ranges::sort(seconds);
  const auto count = static_cast<double>(seconds.size());
  timing.counters["solved"] = solved / count;
  timing.counters["p99_over_mean"] =
      seconds[seconds.size() * 99 / 100] * count / std::accumulate(seconds.begin(), seconds.end(), 0.0);
}

void time_move_batch(benchmark::State& timing, ArmTrial trial, int threads) {
  std::vector<Target> targets;
  while (targets.size() < 16'384) targets.push_back(Target(trial.next_target()).on(trial.tip));
  const SolveOptions options{.nearest = false, .explain = false};
  std::vector<Solution> answers;
  while (timing.KeepRunningBatch(std::ssize(targets))) {
    timing.PauseTiming();
    answers.clear();
    timing.ResumeTiming();
    answers = batch_move(trial.model, trial.start, targets, options, threads);
  }
  for (size_t i = 0; i < answers.size(); ++i) {
    if (answers[i] && !trial.kdl.confirms(targets[i].pose, answers[i].values().data(), options.tolerance))
      return timing.SkipWithError("a wrong answer was called solved");
  }
  if (std::ranges::count(answers, Status::solved, &Solution::status) < std::ssize(targets) - 2)
    timing.SkipWithError("not solved");
}

void add_arm(const std::string& name, const std::filesystem::path& file, const std::string& tip, int targets) {
  for (const bool nearest : {false, true}) {
    add("ik", name, nearest ? "mperl_nearest" : "mperl",
        [=](benchmark::State& timing) {
          ArmTrial trial(file, tip);
          State state = trial.start;
          const SolveOptions options{.nearest = nearest, .explain = false};
          time_solves(timing, trial, options.tolerance, [&](const Pose& target) {
            state = trial.start;
            return move(trial.model, state, Target(target).on(trial.tip), options) ? state.values().data() : nullptr;
          });
        })
        ->UseManualTime()
        ->Iterations(targets);
  }
  for (int threads = 1; threads <= 2 && targets >= 100'000; ++threads) {
    add("ik", name, threads == 1 ? "batch" : "batch_two_threads", [=](benchmark::State& timing) {
      time_move_batch(timing, ArmTrial(file, tip), threads);
    })->UseRealTime();
  }
  add("ik", name, "kdl",
      [=](benchmark::State& timing) {
        ArmTrial trial(file, tip);
        std::vector<double> values;
        time_solves(timing, trial, 2 * KdlBaseline::tolerance, [&](const Pose& target) {
          values = trial.middle;
          return trial.kdl.solve(target, values) ? values.data() : nullptr;
        });
      })
      ->UseManualTime()
      ->Iterations(targets / 50);
}

const Suite arm_inverse_suite([] {
  add_arm("six_axis_arm", example("six_axis_arm"), "", 20'000);
  const std::pair<std::string, std::string> arms[] = {
      {"ur5", "tool0"},          {"panda", "panda_link8"},
      {"abb_irb120", ""},        {"abb_irb6700", "tool0"},
      {"fanuc_m900ib700", ""},   {"kuka_iiwa14", ""},
      {"kuka_kr6r900", ""},      {"puma560", ""},
      {"ur3_rosindustrial", ""}, {"kinova_j2n6s300", "j2n6s300_end_effector"}};
  for (const auto& [name, tip] : arms) {
    if (const auto file = corpus_urdf(name))
      add_arm(name, *file, tip, name == "ur5" || name == "panda" ? 100'000 : 20'000);
  }
});

}  // namespace
}  // namespace mperl::bench
