#include "kinematics/diagnosis.hpp"

#include <fmt/core.h>

#include "kinematics/assembly.hpp"
#include "kinematics/descent.hpp"

namespace mperl::detail {
namespace {

// The limits that stand in the way of answers which would otherwise do, the least exceeded first.
std::vector<Flaw> limits_in_the_way(StateData& state, std::span<const Goal> goals, const SolveOptions& options) {
  auto& memory = state.scratch<SearchMemory>();
  const ModelData& model = memory.model;
  Problem& problem = memory.problem_for(false, goals).problem;
  std::vector<std::pair<double, Flaw>> found;
  Random random(options.seed);
  int restarts = std::min(options.restarts, 48);
  for (const Block& block : problem.blocks) restarts = block.size() > 100 ? useful_restarts(block, restarts) : restarts;
  for (int attempt = 0; attempt <= restarts; ++attempt) {
    memory.trial = state.values;
    problem.prepare(memory.trial, goals, options.tolerance);
    double excess = 0;
    const bool solved = std::ranges::all_of(problem.blocks, [&](Block& block) {
      const std::span<double> x(memory.x.data(), block.size());
      block.read(x);
      block.set_bounded(true);
      const auto descends_freely = [&] {
        block.set_bounded(false);
        const bool converged = descend(block, x);
        block.set_bounded(true);
        return converged;
      };
      if (attempt > 0) random_start(block, x, random, x);
      if (!descends_freely()) return false;
      for (int i = 0; i < block.size(); ++i) {
        const Equations::Unknown& unknown = block.unknowns[i];
        if (unknown.periodic && std::isfinite(unknown.low + unknown.high)) {
          x[i] = nearest_turn(x[i], (unknown.low + unknown.high) / 2);
        }
        excess += std::abs(x[i] - std::clamp(x[i], unknown.low, unknown.high));
      }
      block.write(x);
      return true;
    });
    if (!solved) continue;
    problem.complete(memory.trial, memory.poses, 0);
    const Flaw flaw = check(model, memory.trial, memory.poses, problem.placer(), goals, options.tolerance).flaw;
    if (flaw.kind == Flaw::Kind::limit || flaw.kind == Flaw::Kind::cone) found.emplace_back(excess, flaw);
    if (!found.empty() && excess == 0) break;
  }
  std::ranges::stable_sort(found, {}, &std::pair<double, Flaw>::first);
  std::vector<Flaw> flaws;
  for (const auto& [excess, flaw] : found) {
    if (flaws.empty() || (flaws.size() == 1 && flaws[0].index != flaw.index)) flaws.push_back(flaw);
  }
  return flaws;
}

std::vector<Goal> positions_of(std::span<const Goal> goals) {
  std::vector<Goal> positions;
  for (const Goal& goal : goals) {
    if (goal.axes & position_axes) positions.push_back({goal.part, goal.axes & position_axes, goal.pose});
  }
  return positions;
}

std::vector<double> nearest_pose(StateData& state, std::span<const Goal> goals, const SolveOptions& options) {
  auto& memory = state.scratch<SearchMemory>();
  std::vector<double> best = state.values;
  double least = approach(state, goals, best);
  // With loops, a random start would be in some other assembly mode.
  Block& block = memory.problem_for(false, goals, {.pin_goals = false, .one_block = true}).problem.blocks.at(0);
  Random random(options.seed);
  for (int i = 0; !memory.model.constrained && i < useful_restarts(block, std::min(options.restarts, 8)); ++i) {
    std::vector<double> values = state.values, start(block.size()), x(block.size());
    block.values = values;
    block.read(start);
    random_start(block, start, random, x);
    take_nearest_turns(block, start, x);
    block.write(x);
    if (const double cost = approach(state, goals, values); cost < least * (1 - 1e-6)) {
      least = cost;
      best = values;
    }
  }
  const std::vector<Goal> positions = positions_of(goals);
  const bool has_orientation =
      std::ranges::any_of(goals, [](const Goal& goal) { return goal.axes & orientation_axes; });
  if (has_orientation && !positions.empty()) approach(state, positions, best);
  return best;
}

Miss largest_miss(const Tree& tree, std::span<const Goal> goals, std::span<const Rigidd> poses) {
  Miss largest;
  for (const Goal& goal : goals) {
    const Miss miss = miss_of(tree, goal, poses);
    largest = {std::max(largest.distance, miss.distance), std::max(largest.angle, miss.angle)};
  }
  return largest;
}

std::string cause_of_failure(StateData& state, std::span<const Goal> goals, const SolveOptions& options,
                             const Miss& miss) {
  const ModelData& model = state.model.data();
  const std::string distance = fmt::format("{:.4g} m", miss.distance);
  const std::vector<Flaw> limits = limits_in_the_way(state, goals, options);
  const bool position_is_met = miss.distance <= std::max(options.tolerance, 1e-7 * model.size);
  if (!limits.empty()) {
    const std::string what = position_is_met ? "the orientation is out of limits"
                                             : fmt::format("the target is {} beyond reach within limits", distance);
    return fmt::format("{}: {}{}", what, describe(model, limits[0]),
                       limits.size() > 1 ? "; or else " + describe(model, limits[1]) : "");
  }
  if (!position_is_met) {
    const bool is_far = miss.distance > 30 * model.size && miss.distance < 2000 * model.size;
    return fmt::format("the target is {} beyond reach{}", distance,
                       is_far ? "; lengths are in metres, so write millimetres as 120mm" : "");
  }
  if (miss.angle > std::max(options.tolerance, 1e-7)) {
    return fmt::format("the orientation cannot be met there: the nearest is {:.4g} deg away", miss.angle / degree);
  }
  return fmt::format("the solver came within {:.3g} of the target, but not within the tolerance of {:.3g}",
                     std::max(miss.distance, miss.angle), options.tolerance);
}

}  // namespace

void explain_move(StateData& state, std::span<const Goal> goals, const SolveOptions& options, const Flaw& flaw,
                  SolutionData& solution) {
  auto& memory = state.scratch<SearchMemory>();
  const ModelData& model = memory.model;
  const std::vector<double> values = nearest_pose(state, goals, options);
  Placer(model).place_all(values.data(), memory.poses.data());
  const Miss miss = largest_miss(model, goals, memory.poses);
  solution.describe(values, memory.poses, goals, std::max(miss.distance, miss.angle));
  if (const int loose = memory.problem_for(false, goals).loose; loose >= 0) {
    solution.reason = fmt::format(
        "only an idle or passive freedom could meet the target: {} moves freely with the actuators locked{}",
        model.parts[model.coordinates[loose].part].name,
        memory.problem_for(false, positions_of(goals)).loose < 0 ? ", so leave out the orientation" : "");
  } else if (flaw && flaw.kind != Flaw::Kind::goal && flaw.kind != Flaw::Kind::loop) {
    solution.reason = describe(model, flaw);
  } else {
    solution.reason = cause_of_failure(state, goals, options, miss);
  }
}

void explain_actuate(StateData& state, const SolveOptions& options, const Flaw& flaw, SolutionData& solution) {
  auto& memory = state.scratch<SearchMemory>();
  const ModelData& model = memory.model;
  std::vector<double> values = memory.request;
  for (size_t i = 0; i < values.size(); ++i) {
    values[i] = std::clamp(values[i], model.coordinates[i].low, model.coordinates[i].high);
  }
  if (model.constrained) {
    const std::vector<double> allowed = std::exchange(values, state.values);
    state.scratch<AssemblyModes>().drive(values, allowed);
  }
  Problem& problem = memory.problem_for(true, {}).problem;
  problem.complete(values, memory.poses, options.tolerance);
  double shortfall = check(model, values, memory.poses, problem.placer(), {}, options.tolerance).error;
  for (const int actuator : model.actuators) {
    shortfall = std::max(shortfall, std::abs(values[actuator] - memory.request[actuator]));
  }
  solution.describe(values, memory.poses, {}, shortfall);
  if (flaw && flaw.kind != Flaw::Kind::loop) {
    solution.reason = describe(model, flaw);
  } else if (model.redundant && flaw) {
    solution.reason = "the redundant actuators disagree: " + describe(model, flaw);
  } else {
    solution.reason = "the loops cannot close at these values: on the way there the robot locks in a singular pose";
  }
}

}  // namespace mperl::detail
