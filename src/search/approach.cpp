#include "search/approach.hpp"

#include <bit>

#include "assembly/assembly_modes.hpp"
#include "constraints/tension.hpp"
#include "solvers/damped/descent.hpp"
#include "support/constants.hpp"

namespace mperl::detail {
namespace {

// A relative gain that is only rounding.
constexpr double no_gain = 1e-13;
// Far below the squared weight of an orientation.
constexpr double least_approach_damping = 1e-9;

// Levenberg-Marquardt on the mechanism: each step keeps the loops closed to first order, and is then pulled back.
class Approach {
 public:
  Approach(StateData& state, std::span<const Goal> goals, std::span<double> values, Limits limits)
      : state_(state),
        goals_(goals),
        values_(values),
        bounded_(limits == Limits::kept),
        whole_(state.scratch<SearchMemory>().problem_for(false, goals, style(true)).problem),
        loops_(state.scratch<SearchMemory>().problem_for(false, {}, style(false)).problem),
        block_(whole_.blocks.at(0)),
        trial_(values.begin(), values.end()),
        x_(values.size()),
        poses_(state.poses.size()),
        weights_(block_.loop_rows, 1e3) {
    whole_.set_bounded(bounded_);
    loops_.set_bounded(bounded_);
    const bool has_position = std::ranges::any_of(goals, [](const Goal& goal) { return goal.axes & position_axes; });
    for (const Goal& goal : goals) {
      weights_.insert(weights_.end(), std::popcount(goal.axes & position_axes), 1.0);
      weights_.insert(weights_.end(), std::popcount(goal.axes & orientation_axes), has_position ? 0.03 : 1.0);
    }
  }

  double run() {
    double cost = cost_of_trial(), damping = 0.1;
    if (block_.has_screws) cost = jump_whole_turns(cost);
    for (int iteration = 0; iteration < 300 && damping < 1e6 && cost > rounding_error * rounding_error; ++iteration) {
      if (step(damping) < closure_tolerance) break;
      const double new_cost = is_sound() ? cost_of_trial() : unbounded;
      if (new_cost < cost) {
        std::ranges::copy(trial_, values_.begin());
        if (cost - new_cost < no_gain * cost) break;
        cost = new_cost;
        damping = std::max(damping / 3, least_approach_damping);
      } else {
        damping *= 4;
      }
    }
    return cost;
  }

 private:
  [[nodiscard]] ProblemStyle style(bool with_goals) const {
    const Tree& tree = state_.model.data();
    const bool opens_rods = std::ranges::any_of(goals_, [&](const Goal& goal) {
      return std::ranges::any_of(tree.spans,
                                 [&](const Span& span) { return span.carries(tree.parts[goal.part].output.link); });
    });
    return {.pin_goals = false, .collapse_rods = !opens_rods, .one_block = with_goals};
  }

  double cost_of_trial() {
    whole_.prepare(trial_, goals_, closure_tolerance);
    block_.evaluate(false);
    double cost = 0;
    for (int row = block_.loop_rows; row < block_.rows(); ++row)
      cost += std::pow(block_.residual[row] * weights_[row], 2);
    return cost;
  }

  // The steps below are too short to take a screw through hundreds of turns.
  double jump_whole_turns(double cost) {
    const std::span<double> x(x_.data(), block_.size());
    block_.read(x);
    descend(block_, x);
    block_.write(x);
    if (!is_sound() || !(cost_of_trial() < cost)) return cost;
    std::ranges::copy(trial_, values_.begin());
    return cost_of_trial();
  }

  // Returns the largest change.
  double step(double damping) {
    std::ranges::copy(values_, trial_.begin());
    whole_.prepare(trial_, goals_, closure_tolerance);
    block_.evaluate(true);
    for (int row = 0; row < block_.rows(); ++row) {
      block_.residual[row] *= weights_[row];
      for (int j = 0; j < block_.size(); ++j) block_.jacobian(row, j) *= weights_[row];
    }
    const std::span<double> x(x_.data(), block_.size());
    block_.read(x);
    for (bool stopped = true; stopped;) {
      block_.least_squares.solve(block_.jacobian, block_.residual, damping, block_.step);
      stopped = false;
      for (int j = 0; j < block_.size(); ++j) {
        const Equations::Unknown& unknown = block_.unknowns[j];
        if (!(block_.step[j] > 0 && x[j] <= unknown.low) && !(block_.step[j] < 0 && x[j] >= unknown.high)) continue;
        std::ranges::fill(block_.jacobian.column(j), 0.0);
        stopped = true;
      }
    }
    double largest = 0;
    for (const double change : block_.step) largest = std::max(largest, std::abs(change));
    for (int j = 0; j < block_.size(); ++j) {
      x[j] = std::clamp(x[j] - block_.step[j] * std::min(1.0, 0.4 / largest), block_.unknowns[j].low,
                        block_.unknowns[j].high);
    }
    block_.write(x);
    return largest;
  }

  bool is_sound() {
    const ModelData& model = state_.model.data();
    loops_.prepare(trial_, {}, closure_tolerance);
    for (Block& block : loops_.blocks) {
      const std::span<double> x(x_.data(), block.size());
      block.read(x);
      if (!descend(block, x)) return false;
    }
    loops_.complete(trial_, poses_, closure_tolerance);
    const Verdict verdict = check(model, trial_, poses_, loops_.placer(), {}, default_tolerance);
    if (bounded_ ? static_cast<bool>(verdict.flaw) : !(verdict.error <= default_tolerance)) return false;
    if (!model.constrained) return true;
    if (bounded_ && has_cables(model) && state_.scratch<CableStatics>().balance(trial_, poses_, false)) return false;
    auto& modes = state_.scratch<AssemblyModes>();
    return modes.is_one_step(values_, trial_) && !modes.is_singular(trial_);
  }

  StateData& state_;
  std::span<const Goal> goals_;
  std::span<double> values_;
  bool bounded_;
  Problem& whole_;
  Problem& loops_;
  Block& block_;
  std::vector<double> trial_, x_;
  std::vector<Rigidd> poses_;
  std::vector<double> weights_;
};

}  // namespace

double approach(StateData& state, std::span<const Goal> goals, std::span<double> values, Limits limits) {
  return Approach(state, goals, values, limits).run();
}

}  // namespace mperl::detail
