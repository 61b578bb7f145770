#pragma once

#include <vector>

#include "dynamics/algorithms.hpp"
#include "dynamics/formulas.hpp"
#include "model/formula.hpp"

namespace mperl::detail {

/// The power of two nearest to the size of a robot, as a Coordinate's unit is.
inline double length_unit(const Tree& tree) { return std::exp2(std::round(std::log2(tree.size))); }

/// The equations that close a robot's loops, to second order and over any scalar type: with the loops closed, `error`
/// is zero, and so are jacobian · qd and jacobian · qdd + `bias`. Lengths count in `length_unit`.
template <class T>
class LoopEquations {
 public:
  /// A rod that is not in `whole_rods` (by span) is one distance, and its swivels and its mass play no part.
  LoopEquations(const Tree& tree, const Multibody& multibody, const std::vector<bool>& whole_rods)
      : tree_(tree), columns_(multibody.size()) {
    size_t rows = 0, room = 0;
    for (const Closure& closure : tree.closures) {
      if (closure.span >= 0 && !whole_rods[closure.span]) continue;
      closures_.push_back(&closure);
      rows += closure.planar ? 3 : 6;
    }
    for (size_t index = 0; index < tree.spans.size(); ++index) {
      const Span& span = tree.spans[index];
      if (!span.is_cable() && whole_rods[index]) continue;
      spans_.push_back({&span, trace_span_length(span)});
      room = std::max<size_t>(room, spans_.back().length.scratch_size());
    }
    for (const FormulaUse& use : tree.formulas) {
      for (int index = 0; index < use.formula->constraint_count(); ++index) {
        ties_.push_back(trace_formula(multibody, use, JointFormula::pose_outputs + index));
        room = std::max<size_t>(room, ties_.back().tape.scratch_size() + ties_.back().tape.input_count());
      }
    }
    rows += spans_.size() + ties_.size();
    error.resize(rows);
    bias.resize(rows);
    jacobian.resize(rows * columns_);
    scratch_.resize(room);
  }

  [[nodiscard]] int rows() const { return static_cast<int>(error.size()); }

  /// After `dynamics.place`. Null rates are zeros.
  void evaluate(TreeDynamics<T>& dynamics, const T* qd) {
    dynamics.place_in_world();
    dynamics.find_motions(qd, nullptr);
    std::fill(jacobian.begin(), jacobian.end(), T{});
    row_ = 0;
    for (const Closure* closure : closures_) add_closure(dynamics, *closure);
    for (const Distance& distance : spans_) add_span(dynamics, distance, qd);
    for (const Multibody::Formula& tie : ties_) add_tie(dynamics, tie, qd);
  }

  std::vector<T> error, bias;
  std::vector<T> jacobian;  ///< row by row

 private:
  struct Distance {
    const Span* span;
    Tape length;
  };

  T& jacobian_entry(int column) { return jacobian[static_cast<size_t>(row_) * columns_ + column]; }

  /// In world axes, of the point of a link that is now at `point`.
  static Spatial<T> acceleration_at(const TreeDynamics<T>& dynamics, int link, const Vec3<T>& point) {
    const int body = dynamics.multibody.body_of_link[link];
    const Rigid<T>& pose = dynamics.world[body];
    const auto& motion = dynamics.motions[body];
    const Vec3<T> local = transposed_times(pose.rotation, point - pose.position);
    return {pose.rotation * (motion.acceleration + motion.gradient * local), pose.rotation * motion.spin_rate};
  }

