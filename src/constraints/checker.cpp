#include "constraints/checker.hpp"

#include <fmt/core.h>

#include "numeric/simd.hpp"

namespace mperl::detail {
namespace {

double length_on_axes(const Vec3d& vector, unsigned axes) {
  return norm(Vec3d{axes & 1 ? vector.x : 0, axes & 2 ? vector.y : 0, axes & 4 ? vector.z : 0});
}

// Half the Frobenius distance, times √2: the angle between two rotations if it is small, and never small otherwise.
double chord_between(const Mat3d& a, const Mat3d& b) {
  const Vec3d x = a.x - b.x, y = a.y - b.y, z = a.z - b.z;
  return std::sqrt((dot(x, x) + dot(y, y) + dot(z, z)) / 2);
}

}  // namespace

PoseError pose_error(const Tree& tree, const Goal& goal, std::span<const Rigidd> poses) {
  const Rigidd pose = pose_of(tree.parts[goal.part].output, poses);
  PoseError gap{length_on_axes(pose.position - goal.pose.position, goal.axes)};
  if (goal.axes & orientation_axes) {
    gap.angle = length_on_axes(rotation_vector(goal.pose.rotation.transposed() * pose.rotation), goal.axes >> 3);
  }
  return gap;
}

namespace {

Verdict verdict_on(const Tree& tree, std::span<const double> values, std::span<const Rigidd> poses,
                   const Placer& placer, std::span<const Goal> goals, double tolerance, bool slack_cables) {
  Verdict verdict;
  // Each test is written so that NaN fails it.
  const auto require = [&](bool holds, Flaw::Kind kind, int index, double value) {
    if (!holds && !verdict.flaw) verdict.flaw = {kind, index, value};
  };
  const auto require_small = [&](double gap, Flaw::Kind kind, int part, double allowed) {
    verdict.error = std::max(verdict.error, gap);
    require(gap <= allowed, kind, part, gap);
  };
  for (int i = 0; i < std::ssize(values); ++i) {
    const Coordinate& range = tree.coordinates[i];
    const bool is_within = values[i] >= range.low && values[i] <= range.high;
    // A follower's limits are in its leader's.
    require(std::isfinite(values[i]) && (is_within || tree.parameters[i].role == Role::coupled), Flaw::Kind::limit, i,
            values[i]);
  }
  for (const Link& link : tree.links) {
    if (link.cone >= pi) continue;
    const double swing = swing_of(&values[link.parameter]);
    require(swing <= link.cone + tolerance, Flaw::Kind::cone, link.parameter, swing);
  }
  for (const Closure& closure : tree.closures) {
    const Rigidd a = pose_of(closure.a, poses), b = pose_of(closure.b, poses);
    require_small(norm(a.position - b.position), Flaw::Kind::loop, closure.part, tolerance);
    require_small(chord_between(a.rotation, b.rotation), Flaw::Kind::loop, closure.part, tolerance);
  }
  for (const Span& span : tree.spans) {
    if (!span.is_cable()) continue;
    const double length = std::abs(length_of(span, values.data()));
    require_small(std::abs(span_shape(span, poses[span.link_a], poses[span.link_b]).length - length), Flaw::Kind::loop,
                  span.part, slack_cables ? std::max(tolerance, cable_slack * length) : tolerance);
  }
  for (int formula = 0; formula < std::ssize(tree.formulas); ++formula) {
    const FormulaUse& use = tree.formulas[formula];
    for (int i = 0; i < use.formula->values.output_count(); ++i) {
      const double value = placer.formula_value(formula, i);
      require_small(i < JointFormula::pose_outputs && std::isfinite(value) ? 0 : std::abs(value), Flaw::Kind::loop,
                    use.part, tolerance);
    }
  }
  for (const Goal& goal : goals) {
    const PoseError gap = pose_error(tree, goal, poses);
    require_small(gap.distance, Flaw::Kind::goal, goal.part, tolerance);
    require_small(gap.angle, Flaw::Kind::goal, goal.part, tolerance);
  }
  return verdict;
}

}  // namespace

Verdict check(const Tree& tree, std::span<const double> values, std::span<const Rigidd> poses, const Placer& placer,
              std::span<const Goal> goals, double tolerance, bool slack_cables) {
  return vectorised([&] { return verdict_on(tree, values, poses, placer, goals, tolerance, slack_cables); });
}

double require_usable(double value, std::string_view name) {
  if (std::abs(require_finite(value, name)) > largest_value)
    throw Error(fmt::format("{} is {}, over the limit of 1e9", name, value));
  return value;
}

std::string in_words(double value, Unit unit, int digits) {
  const double shown = unit != Unit::radian                            ? value
                       : std::abs(value) < std::pow(10.0, -3 - digits) ? 0
                                                                       : value / degree;
  return fmt::format("{:.{}g}{}", shown, digits, unit == Unit::metre ? " m" : unit == Unit::radian ? " deg" : "");
}

PassedLimit passed_limit(const Tree& tree, const Flaw& flaw) {
  const Parameter& parameter = tree.parameters[flaw.index];
  const Coordinate& range = tree.coordinates[flaw.index];
  const bool above = flaw.value > range.high;
  const double limit = above ? range.high : range.low;
  for (const Follower& follower : tree.followers) {
    if (follower.leader != flaw.index || follower.ratio == 0 || limit == (above ? parameter.high : parameter.low))
      continue;
    const Parameter& joint = tree.parameters[follower.parameter];
    const double own = above == (follower.ratio > 0) ? joint.high : joint.low;
    if ((own - follower.offset) / follower.ratio == limit)
      return {joint, flaw.value * follower.ratio + follower.offset, own};
  }
  return {parameter, flaw.value, limit};
}

namespace {

// Enough to tell a value from its limit.
int digits_to_tell_apart(double value, double limit, Unit unit) {
  int digits = 6;
  while (digits < 17 && in_words(value, unit, digits) == in_words(limit, unit, digits)) digits += 2;
  return digits;
}

std::string describe_limit(const Tree& tree, const Flaw& flaw) {
  const PassedLimit passed = passed_limit(tree, flaw);
  const Parameter &joint = passed.joint, &leader = tree.parameters[flaw.index];
  const int digits = digits_to_tell_apart(passed.value, passed.limit, joint.unit);
  return fmt::format("{} would be {}, past its {} limit of {}{}", joint.name,
                     in_words(passed.value, joint.unit, digits), passed.side(),
                     in_words(passed.limit, joint.unit, digits),
                     &joint == &leader ? "" : fmt::format(", as a coupled joint of {}", leader.name));
}

}  // namespace

std::string describe(const Tree& tree, const Flaw& flaw) {
  if (flaw.kind == Flaw::Kind::limit) return describe_limit(tree, flaw);
  const Part& part = tree.parts[flaw.kind == Flaw::Kind::cone ? tree.coordinates[flaw.index].part : flaw.index];
  const ComponentData& component = part.component.data();
  switch (flaw.kind) {
    case Flaw::Kind::cone: {
      const int digits = digits_to_tell_apart(flaw.value, component.cone, Unit::radian);
      return fmt::format("{} would swing by {}, past its cone limit of {}", part.name,
                         in_words(flaw.value, Unit::radian, digits), in_words(component.cone, Unit::radian, digits));
    }
    case Flaw::Kind::loop: return fmt::format("the loop through {} stays open by {:.3g}", part.name, flaw.value);
    case Flaw::Kind::goal: return fmt::format("{} misses its target by {:.3g}", part.name, flaw.value);
    case Flaw::Kind::push:
      return fmt::format(
          "the cable {} would go slack: it would have to push{}", part.name,
          component.least_tension > 0 ? fmt::format(", or pull with under {:.6g} N", component.least_tension) : "");
    case Flaw::Kind::overload:
      return fmt::format("the cable {} would need a tension above its limit of {:.6g} N", part.name,
                         component.most_tension);
    case Flaw::Kind::singular: return "the pose is singular: the robot could move there with its actuators locked";
    case Flaw::Kind::other_assembly:
      return "only another assembly mode meets it: every way there that was tried crosses a singularity";
    default: return "";
  }
}

}  // namespace mperl::detail
