#include <bit>

#include "constraints/unknowns.hpp"
#include "solvers/damped/damped.hpp"
#include "solvers/damped/multi_start.hpp"

namespace mperl::detail {
namespace {

// A goal with a higher cost at the start is not surely nearest, and the multi-start tries that start too.
constexpr double near_cost = 0.02;

// Steps on until `patience` more steps have brought no answer much within `squares`. Returns the nearest one's sum of
// squares, and leaves it in `x`.
double follow_starts(MultiStart& starts, double squares, int patience, std::span<double> x) {
  for (int left = patience + 1; left > 0; --left) {
    starts.stay_within(squares);
    for (unsigned met = starts.step().met; met != 0; met &= met - 1) {
      const int lane = std::countr_zero(met);
      if (starts.squares(lane) >= squares) continue;
      if (starts.squares(lane) < 0.98 * squares) left = std::max(left, patience * 3 / 4);
      squares = starts.squares(lane);
      starts.read(lane, x);
    }
  }
  return squares;
}

// The answer nearest to the start, of those offered so far.
class NearestAnswer {
 public:
  NearestAnswer(const Block& block, std::span<const double> start) : block_(block) { std::ranges::copy(start, start_); }

  void offer(std::span<double> x) {
    take_nearest_turns(block_, start(), x);
    const Separation offered = separation(block_, x, start());
    if (offered.squares >= distance.squares - equally_near) return;
    distance = offered;
    std::ranges::copy(x, best_);
  }
  [[nodiscard]] bool exists() const { return distance.squares < unbounded; }
  bool write_to(std::span<double> x) const {
    if (exists()) std::copy_n(best_, x.size(), x.begin());
    return exists();
  }
  [[nodiscard]] std::span<const double> start() const { return {start_, block_.unknowns.size()}; }

  Separation distance{unbounded, unbounded};

 private:
  const Block& block_;
  double start_[longest_kernel_chain], best_[longest_kernel_chain];
};

}  // namespace

bool search_chain(Equations& equations, std::span<double> x, const Solver::Restarts& restarts) {
  const Block& block = equations.data();
  auto& starts = equations.memory<MultiStart>();
  NearestAnswer nearest(block, x);
  const auto polish = [&](double farthest = unbounded) {
    if (descend_chain(block, x, farthest)) nearest.offer(x);
  };
  polish(restarts.nearest ? near_cost : unbounded);
  if (nearest.exists() && (!restarts.nearest || nearest.distance.largest <= surely_nearest)) return true;

  starts.scatter(nearest.start(), Random(restarts.seed).bits());
  const int most_steps = (restarts.count / MultiStart::width + 1) * MultiStart::steps_per_descent;
  const int patience = restarts.nearest ? most_steps / 9 + MultiStart::steps_per_descent / 2 : 0;
  const double& squares = nearest.distance.squares;
  if (const double promised = follow_starts(starts, squares, patience, x); promised < squares) {
    polish();
    if (squares <= 1.01 * promised) return nearest.write_to(x);
  } else if (nearest.exists()) {
    return nearest.write_to(x);
  }
  // Beside a limit or a singularity a rough answer may be none, and hide the true ones. Each is now tried at once.
  for (int step = 0; step < most_steps && (step < patience || !nearest.exists()); ++step) {
    starts.stay_within(0.99 * squares);
    for (unsigned met = starts.step().met; met != 0 && (restarts.nearest || !nearest.exists()); met &= met - 1) {
      const int lane = std::countr_zero(met);
      if (starts.squares(lane) >= 0.99 * squares) continue;
      starts.read(lane, x);
      polish();
    }
  }
  return nearest.write_to(x);
}

}  // namespace mperl::detail