  void add_closure(const TreeDynamics<T>& dynamics, const Closure& closure) {
    const Rigid<T> a = dynamics.world_from(closure.a), b = dynamics.world_from(closure.b);
    const Mat3<T>&ra = a.rotation, &rb = b.rotation;
    const Spatial<T> gap = {a.position - b.position, (cross(rb.x, ra.x) + cross(rb.y, ra.y) + cross(rb.z, ra.z)) * 0.5};
    const Spatial<T> drift = acceleration_at(dynamics, closure.a.link, a.position) +
                             acceleration_at(dynamics, closure.b.link, a.position) * T(-1.0);
    const Mat3<T> axes = closure.planar ? dynamics.world_from({closure.base, {closure.plane, {}}}).rotation : Mat3<T>{};
    for (int index = 0; index < 6; ++index) {
      if (closure.planar && index >= 2 && index < 5) continue;
      const auto part = [&](const Spatial<T>& value) {
        return index < 3 ? dot(axes[index], value.linear) * (1 / length_unit(tree_))
                         : dot(axes[index - 3], value.angular);
      };
      error[row_] = part(gap);
      bias[row_] = part(drift);
      dynamics.for_motions(closure.a.link, closure.b.link, a.position,
                           [&](int column, const Spatial<T>& motion) { jacobian_entry(column) += part(motion); });
      ++row_;
    }
  }

  void add_span(const TreeDynamics<T>& dynamics, const Distance& distance, const T* qd) {
    using std::abs, scalar_defaults::sign;
    const Span& span = *distance.span;
    const double scale = 1 / length_unit(tree_);
    const Rigid<T> near = dynamics.world_from({span.link_a, {{}, span.point_a}});
    const Vec3<T> far = dynamics.world_from({span.link_b, {{}, span.point_b}}).position;
    Vec3<T> velocity;
    dynamics.for_motions(span.link_b, span.link_a, far, [&](int column, const Spatial<T>& motion) {
      if (qd) velocity += motion.linear * qd[column];
    });
    const Mat3<T> axes = span.pulley > 0 ? near.rotation : Mat3<T>{};  // A straight span is the same in any.
    const Vec3<T> reach = transposed_times(axes, far - near.position), rate = transposed_times(axes, velocity);
    const std::array<T, 6> inputs = {reach.x, reach.y, reach.z, rate.x, rate.y, rate.z};
    std::array<T, 5> length;
    distance.length.evaluate(inputs.data(), scratch_.data(), length.data());

    const Vec3<T> direction = axes * Vec3<T>{length[2], length[3], length[4]} * scale;
    dynamics.for_motions(span.link_b, span.link_a, far, [&](int column, const Spatial<T>& motion) {
      jacobian_entry(column) += dot(direction, motion.linear);
    });
    const int input = span.parameter < 0 ? -1 : dynamics.multibody.input_of_parameter[span.parameter];
    const T wanted = input < 0 ? T(span.offset) : dynamics.inputs[input] * span.ratio + span.offset;
    if (input >= 0 && input < columns_) jacobian_entry(input) -= sign(wanted) * (span.ratio * scale);
    error[row_] = (length[0] - abs(wanted)) * scale;

    const Vec3<T> spin = near.rotation * dynamics.motions[dynamics.multibody.body_of_link[span.link_a]].spin;
    const Vec3<T> relative =
        acceleration_at(dynamics, span.link_b, far).linear - acceleration_at(dynamics, span.link_a, far).linear;
    bias[row_++] = length[1] * scale + dot(direction, relative - cross(spin, velocity) * 2.0);
  }

  void add_tie(const TreeDynamics<T>& dynamics, const Multibody::Formula& tie, const T* qd) {
    const T* values = dynamics.evaluate(tie, qd, scratch_.data());
    const int* output = tie.tape.outputs().data();
    error[row_] = values[*output++];
    bias[row_] = values[*output++];
    for (const int input : tie.inputs) {
      if (input < columns_) jacobian_entry(input) += values[*output++];
    }
    ++row_;
  }

  const Tree& tree_;
  int columns_;
  int row_ = 0;
  std::vector<const Closure*> closures_;
  std::vector<Distance> spans_;
  std::vector<Multibody::Formula> ties_;
  std::vector<T> scratch_;
};

}  // namespace mperl::detail
