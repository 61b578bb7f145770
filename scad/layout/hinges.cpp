// A hinge is a stack of lands on one axis. The inner one holds the screw's nut or the motor's hub, and each outer one
// has bearings or the motor.
#include <fmt/core.h>

#include <algorithm>

#include "scad/layout/layout.hpp"

namespace mperl::detail::scad {

double Layout::cross_half_side(int body) const {
  double widest = 0;
  for (const int index : mechanism.bodies[body].joints) {
    const Joint& joint = mechanism.joints[index];
    const Land outer = {.type = joint.driven ? Land::Type::motor : Land::Type::bearing,
                        .motor = joint.driven ? &motor_of(joint.part) : nullptr};
    widest = std::max(widest, radius(outer));
  }
  return std::max(10.0 + bearing.bore, std::ceil(widest + 3 - gap));
}

void Layout::add_hinges() {
  // The copies of a joint that several branches enter share one pin.
  std::vector<std::vector<int>> pins;
  for (int index = 0; index < std::ssize(mechanism.joints); ++index) {
    const Joint& joint = mechanism.joints[index];
    if (joint.type != Joint::Type::hinge) continue;
    const auto shares = [&](const std::vector<int>& pin) {
      const Joint& other = mechanism.joints[pin[0]];
      return other.to == joint.to && &mechanism.component(other.part) == &mechanism.component(joint.part) &&
             are_parallel(other.axis, joint.axis) && !is_cross(other.from) && !is_cross(joint.from);
    };
    const auto found = std::ranges::find_if(pins, shares);
    (found == pins.end() ? pins.emplace_back() : *found).push_back(index);
  }
  for (const std::vector<int>& pin : pins) add_pin(pin);
}

void Layout::add_pin(const std::vector<int>& hinges) {
  const Joint& first = mechanism.joints[hinges[0]];
  const std::string& name = mechanism.name(first);
  const Vec3d &point = first.start, &axis = first.axis;
  const int inner = is_cross(first.from) ? first.from : first.to;
  const bool crossed = is_cross(inner);
  const double pitch = thickness + gap;
  const auto lean = [&](int body, int joint) { return dot(mechanism.rest_of(body, joint) - point, axis); };
  const auto layer_of = [&](int body) {
    return layers_[body] ? std::optional(dot(*layers_[body] - point, axis)) : std::nullopt;
  };

  // Each outer land goes on the side where the rest of its body is.
  const int outer = first.other(inner);
  const double outer_lean =
      lean(outer, hinges[0]) - lean(inner, hinges[0]) * (std::abs(lean(outer, hinges[0])) > 1 ? 0 : 1);
  double side = outer_lean < -1 ? -1 : 1;
  if ((!layers_[inner] || !layers_[outer]) && choose(2, {inner, outer}) == 1) side = -side;
  double level = layer_of(inner).value_or(layers_[outer] ? *layer_of(outer) - side * pitch : 0);
  if (crossed) level = side * (cross_half_side(inner) - thickness / 2);

  std::vector<std::pair<double, int>> levels = {{level, -1}};
  for (const int hinge : hinges) {
    double own = layer_of(mechanism.joints[hinge].other(inner)).value_or(level + side * pitch);
    const auto is_taken = [&](const auto& other) { return std::abs(other.first - own) < pitch - micron; };
    while (std::ranges::any_of(levels, is_taken)) own += side * pitch;
    levels.emplace_back(own, hinge);
  }
  std::ranges::sort(levels);
  const size_t inner_index = std::ranges::find(levels, -1, &std::pair<double, int>::second) - levels.begin();

  Lands stack;
  for (const auto& [height, hinge] : levels) {
    const Joint& joint = mechanism.joints[hinge < 0 ? hinges[0] : hinge];
    const int body = hinge < 0 ? inner : joint.other(inner);
    const Vec3d normal = (hinge < 0 ? inner_index == 0 : height < level) ? axis : -axis;
    Land land = {hinge < 0 ? Land::Type::pin : Land::Type::bearing, body,   name,
                 point + axis * height + normal * (thickness / 2),  normal, thickness};
    // A beam keeps to the model's line, unless that would take it through its own land.
    const bool leaves_along_axis = std::abs(lean(body, hinge < 0 ? hinges[0] : hinge)) > 20 && !is_cross(body);
    land.anchor = layers_[body] || leaves_along_axis ? land.middle() : point;
    land.toward = mechanism.rest_of(joint.other(body), hinge < 0 ? hinges[0] : hinge) - point;
    stack.push_back(land);
  }
  const auto driven = std::ranges::find_if(hinges, [this](int hinge) { return mechanism.joints[hinge].driven; });
  if (driven != hinges.end() && (hinges.size() > 1 || levels[1].first - levels[0].first > pitch + micron)) {
    problems.push_back(
        fmt::format("the shaft of {}'s motor cannot reach all the links on its pin, so the joint is left "
                    "passive; give the motor a joint that only two links meet at",
                    name));
  } else if (driven != hinges.end()) {
    const Motor& motor = motor_of(first.part);
    for (Land& land : stack) land.motor = &motor;
    stack[inner_index].type = Land::Type::hub;
    stack[1 - inner_index].type = Land::Type::motor;
    strengths[first.parameter] = motor.torque;
    const Coordinate& range = mechanism.data.coordinates[first.parameter];
    if (motor.is_servo() && range.high - range.low > pi + default_tolerance) {
      notes.push_back(fmt::format("{} may turn more than the half turn that a servo can; narrow its limits", name));
    }
  }
  double widest = 0;
  for (const Land& land : stack) widest = std::max(widest, radius(land));
  for (Land& land : stack) {
    land.swept = land.type == Land::Type::motor ? radius(stack[inner_index]) : widest;
    if (!crossed) continue;
    // The land on the cross's other axis swings round this one, with its hardware.
    const std::vector<int>& both = mechanism.bodies[inner].joints;
    const Joint& other = mechanism.joints[both[both[0] == hinges[0] ? 1 : 0]];
    const Land beyond = {.type = other.driven ? Land::Type::motor : Land::Type::bearing,
                         .thickness = thickness,
                         .motor = other.driven ? &motor_of(other.part) : nullptr};
    land.swept = std::hypot(cross_half_side(inner) + pitch + depth_behind(beyond), radius(beyond));
    land.toward = mechanism.rest_of(other.other(inner), both[both[0] == hinges[0] ? 1 : 0]) - point;
  }
  if (stack[inner_index].type == Land::Type::pin) fasten_pin(stack, inner_index);
  for (const Land& land : stack) lands_[land.body].push_back(land);
}

void Layout::fasten_pin(Lands& stack, size_t inner) {
  const int body = stack[inner].body;
  const Vec3d upward = normalized(stack.back().middle() - stack.front().middle());
  for (size_t index = 1; index < stack.size(); ++index) {
    const Rigidd pose = frame_at(stack[index - 1].middle() + upward * (thickness / 2), upward, {});
    const double length = norm(stack[index].middle() - stack[index - 1].middle()) - thickness;
    add_piece(Piece::Source::printed, fmt::format("spacer {:.0f}", length), body, pose)
        .add(pose, fmt::format("spacer({})", number(length)), {Solid::rod(bearing.bore + 3, 0, length)},
             {Solid::rod(bearing.bore, 0, length)});
  }
  const Land& under_head = inner == 0 ? stack.back() : stack.front();
  const bool nut_is_inside = inner == 0 || inner + 1 == stack.size();
  add_screw(body, frame_at(under_head.face - under_head.normal * thickness, -under_head.normal, {}), bearing.bore,
            norm(stack.back().middle() - stack.front().middle()) + thickness, !nut_is_inside);
  if (nut_is_inside) count(1, fmt::format("M{} nut", bearing.bore));
}

}  // namespace mperl::detail::scad
