// Cyclic coordinate descent, after Wang and Chen (1991). Alone it converges linearly, and on a parallel robot needs
// millions of sweeps for nine digits, so the sweeps are extrapolated by Anderson's method.

#include <deque>

#include "constraints/block.hpp"

namespace mperl {
namespace detail {
namespace {

// A hinge carries a point on a circle, so the squared gap is a sinusoid in its angle. This is the term by which its
// curvature differs from that of a straight motion.
double curvature_of_circles(const Block& block, int column) {
  double curvature = 0;
  for (const Match& match : block.matches) {
    if (match.goal >= 0 && (match.axes & position_axes) != position_axes) continue;
    const Vec3d a = pose_of(match.a, block.poses).position, b = pose_of(match.b, block.poses).position;
    for (const JacobianTerm& term : match.terms) {
      if (term.column != column) continue;
      const Twist& twist = block.twists[term.twist];
      curvature += term.side * dot(a - b, cross(twist.angular, twist.at(term.side > 0 ? a : b)));
    }
  }
  return curvature / (block.tree->size * block.tree->size);
}

// Moves each joint in turn to its best value, with the others still.
void sweep_joints(Block& block, std::span<double> x) {
  for (int j = block.size() - 1; j >= 0; --j) {
    block.evaluate_at(x);
    const std::span<const double> column = block.jacobian.column(j);
    const double gradient = dot(column, block.residual), stiffness = dot(column, column);
    if (stiffness < 1e-20) continue;
    const bool turns = block.tree->parameters[block.unknowns[j].parameter].unit != Unit::metre;
    const double step =
        turns ? std::atan2(-gradient, stiffness + curvature_of_circles(block, j)) : -gradient / stiffness;
    x[j] = std::clamp(x[j] + step, block.unknowns[j].low, block.unknowns[j].high);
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
    svd.solve(change, 1e-10 * svd.values()[0], terms);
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
    Block& block = equations.data();
    std::vector<double> x(start.begin(), start.end());
    AndersonMixer mixer;
    double mark = unbounded;
    for (int idle = 0; idle < 40 && !block.is_met_at(x) && !x.empty() && std::isfinite(block.cost()); ++idle) {
      if (block.cost() < 0.8 * mark) {
        mark = block.cost();
        idle = 0;
      }
      const std::vector<double> before = x;
      sweep_joints(block, x);
      take_if_better(block, mixer.next(before, x), x);
    }
    std::ranges::copy(x, start.data());
    return block.is_met_at(x) ? Outcome::found : Outcome::not_found;
  }

 private:
  static void take_if_better(Block& block, const std::vector<double>& blend, std::vector<double>& x) {
    if (blend.empty()) return;
    block.evaluate_at(x, false);
    const double swept = block.cost();
    double longest = 0;
    for (size_t i = 0; i < x.size(); ++i) longest = std::max(longest, std::abs(blend[i] - x[i]));
    std::vector<double> trial(x.size());
    for (const double term : {1.0, 0.3, 0.1, -0.3}) {
      for (size_t i = 0; i < x.size(); ++i) {
        const double step = term * std::min(1.0, 0.5 / longest) * (blend[i] - x[i]);
        trial[i] = std::clamp(x[i] + step, block.unknowns[i].low, block.unknowns[i].high);
      }
      block.evaluate_at(trial, false);
      if (!(block.cost() < swept)) continue;
      x = trial;
      return;
    }
  }
};

}  // namespace
}  // namespace detail

std::shared_ptr<const Solver> ccd_solver() { return std::make_shared<detail::CcdSolver>(); }

}  // namespace mperl
