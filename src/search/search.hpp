#pragma once

#include <mperl/solve.hpp>

#include "constraints/checker.hpp"
#include "kinematics/state_data.hpp"
#include "search/candidates.hpp"
#include "search/solution_data.hpp"
#include "solvers/damped/descent.hpp"

namespace mperl::detail {

/// A Problem that a state keeps for later solves, with room for its answers.
struct KeptProblem {
  bool forward = false;
  std::vector<Goal> goals;
  ProblemStyle style;
  Problem problem;
  std::vector<Candidates> candidates;
  /// A parameter whose free motion carries a goal's frame along, or -1.
  int loose = -1;
  /// The actuators that cannot affect the goals, and are held.
  std::vector<int> inert;
  bool warned_of_posture = false;
};

/// The memory of a state's solves.
struct SearchMemory {
  explicit SearchMemory(const ModelData& model);

  /// Forward problems hold the actuators.
  KeptProblem& problem_for(bool forward, std::span<const Goal> goals, ProblemStyle style = {});

  const ModelData& model;
  const bool has_cables;
  std::vector<Goal> goals;
  /// Where a search starts from: the state's values, with new ones for what is held.
  std::vector<double> request;
  /// The configuration being tried, and then the answer.
  std::vector<double> trial;
  std::vector<Rigidd> poses;
  std::vector<double> x;
  std::vector<std::pair<double, int>> combinations;
  SolutionPool solutions;

 private:
  std::vector<std::unique_ptr<KeptProblem>> kept_;
};

inline bool uses_default_solver(const SolveOptions& options) {
  return !options.solver || options.solver.get() == &default_solver();
}

/// Throws for bad options, and for a robot with open dimensions.
void require_solvable(const ModelData& model, const SolveOptions& options);
/// Sets `SearchMemory::request`. Throws for a name that is neither an actuator nor a sensor outside the loops.
void request_values(StateData& state, const NamedValues& values);

/// One search for the answer that is nearest to the state and in its assembly mode. It leaves the state as it is.
class Search {
 public:
  Search(StateData& state, KeptProblem& kept, std::span<const Goal> goals, const SolveOptions& options);

  /// If solved, the answer is in `SearchMemory::trial` and `poses`.
  Status run();
  /// Whether `trial`, completed, is an answer in the state's assembly mode.
  bool accept_trial();
  /// Completes `trial`, and judges all but its assembly mode.
  Flaw judge();

  [[nodiscard]] const Solver& solver() const { return solver_; }
  /// Of the nearest answer that was refused, if there was one.
  [[nodiscard]] const Flaw& flaw() const { return flaw_; }
  [[nodiscard]] double error() const { return error_; }
  /// Whether a global solver ended with neither an answer nor a proof.
  [[nodiscard]] bool gave_up() const { return gave_up_; }
  /// Whether redundant cable lengths may disagree a little.
  [[nodiscard]] bool is_lenient() const { return lenient_; }

 private:
  Solver::Outcome attempt(int block);
  /// Also says whether no nearer answer is worth looking for.
  std::pair<Solver::Outcome, bool> find_first(int block, int restarts);
  void find_more(int block);
  [[nodiscard]] double resolution() const { return 10 * std::sqrt(options_.tolerance); }
  bool accept_combination(int code, int radix);
  bool accept_any_combination();
  std::optional<Status> follow_the_motors();
  std::span<double> x_of(int block) { return {memory_.x.data(), kept_.problem.blocks[block].unknowns.size()}; }

  StateData& state_;
  SearchMemory& memory_;
  KeptProblem& kept_;
  std::span<const Goal> goals_;
  const SolveOptions& options_;
  const Solver& solver_;
  const bool keeps_mode_;
  const bool lenient_;
  Random random_;
  Flaw flaw_;
  double error_ = 0;
  bool gave_up_ = false;
};

}  // namespace mperl::detail
