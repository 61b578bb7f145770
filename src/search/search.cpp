#include "search/search.hpp"

#include "assembly/assembly_modes.hpp"
#include "constraints/tension.hpp"
#include "solvers/damped/descent.hpp"
#include "support/constants.hpp"

namespace mperl::detail {

namespace {

// Of combinations that are equally near, it puts that of the earlier answers first.
constexpr double rank_penalty = 1e-6;

}  // namespace

Search::Search(StateData& state, KeptProblem& kept, std::span<const Goal> goals, const SolveOptions& options)
    : state_(state),
      memory_(state.scratch<SearchMemory>()),
      kept_(kept),
      goals_(goals),
      options_(options),
      solver_(options.solver ? *options.solver : default_solver()),
      keeps_mode_(memory_.model.constrained && state.assembly_is_chosen),
      lenient_(kept.forward && memory_.has_cables && memory_.model.redundant),
      random_(options.seed) {}

Solver::Outcome Search::attempt(int index) {
  Block& block = kept_.problem.blocks[index];
  const std::span<double> x = x_of(index);
  Solver::Outcome outcome = run_solver(solver_, block, x);
  if (outcome != Solver::Outcome::found && lenient_) {
    descend(block, x);  // A solver seeks a zero; the least-squares pose of redundant cables is the library's to find.
    block.evaluate_at(x, false);
    const bool is_close = block.cost() <= 4 * cable_slack * cable_slack * block.rows();
    outcome = is_close ? Solver::Outcome::found : Solver::Outcome::not_found;
  }
  if (outcome == Solver::Outcome::found) kept_.candidates[index].add(block, x, resolution());
  return outcome;
}

std::pair<Solver::Outcome, bool> Search::find_first(int index, int restarts) {
  Block& block = kept_.problem.blocks[index];
  Candidates& found = kept_.candidates[index];
  const std::span<double> x = x_of(index);
  for (int i = 0; i < block.size(); ++i) x[i] = within_limits(found.start()[i], block.unknowns[i]);
  restarts = useful_restarts(block, restarts);
  Equations equations(block);
  Eigen::Map<Eigen::VectorXd> mapped(x.data(), block.size());
  if (const auto own = restarts > 0
                           ? solver_.solve_with_restarts(equations, mapped, {restarts, options_.seed, options_.nearest})
                           : std::nullopt) {
    if (own == Solver::Outcome::found) found.add(block, x, resolution());
    return {*own, true};
  }
  Solver::Outcome outcome = attempt(index);
  for (int i = 0; outcome == Solver::Outcome::not_found && i < restarts && !solver_.is_global(); ++i) {
    random_start(block, found.start(), random_, x);
    outcome = attempt(index);
  }
  return {outcome, outcome == Solver::Outcome::found && found.distance(0).largest <= surely_nearest};
}

void Search::find_more(int index) {
  const Block& block = kept_.problem.blocks[index];
  const Candidates& found = kept_.candidates[index];
  const std::span<double> x = x_of(index);
  // Dozens of starts are too many for a solver that nests one search in another.
  const int most = solver_.is_global() || solver_.drives_actuators() ? 16 : 60;
  for (int i = 0; !x.empty() && i < useful_restarts(block, std::min({options_.restarts, 4 + 8 * block.size(), most}));
       ++i) {
    random_start(block, found.start(), random_, x);
    if (i % 2 == 1 && found.size() > 0) {  // A nearer answer lies within the distance of the nearest so far.
      const double shrink = std::sqrt(found.distance(0).squares / (separation(block, x, found.start()).squares + tiny));
      for (size_t k = 0; shrink < 1 && k < x.size(); ++k) x[k] = found.start()[k] + shrink * (x[k] - found.start()[k]);
    }
    attempt(index);
  }
}

Flaw Search::judge() {
  const ModelData& model = memory_.model;
  kept_.problem.complete(memory_.trial, memory_.poses, options_.tolerance / 2);
  const Verdict verdict =
      check(model, memory_.trial, memory_.poses, kept_.problem.placer(), goals_, options_.tolerance, lenient_);
  error_ = verdict.error;
  if (verdict.flaw || !memory_.has_cables) return verdict.flaw;
  return state_.scratch<CableStatics>().balance(memory_.trial, memory_.poses);
}

bool Search::accept_trial() {
  Flaw flaw = judge();
  if (!flaw && memory_.model.constrained) {
    auto& modes = state_.scratch<AssemblyModes>();
    // The start is looked at first, while it is still remembered from the last solve.
    if (keeps_mode_) modes.note_poses(state_.values, state_.poses);
    if (keeps_mode_ || !kept_.forward) modes.note_poses(memory_.trial, memory_.poses);
    const bool is_next = keeps_mode_ && modes.is_one_step(state_.values, memory_.trial);
    if (!kept_.forward && modes.is_singular(memory_.trial)) {
      flaw.kind = Flaw::Kind::singular;
    } else if (keeps_mode_ && !is_next &&
               !modes.are_connected(state_.values, memory_.trial, std::min(options_.restarts, 12))) {
      flaw.kind = Flaw::Kind::other_assembly;
    }
  }
  if (!flaw_) flaw_ = flaw;
  return !flaw;
}

bool Search::accept_combination(int code, int radix) {
  for (size_t i = 0; i < kept_.candidates.size(); ++i) {
    const int choices = std::min(kept_.candidates[i].size(), radix);
    kept_.problem.blocks[i].write(kept_.candidates[i][code % choices]);
    code /= choices;
  }
  return accept_trial();
}

// One answer from each block makes a combination. The nearest are tried first.
bool Search::accept_any_combination() {
  const auto count_with = [&](int radix) {
    double count = 1;
    for (const Candidates& found : kept_.candidates) count *= std::min(found.size(), radix);
    return count;
  };
  int radix = Candidates::capacity;
  while (count_with(radix) > 256) --radix;
  auto& combinations = memory_.combinations;
  combinations.clear();
  for (int code = 0, count = static_cast<int>(count_with(radix)); code < count; ++code) {
    double squares = 0;
    int rest = code;
    for (const Candidates& found : kept_.candidates) {
      squares += found.distance(rest % std::min(found.size(), radix)).squares +
                 rank_penalty * (rest % std::min(found.size(), radix));
      rest /= std::min(found.size(), radix);
    }
    combinations.emplace_back(squares, code);
  }
  std::ranges::sort(combinations);
  combinations.resize(std::min<size_t>(combinations.size(), 16));
  return std::ranges::any_of(combinations,
                             [&](const auto& choice) { return accept_combination(choice.second, radix); });
}

// Starts the solver where the motors' straight line leads. Gives nothing if that line is blocked.
std::optional<Status> Search::follow_the_motors() {
  memory_.trial = state_.values;
  const bool arrived = state_.scratch<AssemblyModes>().drive(memory_.trial, memory_.request);
  if (!arrived) memory_.trial = memory_.request;
  kept_.problem.prepare(memory_.trial, goals_, options_.tolerance);
  if (!arrived) return std::nullopt;
  bool converged = true;
  for (int i = 0; i < std::ssize(kept_.candidates); ++i) {
    Block& block = kept_.problem.blocks[i];
    const std::span<double> x = x_of(i);
    block.set_bounded(false);
    block.read(x);
    const bool is_found = run_solver(solver_, block, x) == Solver::Outcome::found;
    if (!is_found && memory_.model.redundant) descend(block, x);
    converged = converged && is_found;
    block.set_bounded(true);
    for (int k = 0; k < block.size(); ++k) {
      const double limited = within_limits(x[k], block.unknowns[k]);
      if (std::abs(nearest_turn(limited - x[k])) < whole_turn_rounding) x[k] = limited;
    }
    take_nearest_turns(block, kept_.candidates[i].start(), x);
    block.write(x);
  }
  flaw_ = judge();
  // A solver can only come near where actuators are redundant, at a singularity, or with a tolerance near rounding.
  const auto is_excused = [&] {
    return memory_.model.redundant || options_.tolerance < closure_tolerance ||
           state_.scratch<AssemblyModes>().is_singular(memory_.trial);
  };
  if (!flaw_) return converged || is_excused() ? std::optional(Status::solved) : std::nullopt;
  return flaw_.kind == Flaw::Kind::loop ? std::nullopt : std::optional(Status::not_found);
}

Status Search::run() {
  Problem& problem = kept_.problem;
  const int block_count = static_cast<int>(problem.blocks.size());
  memory_.trial = memory_.request;
  problem.set_bounded(true);
  problem.prepare(memory_.trial, goals_, options_.tolerance);
  for (int i = 0; i < block_count; ++i) kept_.candidates[i].reset(problem.blocks[i]);

  const bool follows = kept_.forward && keeps_mode_;
  bool all_found = true, is_nearest = true;
  for (int i = 0; i < block_count && all_found; ++i) {
    const auto [outcome, has_nearest] = find_first(i, follows ? 0 : options_.restarts);
    if (outcome == Solver::Outcome::none_exists) return Status::unreachable;
    all_found = outcome == Solver::Outcome::found;
    gave_up_ = !all_found && solver_.is_global();
    is_nearest = is_nearest && all_found && has_nearest;
  }
  if (!all_found && !follows) return Status::not_found;
  const bool takes_first = all_found && (is_nearest || follows || !options_.nearest || options_.restarts == 0);
  if (takes_first && accept_combination(0, 1)) return Status::solved;
  if (const auto status = follows ? follow_the_motors() : std::nullopt) return *status;
  if (options_.restarts == 0) return Status::not_found;
  for (int i = 0; i < block_count; ++i) {
    const Candidates& found = kept_.candidates[i];
    if (takes_first || found.size() == 0 || found.distance(0).largest > surely_nearest || keeps_mode_) find_more(i);
  }
  return accept_any_combination() ? Status::solved : Status::not_found;
}

}  // namespace mperl::detail
