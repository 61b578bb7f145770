#include "robot/move_batch.hpp"

#include <bit>

#include "solvers/damped/multi_start.hpp"

namespace mperl::detail {

void MoveBatch::add(std::span<const double> start, const Target& target) {
  goals_.push_back(goal_of(state_.data().model.data(), target));
  targets_.push_back(target);
  starts_.insert(starts_.end(), start.begin(), start.end());
}

// Seeks a hint for each target of the problem's frame and axes.
void MoveBatch::scout(KeptProblem& kept, const SolveOptions& options) {
  const bool suits = kept.loose < 0 && kept.problem.blocks.size() == 1 && MultiStart::suits(kept.problem.blocks[0]);
  size_t next = 0;
  const auto take_next = [&] {
    const auto is_wanted = [&] {
      return goals_[next].part == kept.goals[0].part && goals_[next].axes == kept.goals[0].axes;
    };
    while (next < goals_.size() && !is_wanted()) ++next;
    if (next < goals_.size()) kinds_[next] = Hint::none;
    return next++;
  };
  if (!suits) {
    while (take_next() < goals_.size()) continue;
    return;
  }
  Block& block = kept.problem.blocks[0];
  MultiStart& starts = Equations(block).memory<MultiStart>();
  double room[longest_kernel_chain];
  const std::span<double> x(room, block.size());
  size_t jobs[MultiStart::width];
  int restarts[MultiStart::width];
  unsigned busy = 0;
  const auto reload = [&](int lane) {
    jobs[lane] = take_next();
    busy &= ~(1U << lane);
    if (jobs[lane] >= goals_.size()) return;
    busy |= 1U << lane;
    restarts[lane] = std::min(options.restarts, 4);  // What is harder than that gets all the lanes, from `move`.
    kept.problem.prepare(row(hints_, jobs[lane]), {&goals_[jobs[lane]], 1}, options.tolerance);
    block.read(x);
    starts.send(lane, x, options.seed);
  };
  kept.problem.set_bounded(true);
  for (int lane = 0; lane < MultiStart::width; ++lane) reload(lane);
  while (busy != 0) {
    const MultiStart::Report report = starts.step();
    for (unsigned ended = report.ended & busy; ended != 0; ended &= ended - 1) {
      const int lane = std::countr_zero(ended);
      if (report.met >> lane & 1) {
        starts.read(lane, x);
        block.values = row(hints_, jobs[lane]);
        block.write(x);
        kinds_[jobs[lane]] = Hint::found;
      }
      if (kinds_[jobs[lane]] == Hint::found || --restarts[lane] < 0) reload(lane);
    }
  }
}

Solution MoveBatch::finish(size_t index, const SolveOptions& options) {
  StateData& data = state_.data();
  data.assembly_is_chosen = assembly_is_chosen_;
  if (kinds_[index] == Hint::found) {
    // A move that is not explained and has no loops reads no poses, so none are placed for it.
    std::ranges::copy(row(hints_, index), data.values.begin());
    const SolveOptions from_here{.tolerance = options.tolerance, .restarts = 0, .explain = false};
    if (Solution solution = move(data.model, state_, targets_[index], from_here)) return solution;
  }
  std::ranges::copy(row(starts_, index), data.values.begin());
  data.placer.place_all(data.values.data(), data.poses.data());
  return move(data.model, state_, targets_[index], options);
}

void MoveBatch::solve(const SolveOptions& options, const std::function<void(size_t, State&, const Solution&)>& done) {
  const ModelData& model = state_.data().model.data();
  require_solvable(model, options);
  kinds_.assign(goals_.size(), Hint::unsought);
  if (!options.nearest && !model.constrained && options.aim == SolveOptions::Aim::none &&
      uses_default_solver(options)) {
    hints_ = starts_;
    for (size_t i = 0; i < goals_.size(); ++i) {
      if (kinds_[i] != Hint::unsought) continue;
      scout(state_.data().scratch<SearchMemory>().problem_for(false, {&goals_[i], 1}), options);
    }
  }
  for (size_t i = 0; i < goals_.size(); ++i) done(i, state_, finish(i, options));
  targets_.clear();
  goals_.clear();
  starts_.clear();
}

}  // namespace mperl::detail
