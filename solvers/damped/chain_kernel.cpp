#include "numeric/normal_equations.hpp"
#include "solvers/damped/damped.hpp"

namespace mperl::detail {
namespace {

Lanes cross_lanes(const Lanes& a, const Lanes& b) { return rolled(a * rolled(b) - rolled(a) * b); }
double sum_of(const Lanes& v) { return v[0] + v[1] + v[2]; }

template <int Rows>
class ChainKernel {
 public:
  ChainKernel(const Block& block, std::span<double> x)
      : block_(block), links_(&block.links[block.first_moving]), count_(block.size()), x_(x.data()) {
    for (int i = 0; i < count_; ++i) {
      rate_[i] = links_[i].ratio * block.tree->coordinates[links_[i].parameter].unit;
    }
  }

  bool descend(double farthest) {
    for (Descent descent;;) {
      const double cost = evaluate();
      if (cost <= block_.tolerance * block_.tolerance) return true;
      if (!descent.goes_on(cost) || cost > farthest) return false;
      farthest = unbounded;
      differentiate();
      find_step(Descent::damping(cost));
      if (stop_at_limits()) find_step(Descent::damping(cost));
      for (int i = 0; i < count_; ++i) x_[i] = within_limits(x_[i] - step_[i], block_.unknowns[i]);
    }
  }

 private:
  [[nodiscard]] double amount(int i) const { return i < count_ ? x_[i] * rate_[i] + links_[i].offset : 0.0; }

  double evaluate() {
    double sines[longest_kernel_chain], cosines[longest_kernel_chain];
    for (int i = 0; i < count_; i += lane_count) {
      Lanes sine, cosine;
      sine_cosine(Lanes{amount(i), amount(i + 1), amount(i + 2), amount(i + 3)}, sine, cosine);
      store_lanes(sines + i, sine);
      store_lanes(cosines + i, cosine);
    }
    LaneFrame frame = LaneFrame::of(block_.poses[links_[0].parent]);
    for (int i = 0; i < count_; ++i) {
      frame = frame * links_[i].placement;
      if (links_[i].motion == Motion::revolute) {
        frame.turn_about_z(sines[i], cosines[i]);
      } else {
        frame.origin += frame.z * amount(i);
      }
      angular_[i] = frame.z;
      linear_[i] = frame.origin;
    }
    const Match& goal = block_.matches[0];
    frame = frame * goal.a.offset;
    tip_ = frame.origin;
    gap_ = (tip_ - in_lanes(goal.b.offset.position)) * length_weight_;
    if constexpr (Rows == 6) {
      const Mat3d wanted = goal.b.offset.rotation.transposed();
      const Mat3d error{from_lanes(frame.turn(wanted.x)), from_lanes(frame.turn(wanted.y)),
                        from_lanes(frame.turn(wanted.z))};
      turn_ = in_lanes(rotation_vector(error)) * angle_weight;
    }
    return sum_of(gap_ * gap_ + turn_ * turn_);
  }

  // Turns the joints' axes and origins into the Jacobian's columns.
  void differentiate() {
    for (int i = 0; i < count_; ++i) {
      const Lanes axis = angular_[i] * rate_[i];
      const bool turns = links_[i].motion == Motion::revolute;
      linear_[i] = (turns ? cross_lanes(axis, tip_ - linear_[i]) : axis) * length_weight_;
      angular_[i] = axis * (turns && Rows == 6 ? angle_weight : 0.0);
    }
  }

  // step = Jᵀ·(J·Jᵀ + damping)⁻¹·error
  void find_step(double damping) {
    NormalEquations<Rows> normal;
    for (int i = 0; i < count_; ++i) normal.add(linear_[i], angular_[i]);
    Lanes force = gap_, moment = turn_;
    normal.solve(damping, force, moment);
    for (int i = 0; i < count_; ++i) step_[i] = sum_of(linear_[i] * force + angular_[i] * moment);
  }

  bool stop_at_limits() {
    bool stopped = false;
    for (int i = 0; i < count_; ++i) {
      const Equations::Unknown& unknown = block_.unknowns[i];
      const double free = x_[i] - step_[i], limited = within_limits(free, unknown);
      if (limited == free || (limited != unknown.low && limited != unknown.high)) continue;
      const double limit = std::clamp(free, unknown.low, unknown.high);
      gap_ += linear_[i] * (limit - x_[i]);
      turn_ += angular_[i] * (limit - x_[i]);
      linear_[i] = angular_[i] = Lanes{};
      x_[i] = limit;
      stopped = true;
    }
    return stopped;
  }

  const Block& block_;
  const Link* links_;
  int count_;
  double* x_;
  double length_weight_ = 1 / block_.tree->size;
  double rate_[longest_kernel_chain], step_[longest_kernel_chain];
  Lanes linear_[longest_kernel_chain], angular_[longest_kernel_chain];
  Lanes tip_{}, gap_{}, turn_{};
};

}  // namespace

bool descend_chain(const Block& block, std::span<double> x, double farthest) {
  if (block.rows() == 6) return vectorised([&] { return ChainKernel<6>(block, x).descend(farthest); });
  return vectorised([&] { return ChainKernel<3>(block, x).descend(farthest); });
}

}  // namespace mperl::detail
