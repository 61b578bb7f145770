#pragma once

#include <span>
#include <vector>

#include "model/formula.hpp"
#include "model/tree.hpp"
#include "numeric/rotation.hpp"
#include "support/constants.hpp"

namespace mperl::detail {

/// The value of a follower, or of a formula's input.
template <class T>
T value_of(const Follower& rule, const T* values) {
  return rule.leader < 0 ? T(rule.offset) : values[rule.leader] * rule.ratio + rule.offset;
}

/// The outputs of each of the tree's formulas, over any scalar.
template <class T>
std::vector<std::vector<T>> formula_outputs(const Tree& tree, const T* values) {
  std::vector<std::vector<T>> outputs;
  for (const FormulaUse& use : tree.formulas) {
    std::vector<T> inputs;
    inputs.reserve(use.inputs.size());
    for (const Follower& input : use.inputs) inputs.push_back(value_of(input, values));
    outputs.push_back(use.formula->values(inputs));
  }
  return outputs;
}

/// Where a link is, given its joint's frame before the motion, over any scalar.
template <class T>
Rigid<T> moved(const Rigid<T>& joint, const Link& link, const T* values, const std::vector<std::vector<T>>& formulas) {
  using std::cos, std::sin;
  if (link.motion == Motion::ball) {
    const T* vector = values + link.parameter;
    return {joint.rotation * rotation_of(Vec3<T>{vector[0], vector[1], vector[2]} * link.ratio), joint.position};
  }
  const T value =
      (link.formula < 0 ? values[link.parameter] : formulas[link.formula][link.formula_output]) * link.ratio +
      link.offset;
  if (link.motion == Motion::prismatic) return {joint.rotation, joint.position + joint.rotation.z * value};
  return {turned_about_z<T>(joint.rotation, sin(value), cos(value)), joint.position};
}

/// The world pose of every link, over any scalar. `Placer` is its twin for doubles, kept for its speed in
/// benchmarks/kernels.cpp.
template <class T>
std::vector<Rigid<T>> link_poses(const Tree& tree, const T* values) {
  const auto formulas = formula_outputs(tree, values);
  std::vector<Rigid<T>> poses(tree.links.size());
  for (size_t i = 1; i < poses.size(); ++i) {
    const Link& link = tree.links[i];
    poses[i] = moved(poses[link.parent] * link.placement, link, values, formulas);
  }
  return poses;
}

/// What a span's parameter says that its length is. A slide that has passed through zero has a negative one.
inline double length_of(const Span& span, const double* values) {
  return span.offset + (span.parameter < 0 ? 0 : span.ratio * values[span.parameter]);
}

template <class T>
struct SpanShape {
  T length;
  Vec3<T> direction;  ///< the unit vector along which it reaches point b
};

/// A span between bodies at these poses. Over a pulley, its length is the wrapped arc plus the tangent.
template <class T>
SpanShape<T> span_shape(const Span& span, const Rigid<T>& body_a, const Rigid<T>& body_b) {
  using std::atan2, std::max, std::sqrt;
  const Vec3<T> chord = body_b * span.point_b - body_a * span.point_a;
  if (span.pulley == 0) {
    const T length = sqrt(dot(chord, chord) + tiny);
    return {length, chord * (1.0 / length)};
  }
  const Vec3<T> axis = body_a.rotation * span.pulley_axis;
  const T height = dot(chord, axis);
  const Vec3<T> sideways = chord - axis * height;
  const T reach = sqrt(dot(sideways, sideways) + tiny), past_centre = reach - span.pulley;
  const T centre_distance2 = max(past_centre * past_centre + height * height, T(span.pulley * span.pulley));
  const T tangent = sqrt(centre_distance2 - span.pulley * span.pulley);
  const T sine = (tangent * past_centre + height * span.pulley) / centre_distance2;
  const T cosine = (tangent * height - past_centre * span.pulley) / centre_distance2;
  const T wrap = std::numbers::pi - atan2(sine, -cosine);
  return {tangent + wrap * span.pulley, sideways * (sine / reach) + axis * cosine};
}

/// The velocity of a body for a unit rate of one parameter, in world axes.
struct Twist {
  Vec3d angular;
  Vec3d linear;  ///< of the point at the world's origin

