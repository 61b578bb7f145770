#include "constraints/problem.hpp"

#include "numeric/eigen.hpp"
#include "numeric/simd.hpp"
#include "support/constants.hpp"

namespace mperl::detail {
namespace {

void store_vector(const Vec3d& vector, double* values) {
  for (int i = 0; i < 3; ++i) values[i] = vector[i];
}

// Of the two ways in which a universal joint can point, the one within limits that is nearer to where it is.
Mat3d aim_universal(const Tree& tree, const Span& rod, const Vec3d& direction, std::span<double> values) {
  const Link &first = tree.links[rod.first_link], &second = tree.links[rod.first_link + 1];
  const Mat3d& between = second.placement.rotation;
  const Vec3d sideways = cross(between.z, Vec3d{0, 0, 1});
  const double lean = std::sqrt(direction.x * direction.x + direction.y * direction.y);
  const Vec3d old_heading =
      lean > rounding_error ? Vec3d{} : rotation_of_angles(0, 0, values[first.parameter] * first.ratio) * sideways;
  const Vec3d heading = lean > rounding_error ? Vec3d{direction.x, direction.y, 0} * (1 / lean) : old_heading;

  double least = unbounded, chosen[2] = {};
  Mat3d rotation;
  for (const double way : {1.0, -1.0}) {
    const Vec3d bent = transposed_times(between, Vec3d{0, 0, direction.z} + sideways * (way * lean));
    const double sines[] = {way * cross(sideways, heading).z, cross(rod.direction, bent).z};
    const double cosines[] = {way * dot(sideways, heading), dot(rod.direction, bent)};
    double distance = 0, angles[2];
    for (int i = 0; i < 2; ++i) {
      const Link& link = i == 0 ? first : second;
      const Coordinate& range = tree.coordinates[link.parameter];
      const double now = values[link.parameter],
                   exact = nearest_turn(arc_tangent(sines[i], cosines[i]) * link.ratio, now);
      const double limited = within_limits(exact, {0, range.low, range.high, true});
      const bool fits = std::abs(nearest_turn(limited - exact)) < whole_turn_rounding;
      angles[i] = fits ? limited : exact;
      distance += std::abs(angles[i] - now) + (fits ? 0 : 100);
    }
    if (!(distance < least)) continue;
    least = distance;
    std::copy_n(angles, 2, chosen);
    rotation = turned_about_z(turned_about_z(Mat3d{}, sines[0], cosines[0]) * between, sines[1], cosines[1]);
    if (distance < pi / 2) break;  // The other way is half a turn from this one.
  }
  values[first.parameter] = chosen[0];
  values[second.parameter] = chosen[1];
  return rotation;
}

// Sets a rod's swivels from the poses of the two bodies that it joins.
void aim_rod(const Tree& tree, const Span& rod, std::span<const Rigidd> poses, std::span<double> values) {
  const Link& first = tree.links[rod.first_link];
  Mat3d rotation = poses[rod.link_a].rotation * first.placement.rotation;
  const double length = length_of(rod, values.data());
  const Vec3d chord = transposed_times(rotation, poses[rod.link_b] * rod.point_b - poses[rod.link_a] * rod.point_a);
  const double distance = norm(chord);
  const Vec3d direction = distance > 0 ? chord * ((length < 0 ? -1 : 1) / distance) : rod.direction;
  int next = rod.first_link + 1;
  if (first.motion == Motion::ball) {
    const Mat3d swing = rotation_between(rod.direction, direction);
    store_vector(rotation_vector(swing) * first.ratio, &values[first.parameter]);
    rotation = rotation * swing;
  } else {
    rotation = rotation * aim_universal(tree, rod, direction, values);
    ++next;
  }
  for (; next < rod.first_link + rod.link_count; ++next) rotation = rotation * tree.links[next].placement.rotation;
  const Link& last = tree.links[next - 1];
  const Closure& closure = tree.closures[rod.closure];
  const Mat3d wanted = poses[closure.b.link].rotation * closure.b.offset.rotation;
  store_vector(rotation_vector(rotation.transposed() * wanted) * last.ratio, &values[last.parameter]);
}

// A slide that can pass through zero has two values for one distance.
double length_value(const Span& span, const Coordinate& range, double length, double now, double tolerance) {
  const auto fitted = [&](double signed_length) {
    const double exact = (signed_length - span.offset) / span.ratio, limited = std::clamp(exact, range.low, range.high);
    const bool fits = std::abs((limited - exact) * span.ratio) <= tolerance;
    return std::pair(fits ? limited : exact, fits);
  };
  const double sign = now * span.ratio + span.offset < 0 ? -1 : 1;
  const auto [same_side, fits] = fitted(sign * length);
  if (fits) return same_side;
  const auto [other_side, other_fits] = fitted(-sign * length);
  return other_fits ? other_side : same_side;
}

}  // namespace

Goal goal_of(const Tree& tree, const Target& target) {
  const auto axes = static_cast<unsigned>(target.axes);
  if (axes == 0 || axes > all_axes) throw Error("a target must fix at least one of x, y, z, rx, ry and rz");
  return {tree.part_index(target.frame), axes, checked(target.pose, "a target")};
}

Held held_always(const Tree& tree) {
  Held held(tree.parameters.size());
  for (size_t i = 0; i < held.size(); ++i) {
    const Role role = tree.parameters[i].role;
    const Kind kind = tree.parts[tree.coordinates[i].part].component.data().kind;
    held[i] = role == Role::dimension || role == Role::coupled || (role == Role::sensed && kind == Kind::flex_beam);
  }
  return held;
}

Held held_in_move(const ModelData& model) {
  Held held = held_always(model);
  for (size_t i = 0; i < held.size(); ++i) {
    if (!model.coordinates[i].in_loop && model.parameters[i].role != Role::actuated) held[i] = true;
  }
  for (const int pin : model.idle_pins) held[pin] = true;
  return held;
}

Held held_in_actuate(const ModelData& model) {
  Held held = held_in_move(model);
  for (const int actuator : model.actuators) held[actuator] = true;
  return held;
}

void Problem::prepare(std::span<double> values, std::span<const Goal> goals, double tolerance) {
  const auto link_pose = [&](const Goal& goal) { return goal.pose * tree_->parts[goal.part].output.offset.inverse(); };
  for (const int index : floating_goals_) {
    const Goal& goal = goals[index];
    double* rotation = &values[tree_->links[tree_->parts[goal.part].output.link].parameter];
    const Rigidd pose = link_pose(goal);
    store_vector(pose.position, rotation - 3);
    if (goal.axes == all_axes) store_vector(rotation_vector(pose.rotation), rotation);
  }
  for (Block& block : blocks) {
    for (size_t i = 0; i < block.pinned_goals.size(); ++i) block.poses[1 + i] = link_pose(goals[block.pinned_goals[i]]);
    for (Match& match : block.matches) {
      if (match.goal < 0) continue;
      match.b.offset = goals[match.goal].pose;
      if (!match.folded_hinges.empty()) match.a.offset = tree_->parts[goals[match.goal].part].output.offset;
      for (const int index : match.folded_hinges) {
        const Link& hinge = tree_->links[index];
        match.a.offset = moved(hinge.placement, hinge, values.data(), {}) * match.a.offset;
      }
    }
    // A pinned frame's error adds to that of each loop that ends on it.
    block.prepare(values, tree_->constrained ? tolerance / 4 : tolerance);
  }
}

void Problem::set_bounded(bool bounded) {
  for (Block& block : blocks) {
    if (block.is_bounded != bounded) block.set_bounded(bounded);
  }
}

void Problem::measure_lengths(std::span<double> values) {
  if (free_spans_.empty()) return;
  own_poses_.resize(tree_->links.size());
  place_and_measure(values, own_poses_, 0);
}

void Problem::place_and_measure(std::span<double> values, std::span<Rigidd> poses, double tolerance) {
  placer_.evaluate_formulas(values.data());
  placer_.place(main_links_, values.data(), poses.data());
  for (const int index : free_spans_) {
    const Span& span = tree_->spans[index];
    const double length = span_shape(span, poses[span.link_a], poses[span.link_b]).length;
    double& value = values[span.parameter];
    value = length_value(span, tree_->coordinates[span.parameter], length, value, tolerance);
  }
}

void Problem::complete(std::span<double> values, std::span<Rigidd> poses, double tolerance) {
  place_and_measure(values, poses, tolerance);
  if (!collapsed_rods_.empty()) {
    vectorised([&] {
      for (const int index : collapsed_rods_) aim_rod(*tree_, tree_->spans[index], poses, values);
    });
    placer_.place(rod_links_, values.data(), poses.data());
  }
  update_followers(*tree_, values);
}

}  // namespace mperl::detail
