#include <mperl/solve.hpp>

#include "numeric/eigen.hpp"
#include "search/aim.hpp"
#include "search/diagnosis.hpp"
#include "search/search.hpp"
#include "support/constants.hpp"

namespace mperl {
namespace detail {
namespace {

constexpr const char* no_proof = " (not proved: the solver's budget ran out)";

Solution commit(StateData& state, std::span<const Goal> goals, double error) {
  auto& memory = state.scratch<SearchMemory>();
  state.values = memory.trial;
  state.poses.swap(memory.poses);
  state.placer.evaluate_formulas(state.values.data());
  state.assembly_is_chosen = true;
  auto solution = memory.solutions.take(state.model);
  solution->status = Status::solved;
  solution->describe(state.values, state.poses, goals, error);
  return Solution(std::move(solution));
}

// A failure that describes the state as it is.
std::shared_ptr<SolutionData> failure(StateData& state, std::span<const Goal> goals, Status status) {
  auto solution = state.scratch<SearchMemory>().solutions.take(state.model);
  double error = 0;
  for (const Goal& goal : goals) {
    const PoseError gap = pose_error(state.model.data(), goal, state.poses);
    error = std::max({error, gap.distance, gap.angle});
  }
  solution->status = status;
  solution->describe(state.values, state.poses, goals, error);
  solution->reason = "not solved";
  return solution;
}

// A collapsed rod's swivels are not among the unknowns, so a solver cannot steer them away from their limits.
bool is_swivel_limit(const Tree& tree, const Flaw& flaw) {
  if (flaw.kind != Flaw::Kind::limit && flaw.kind != Flaw::Kind::cone) return false;
  return std::ranges::any_of(tree.spans, [&](const Span& rod) {
    for (int link = rod.first_link; rod.carries(link); ++link) {
      if (tree.links[link].parameter == flaw.index && flaw.index != rod.parameter) return true;
    }
    return false;
  });
}

// A platform that is sent to a position is first tried with the orientation that it has. If that will do, nothing is
// nearer, and its legs are solved apart.
std::optional<Solution> move_without_turning(StateData& state, const Goal& goal, const SolveOptions& options) {
  const ModelData& model = state.model.data();
  const LinkFrame& frame = model.parts[goal.part].output;
  const bool floats = frame.link > 0 && model.links[frame.link].part < 0;
  if (!floats || goal.axes != position_axes || options.aim != SolveOptions::Aim::none || !state.assembly_is_chosen ||
      (options.solver && options.solver->drives_actuators())) {
    return std::nullopt;
  }
  const Goal whole{goal.part, all_axes, {pose_of(frame, state.poses).rotation, goal.pose.position}};
  KeptProblem& kept = state.scratch<SearchMemory>().problem_for(false, {&whole, 1});
  if (kept.loose >= 0) return std::nullopt;
  Search search(state, kept, {&whole, 1}, options);
  return search.run() == Status::solved ? std::optional(commit(state, {&goal, 1}, search.error())) : std::nullopt;
}

// The slow, careful approach that explains a failure now and then arrives where the restarts did not.
std::optional<Solution> move_from(StateData& state, const std::vector<double>& start, std::span<const Goal> goals,
                                  const SolveOptions& options) {
  auto& memory = state.scratch<SearchMemory>();
  KeptProblem& kept = memory.problem_for(false, goals);
  if (kept.loose >= 0) return std::nullopt;
  memory.trial = start;
  kept.problem.set_bounded(true);
  kept.problem.prepare(memory.trial, goals, options.tolerance);
  Search search(state, kept, goals, options);
  if (!search.accept_trial()) return std::nullopt;
  if (options.aim != SolveOptions::Aim::none) pursue_aim(state, kept, search, options);
  return commit(state, goals, search.error());
}

Solution actuate_request(StateData& state, const SolveOptions& options) {
  auto& memory = state.scratch<SearchMemory>();
  const ModelData& model = memory.model;
  Flaw flaw;
  for (int i = 0; i < std::ssize(memory.request) && !flaw; ++i) {
    double& value = memory.request[i];
    if (value == state.values[i]) continue;
    // A limit that was written in other units must not be missed by rounding.
    const double limited = std::clamp(value, model.coordinates[i].low, model.coordinates[i].high);
    if (std::abs(limited - value) > rounding_error) flaw = {Flaw::Kind::limit, i, value};
    if (!flaw) value = limited;
  }
  Status status = flaw && options.solver && options.solver->is_global() ? Status::unreachable : Status::not_found;
  bool gave_up = false;
  if (!flaw) {
    Search search(state, memory.problem_for(true, {}), {}, options);
    status = search.run();
    if (status == Status::solved) return commit(state, {}, search.error());
    flaw = search.flaw();
    gave_up = search.gave_up();
  }
  auto solution = failure(state, {}, status);
  solution->flaw = flaw;
  if (options.explain) explain_actuate(state, options, flaw, *solution);
  if (gave_up) solution->reason += no_proof;
  return Solution(std::move(solution));
}

}  // namespace
}  // namespace detail

Solution move(const Model& model, State& state, const Target& target, const SolveOptions& options) {
  return move(model, state, std::span(&target, 1), options);
}

Solution move(const Model& model, State& state, std::span<const Target> targets, const SolveOptions& options) {
  detail::StateData& data = detail::data_of(model, state);
  require_solvable(model.data(), options);
  if (targets.empty()) throw Error("move needs a target");
  auto& memory = data.scratch<detail::SearchMemory>();
  memory.goals.clear();
  for (const Target& target : targets) memory.goals.push_back(goal_of(model.data(), target));
  const std::span<const detail::Goal> goals = memory.goals;
  memory.request = data.values;
  if (auto level = goals.size() == 1 ? detail::move_without_turning(data, goals[0], options) : std::nullopt)
    return *level;

  Status status = Status::not_found;
  detail::Flaw flaw;
  bool gave_up = false;
  for (const bool collapse_rods : {true, false}) {
    const bool reduces = !options.solver || !options.solver->drives_actuators();
    detail::KeptProblem& kept = memory.problem_for(
        false, goals, {.pin_goals = reduces, .collapse_rods = collapse_rods, .free_lengths = reduces});
    if (kept.loose >= 0) break;
    detail::Search search(data, kept, goals, options);
    status = search.run();
    if (status == Status::solved) {
      if (options.aim != SolveOptions::Aim::none) pursue_aim(data, kept, search, options);
      return detail::commit(data, goals, search.error());
    }
    if (collapse_rods) flaw = search.flaw();
    gave_up = search.gave_up();
    const bool has_choice =
        std::ranges::any_of(kept.problem.blocks, [](const auto& block) { return block.size() > 1; });
    if (!has_choice || model.data().spans.size() > 24 || !detail::is_swivel_limit(model.data(), flaw)) break;
  }
  auto solution = detail::failure(data, goals, status);
  const bool is_met = options.explain && explain_move(data, goals, options, flaw, *solution);
  if (is_met && detail::uses_default_solver(options) && options.restarts > 0) {
    if (auto found = detail::move_from(data, solution->values, goals, options)) return *found;
  }
  if (gave_up) solution->reason += detail::no_proof;
  return Solution(std::move(solution));
}

Solution actuate(const Model& model, State& state, const VectorIn& actuators, const SolveOptions& options) {
  detail::StateData& data = detail::data_of(model, state);
  require_solvable(model.data(), options);
  const std::span<const double> values = detail::checked(actuators, model.actuators().size(), "the actuator values");
  std::vector<double>& request = data.scratch<detail::SearchMemory>().request;
  request = data.values;
  for (size_t i = 0; i < values.size(); ++i) {
    request[model.actuators()[i]] = detail::require_usable(values[i], model.parameters()[model.actuators()[i]].name);
  }
  return detail::actuate_request(data, options);
}

Solution actuate(const Model& model, State& state, const NamedValues& values, const SolveOptions& options) {
  detail::StateData& data = detail::data_of(model, state);
  require_solvable(model.data(), options);
  request_values(data, values);
  return detail::actuate_request(data, options);
}

}  // namespace mperl
