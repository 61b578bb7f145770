// Cyclic coordinate descent, after Wang and Chen (1991). Alone it converges linearly, and on a parallel robot needs
// millions of sweeps for nine digits, so the sweeps are extrapolated by Anderson's method.

#include <deque>

#include "constraints/evaluation.hpp"

namespace mperl {
namespace detail {
namespace {

// Relative singular values below this come from sweeps that repeat each other.
constexpr double dependent_sweeps = 1e-10;
// A joint with a smaller squared column moves nothing here.
constexpr double no_stiffness = 1e-20;
// The turn over which the Jacobian is differenced.
constexpr double probe_turn = 1e-5;

// Moves each joint in turn to its best value, with the others still. A hinge carries points on circles, so the cost is
// a sinusoid in its angle, whose least follows from its first two derivatives.
void sweep_joints(Evaluation& system, std::span<double> x) {
  for (int j = system.size() - 1; j >= 0; --j) {
    const Equations::Unknown& joint = system.unknowns[j];
    const auto gradient_at = [&](double value) {
      x[j] = value;
      system.evaluate_at(x);
      return dot(system.jacobian.column(j), system.residual);
    };
    const double here = x[j], ahead = joint.periodic ? gradient_at(here + probe_turn) : 0, gradient = gradient_at(here);
    const double stiffness = dot(system.jacobian.column(j), system.jacobian.column(j));
    if (stiffness < no_stiffness) continue;
    const double step = joint.periodic ? std::atan2(-gradient, (ahead - gradient) / probe_turn) : -gradient / stiffness;
    x[j] = std::clamp(here + step, joint.low, joint.high);
  }
}

class AndersonMixer {
 public:
  /// The blend of recent sweeps whose changes cancel best. Empty until there are two.
  std::vector<double> next(const std::vector<double>& before, const std::vector<double>& after) {
    std::vector<double> change = after;
    add_scaled(change, -1, before);
    history_.emplace_back(after, change);
    if (history_.size() > std::min<size_t>(before.size(), 20) + 1) history_.pop_front();
    if (history_.size() < 2) return {};
    Matrix differences(static_cast<int>(change.size()), static_cast<int>(history_.size()) - 1);
    for (int k = 0; k < differences.columns(); ++k) {
      std::ranges::copy(change, differences.column(k).begin());
      add_scaled(differences.column(k), -1, history_[k].second);
    }
    const Svd svd(differences);
    std::vector<double> terms(differences.columns()), blend = after;
    svd.solve(change, dependent_sweeps * svd.values()[0], terms);
    for (int k = 0; k < differences.columns(); ++k) {
      add_scaled(blend, terms[k], history_[k].first);
      add_scaled(blend, -terms[k], after);
    }
    return blend;
  }

 private:
  std::deque<std::pair<std::vector<double>, std::vector<double>>> history_;
};

class CcdSolver : public Solver {
 public:
  Outcome solve(Equations& equations, VectorOut start) const override {
    Evaluation system(equations);
    std::vector<double> x(start.begin(), start.end());
    AndersonMixer mixer;
    double mark = unbounded;
    for (int idle = 0; idle < 40 && !system.is_met_at(x) && !x.empty() && std::isfinite(system.cost()); ++idle) {
      if (system.cost() < 0.8 * mark) {
        mark = system.cost();
        idle = 0;
      }
      const std::vector<double> before = x;
      sweep_joints(system, x);
      take_if_better(system, mixer.next(before, x), x);
    }
    std::ranges::copy(x, start.data());
    return system.is_met_at(x) ? Outcome::found : Outcome::not_found;
  }

 private:
  static void take_if_better(Evaluation& system, const std::vector<double>& blend, std::vector<double>& x) {
    if (blend.empty()) return;
    system.evaluate_at(x, false);
    const double swept = system.cost();
    double longest = 0;
    for (size_t i = 0; i < x.size(); ++i) longest = std::max(longest, std::abs(blend[i] - x[i]));
    std::vector<double> trial(x.size());
    for (const double term : {1.0, 0.3, 0.1, -0.3}) {
      for (size_t i = 0; i < x.size(); ++i) {
        const double step = term * std::min(1.0, 0.5 / longest) * (blend[i] - x[i]);
        trial[i] = std::clamp(x[i] + step, system.unknowns[i].low, system.unknowns[i].high);
      }
      system.evaluate_at(trial, false);
      if (!(system.cost() < swept)) continue;
      x = trial;
      return;
    }
  }
};

}  // namespace
}  // namespace detail

std::shared_ptr<const Solver> ccd_solver() { return std::make_shared<detail::CcdSolver>(); }

}  // namespace mperl
