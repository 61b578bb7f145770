#include "solvers/damped/damped.hpp"

#include "constraints/whole_turns.hpp"
#include "solvers/damped/multi_start.hpp"

namespace mperl {
namespace detail {
namespace {

class DampedSolver : public Solver {
 public:
  Outcome solve(Equations& equations, VectorOut x) const override {
    return descend(equations.data(), {x.data(), static_cast<size_t>(x.size())}) ? Outcome::found : Outcome::not_found;
  }

  std::optional<Outcome> solve_with_restarts(Equations& equations, VectorOut x,
                                             const Restarts& restarts) const override {
    if (!MultiStart::suits(equations.data()) || restarts.count < MultiStart::width) return std::nullopt;
    return search_chain(equations, {x.data(), static_cast<size_t>(x.size())}, restarts) ? Outcome::found
                                                                                        : Outcome::not_found;
  }
};

// Stops each unknown at the limit that its step would cross, and leaves the others to make up for it.
bool stop_at_limits(Block& block, std::span<double> x) {
  bool stopped = false;
  for (int i = 0; i < block.size(); ++i) {
    const Equations::Unknown& unknown = block.unknowns[i];
    const double free = x[i] - block.step[i], limited = within_limits(free, unknown);
    if (limited == free || (limited != unknown.low && limited != unknown.high)) continue;
    add_scaled(block.residual, std::clamp(free, unknown.low, unknown.high) - x[i], block.jacobian.column(i));
    std::ranges::fill(block.jacobian.column(i), 0.0);
    x[i] = std::clamp(free, unknown.low, unknown.high);
    stopped = true;
  }
  return stopped;
}

}  // namespace

bool descend_in_general(Block& block, std::span<double> x) {
  for (Descent descent;;) {
    block.evaluate_at(x);
    const double cost = block.cost();
    if (cost <= block.tolerance * block.tolerance) return true;
    if (!descent.goes_on(cost) || x.empty()) return false;
    block.least_squares.solve(block.jacobian, block.residual, Descent::damping(cost), block.step);
    if (stop_at_limits(block, x)) {
      block.least_squares.solve(block.jacobian, block.residual, Descent::damping(cost), block.step);
    }
    for (int i = 0; i < block.size(); ++i) x[i] = within_limits(x[i] - block.step[i], block.unknowns[i]);
  }
}

bool descend(Block& block, std::span<double> x) {
  if (block.structure == Structure::chain && block.size() <= longest_kernel_chain) return descend_chain(block, x);
  const bool is_solved = (block.structure == Structure::platform && descend_platform(block, x)) ||
                         (block.structure == Structure::crank && solve_crank(block, x)) ||
                         (block.planar_loop && block.planar_loop->solve(block, x));
  if (is_solved) block.write(x);
  return is_solved || solve_over_whole_turns(block, x, [&] { return descend_in_general(block, x); });
}

const Solver& default_solver() {
  static const DampedSolver solver;
  return solver;
}

}  // namespace detail

std::shared_ptr<const Solver> damped_solver() { return {std::shared_ptr<const Solver>(), &detail::default_solver()}; }

}  // namespace mperl
