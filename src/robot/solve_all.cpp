#include <mperl/solve.hpp>

#include "search/search.hpp"
#include "solvers/damped/descent.hpp"
#include "support/constants.hpp"

namespace mperl {
namespace detail {
namespace {

// A step along a null direction that ends this far off has found another answer.
constexpr double along_continuum = 2e-3;
// Regular answers are known far better than this.
constexpr double regular_resolution = 1e-7;
constexpr size_t samples_of_continuum = 16;
constexpr size_t most_solutions = 4096;

// Lists the answers of each block, and then their combinations.
class Enumeration {
 public:
  Enumeration(StateData& state, bool forward, std::span<const Goal> goals, const SolveOptions& options)
      : state_(state),
        model_(state.model.data()),
        memory_(state.scratch<SearchMemory>()),
        kept_(memory_.problem_for(forward, goals)),
        goals_(goals),
        options_(options),
        search_(state, kept_, goals, options),
        random_(options.seed) {}

  Solutions run() {
    if (kept_.loose >= 0) return {};
    memory_.trial = memory_.request;
    kept_.problem.set_bounded(true);
    kept_.problem.prepare(memory_.trial, goals_, options_.tolerance);
    result_.complete = options_.solver && options_.solver->is_global();
    result_.excluded = result_.complete ? 1 : 0;
    std::vector<Answers> answers;
    for (Block& block : kept_.problem.blocks) {
      answers.push_back(answers_of(block));
      if (answers.back().empty()) return {.complete = block_is_complete_, .excluded = result_.excluded};
      block.write(answers.back()[0].x);
    }
    combine(answers);
    sort();
    return std::move(result_);
  }

 private:
  struct Answer {
    std::vector<double> x;
    std::vector<double> signature;
  };
  using Answers = std::vector<Answer>;

  // What idle freedoms and whole turns leave alone: the actuators, and the origins of all frames.
  std::vector<double> signature_at(Block& block, std::span<const double> x) {
    block.write(x);
    kept_.problem.complete(memory_.trial, memory_.poses, 0);
    std::vector<double> signature;
    for (const int actuator : model_.actuators) {
      const Coordinate& coordinate = model_.coordinates[actuator];
      const double value = memory_.trial[actuator];
      signature.push_back(coordinate.periodic ? std::cos(value) : value / coordinate.unit);
      signature.push_back(coordinate.periodic ? std::sin(value) : 0);
    }
    for (const Part& part : model_.parts) {
      const Vec3d origin = memory_.poses[part.output.link] * part.output.offset.position * (1 / model_.size);
      signature.insert(signature.end(), {origin.x, origin.y, origin.z});
    }
    return signature;
  }

  static bool are_within(const std::vector<double>& a, const std::vector<double>& b, double distance) {
    return std::ranges::equal(a, b, [&](double x, double y) { return std::abs(x - y) < distance; });
  }

  // At a singular answer the Jacobian has a null direction too, but a step along it leads back.
  bool lies_on_continuum(Block& block, const Answer& answer) {
    block.evaluate_at(answer.x);
    const Svd svd(block.jacobian);
    for (int j = svd.rank(no_motion); j < block.size(); ++j) {
      for (const double length : {0.03, -0.03}) {
        std::vector<double> x = answer.x;
        add_scaled(x, length, svd.right().column(j));
        for (int i = 0; i < block.size(); ++i) x[i] = within_limits(x[i], block.unknowns[i]);
        if (descend(block, x) && !are_within(signature_at(block, x), answer.signature, along_continuum)) return true;
      }
    }
    return false;
  }

  // Says whether the answer is new.
  bool add(Block& block, std::span<const double> start, std::vector<double> x, Answers& answers, bool is_proved) {
    if (!descend(block, x) && !(search_.is_lenient() && block.cost() < 4 * cable_slack * cable_slack * block.rows())) {
      return false;
    }
    take_nearest_turns(block, start, x);
    Answer answer{x, signature_at(block, x)};
    // A singular answer is only known to the square root of the tolerance. Proved ones are known to be regular.
    const double resolution = is_proved ? regular_resolution : 10 * std::sqrt(options_.tolerance);
    const auto is_same = [&](const Answer& known) { return are_within(known.signature, answer.signature, resolution); };
    if (std::ranges::any_of(answers, is_same)) return false;
    block_is_continuum_ = block_is_continuum_ || lies_on_continuum(block, answer);
    answers.push_back(std::move(answer));
    return true;
  }

