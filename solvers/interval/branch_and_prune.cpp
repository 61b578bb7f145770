#include <mperl/error.hpp>

#include "constraints/unknowns.hpp"
#include "solvers/damped/descent.hpp"
#include "solvers/interval/contractor.hpp"

namespace mperl {
namespace detail {
namespace {

// How far from a box with one answer the descent may find it.
constexpr double reach_of_box = 1e-3;
// A box is not split further than its conditions' slack can decide.
constexpr double narrowest_side = 1e-7;
// Regular answers are found far more closely than this.
constexpr double same_answer = 1e-6;

// Splits and contracts boxes, depth first, until each is empty or holds one answer.
class BranchAndPrune {
 public:
  BranchAndPrune(Block& block, double budget)
      : block_(block), conditions_(block), contractor_(conditions_), budget_(budget) {}

  // With a `start`, Newton's method is tried from it and from boxes on the way, and the first answer ends the search.
  Solver::Census run(const std::vector<double>* start) {
    std::vector<std::pair<Box, double>> pending{{conditions_.domain, 1.0}};
    int undecided = 0;
    for (long visited = 0; !pending.empty() && contractor_.work() < budget_ && undecided < 200; ++visited) {
      auto [box, fraction] = std::move(pending.back());
      pending.pop_back();
      const Contractor::Result result = contractor_.contract(box);
      if (result == Contractor::Result::empty) {
        census_.excluded += fraction;
        continue;
      }
      if (start && visited == 0 && confirm(*start)) return census_;
      const int variable = box.empty() ? 0 : contractor_.variable_to_split(box);
      const bool is_last = result == Contractor::Result::unique || box.empty() || !can_split(box[variable]);
      if (start && (is_last || visited < 64 || visited % 8 == 0) && confirm(conditions_.unknowns_at(box)))
        return census_;
      if (is_last) {
        const bool is_decided = (result == Contractor::Result::unique || box.empty()) &&
                                confirm(conditions_.unknowns_at(box), reach_of_box);
        census_.excluded += is_decided ? fraction : 0;
        undecided += is_decided ? 0 : 1;
        continue;
      }
      Box upper = box;
      upper[variable].low = box[variable].high = box[variable].middle();
      pending.emplace_back(std::move(upper), fraction / 2);
      pending.emplace_back(std::move(box), fraction / 2);
    }
    census_.complete = pending.empty() && undecided == 0;
    return census_;
  }

 private:
  static bool can_split(const Interval& side) { return side.width() > narrowest_side && std::abs(side.middle()) < 1e9; }

  // Records the answer that a descent from `from` finds, if it is within `reach`.
  bool confirm(const std::vector<double>& from, double reach = unbounded) {
    std::vector<double> x = from;
    for (int i = 0; i < block_.size(); ++i) x[i] = within_limits(x[i], block_.unknowns[i]);
    if (!descend(block_, x) || separation(block_, x, from, true).largest > reach) return false;
    // An answer on the face between two boxes is found in both.
    const auto is_same = [&](const std::vector<double>& known) {
      return separation(block_, x, known, true).largest < same_answer;
    };
    if (std::ranges::none_of(census_.answers, is_same)) census_.answers.push_back(std::move(x));
    return true;
  }

  Block& block_;
  Conditions conditions_;
  Contractor contractor_;
  double budget_;
  Solver::Census census_;
};

class IntervalSolver : public Solver {
 public:
  explicit IntervalSolver(double budget) : budget_(budget) {}

  Outcome solve(Equations& equations, VectorOut x) const override {
    const std::vector<double> start(x.begin(), x.end());
    const Census census = BranchAndPrune(equations.data(), budget_ / 10).run(&start);
    if (census.answers.empty()) return census.complete ? Outcome::none_exists : Outcome::not_found;
    std::ranges::copy(census.answers[0], x.data());
    return Outcome::found;
  }

  [[nodiscard]] bool is_global() const override { return true; }
  Census solve_all(Equations& equations) const override {
    return BranchAndPrune(equations.data(), budget_).run(nullptr);
  }

 private:
  double budget_;
};

}  // namespace
}  // namespace detail

std::shared_ptr<const Solver> interval_solver(double budget) {
  if (!(budget > 0 && budget < unbounded)) throw Error("the budget must be a number above zero");
  return std::make_shared<detail::IntervalSolver>(budget);
}

}  // namespace mperl