  [[nodiscard]] Vec3d at(const Vec3d& point) const { return linear + cross(angular, point); }
};

/// Places links from a configuration, with memory of its own.
class Placer {
 public:
  explicit Placer(const Tree& tree);

  /// Call before `place` whenever the values have changed.
  void evaluate_formulas(const double* values) {
    if (!outputs_.empty()) evaluate_each_formula(values);
  }
  /// Places `links[begin]` to `links[end - 1]`, whose parents index `poses`.
  void place(const Link* links, int begin, int end, const double* values, Rigidd* poses);
  /// Places the tree's links of these indices, in order.
  void place(std::span<const int> chosen, const double* values, Rigidd* poses);
  void place_all(const double* values, Rigidd* poses);

  [[nodiscard]] double formula_value(int formula, int output) const { return outputs_[formula][output]; }
  /// The derivative of an output by the leader of one input.
  [[nodiscard]] double formula_derivative(int formula, int output, int input) const;

  /// Calls `visit(parameter, twist)` for each parameter that moves a placed link. A ball's rates are those of its
  /// rotation vector, or with `ball_velocities` its angular velocity in its own frame.
  template <class Visit>
  void for_each_twist(const Link& link, const Rigidd& pose, const double* values, bool ball_velocities,
                      const Visit& visit) const {
    const auto about = [&](const Vec3d& axis) { return Twist{axis, cross(pose.position, axis)}; };
    const auto along_z = [&](double rate) {
      const Vec3d axis = pose.rotation.z * rate;
      return link.motion == Motion::revolute ? about(axis) : Twist{{}, axis};
    };
    if (link.formula >= 0) {
      const std::vector<Follower>& inputs = tree_->formulas[link.formula].inputs;
      for (int i = 0; i < std::ssize(inputs); ++i) {
        if (inputs[i].leader < 0) continue;
        visit(inputs[i].leader, along_z(link.ratio * formula_derivative(link.formula, link.formula_output, i)));
      }
    } else if (link.motion == Motion::ball) {
      const double* vector = values + link.parameter;
      const Mat3d axes = ball_velocities
                             ? pose.rotation
                             : pose.rotation * right_jacobian(Vec3d{vector[0], vector[1], vector[2]} * link.ratio);
      visit(link.parameter, about(axes.x * link.ratio));
      visit(link.parameter + 1, about(axes.y * link.ratio));
      visit(link.parameter + 2, about(axes.z * link.ratio));
    } else {
      visit(link.parameter, along_z(link.ratio));
    }
  }

 private:
  void evaluate_each_formula(const double* values);
  template <class Index>
  void place_each(const Link* links, int count, const Index& index, const double* values, Rigidd* poses);

  const Tree* tree_;
  std::vector<double> inputs_, scratch_;
  std::vector<std::vector<double>> outputs_;
};

/// A configuration with its links placed.
struct PlacedTree {
  PlacedTree(const Tree& tree, std::vector<double> configuration)
      : values(std::move(configuration)), poses(tree.links.size()), placer(tree) {
    place();
  }
  void place() { placer.place_all(values.data(), poses.data()); }

  std::vector<double> values;
  /// world_from_link for each link.
  std::vector<Rigidd> poses;
  Placer placer;
};

/// Writes six entries for each parameter, `stride` apart.
void fill_frame_jacobian(const Tree& tree, const PlacedTree& state, const LinkFrame& frame, double* columns,
                         std::ptrdiff_t stride);

inline Rigidd pose_of(const LinkFrame& frame, std::span<const Rigidd> poses) {
  return poses[frame.link] * frame.offset;
}

void update_followers(const Tree& tree, std::span<double> values);

}  // namespace mperl::detail