  Answers answers_of(Block& block) {
    const Solver& chosen = options_.solver ? *options_.solver : default_solver();
    const Solver& local = chosen.is_global() ? default_solver() : chosen;
    std::vector<double> start(block.size());
    block.read(start);
    Answers answers;
    block_is_continuum_ = block_is_complete_ = false;
    // Restarts go on until the last find is far behind.
    const int least =
        options_.restarts * std::min(block.size() * block.size(), 36) / (&local == &default_solver() ? 1 : 8);
    std::vector<double> x = start;
    for (int attempt = 0, last_find = 0; attempt <= std::max(least, std::min(10 * last_find, 20 * least)); ++attempt) {
      if (attempt > 0) random_start(block, start, random_, x);
      const bool found = run_solver(local, block, x) == Solver::Outcome::found;
      if ((found || search_.is_lenient()) && add(block, start, x, answers, false)) last_find = attempt;
      if (answers.size() >= (block_is_continuum_ ? samples_of_continuum : most_solutions)) break;
    }
    if (chosen.is_global() && !block_is_continuum_) {
      Equations equations(block);
      const Solver::Census census = chosen.solve_all(equations);
      Answers proved;
      bool all_hold = true;
      for (const std::vector<double>& answer : census.answers) {
        x = answer;
        all_hold = all_hold && x.size() == start.size() && descend(block, x);
        if (all_hold) add(block, start, x, census.complete ? proved : answers, census.complete);
      }
      // A proof that lacks an answer which restarts found is none.
      block_is_complete_ = census.complete && all_hold && proved.size() >= answers.size() && !search_.is_lenient();
      if (block_is_complete_) answers = std::move(proved);
      result_.excluded = std::min(result_.excluded, census.excluded);
    }
    result_.continuum = result_.continuum || block_is_continuum_;
    if (block_is_continuum_) result_.excluded = 0;
    result_.complete = result_.complete && block_is_complete_;
    return answers;
  }

  void combine(const std::vector<Answers>& answers) {
    std::vector<size_t> choice(answers.size());
    for (size_t tried = 0;; ++tried) {
      if (tried == most_solutions) {
        result_.complete = false;
        return;
      }
      for (size_t i = 0; i < answers.size(); ++i) kept_.problem.blocks[i].write(answers[i][choice[i]].x);
      if (!search_.judge()) {
        auto solution = std::make_shared<SolutionData>(state_.model);
        solution->status = Status::solved;
        solution->describe(memory_.trial, memory_.poses, goals_, search_.error());
        result_.solutions.emplace_back(std::move(solution));
      }
      size_t digit = 0;
      while (digit < choice.size() && ++choice[digit] == answers[digit].size()) choice[digit++] = 0;
      if (digit == choice.size()) return;
    }
  }

  void sort() {
    const auto key = [](const Solution& solution) {
      std::vector<double> rounded(solution.actuators().begin(), solution.actuators().end());
      rounded.insert(rounded.end(), solution.pose().position.begin(), solution.pose().position.end());
      rounded.insert(rounded.end(), solution.values().begin(), solution.values().end());
      for (double& value : rounded) value = std::round(value * 1e5);
      return rounded;
    };
    std::ranges::stable_sort(result_.solutions, {}, key);
  }

  StateData& state_;
  const ModelData& model_;
  SearchMemory& memory_;
  KeptProblem& kept_;
  std::span<const Goal> goals_;
  const SolveOptions& options_;
  Search search_;
  Random random_;
  Solutions result_;
  bool block_is_continuum_ = false;
  bool block_is_complete_ = false;
};

}  // namespace
}  // namespace detail

Solutions move_all(const Model& model, State& state, const Target& target, const SolveOptions& options) {
  detail::StateData& data = detail::data_of(model, state);
  require_solvable(model.data(), options);
  const detail::Goal goal = goal_of(model.data(), target);
  request_values(data, {});
  return detail::Enumeration(data, false, {&goal, 1}, options).run();
}

Solutions actuate_all(const Model& model, State& state, const NamedValues& values, const SolveOptions& options) {
  detail::StateData& data = detail::data_of(model, state);
  require_solvable(model.data(), options);
  request_values(data, values);
  return detail::Enumeration(data, true, {}, options).run();
}

}  // namespace mperl
