#include "scad/layout/mechanism.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "kinematics/placement.hpp"
#include "model/parts.hpp"
#include "robot/motor_loads.hpp"

namespace mperl::detail::scad {
namespace {

constexpr int max_links = 600;

Rigidd in_millimetres(const Rigidd& pose) { return {pose.rotation, pose.position * 1000.0}; }

bool has_design(Kind kind) {
  return kind == Kind::revolute || kind == Kind::prismatic || kind == Kind::universal || kind == Kind::spherical;
}

}  // namespace

Mechanism::Mechanism(const Model& compiled) : model(compiled), data(model.data()) {
  require_fixed_dimensions(data);
  if (data.links.size() + data.spans.size() > max_links) {
    throw Error(fmt::format("parts are laid out for robots of at most {} elementary joints", max_links));
  }
  for (const Rigidd& pose : link_poses(data, data.home.data())) home_.push_back(in_millimetres(pose));
  find_bodies();
  for (int link = 1; link < std::ssize(data.links); ++link) add_joint(link);
  for (const Span& span : data.spans) {
    if (!span.is_cable()) continue;
    const bool driven = span.parameter >= 0 && data.parameters[span.parameter].role == Role::actuated;
    const Vec3d start = at_home({span.link_a, {{}, span.point_a}}).position;
    const Vec3d end = at_home({span.link_b, {{}, span.point_b}}).position;
    joints.push_back({Joint::Type::cable, span.part, span.parameter, body_of_link[span.link_a],
                      body_of_link[span.link_b], start, end, normalized(end - start), driven});
    if (span.pulley > 0) {
      problems.push_back(
          fmt::format("{} runs over a pulley, which has no part design, so it gets a plain guide; remove "
                      "pulley= to make the model match",
                      name(joints.back())));
    }
  }
  for (int index = 0; index < std::ssize(joints); ++index) {
    for (const int body : {joints[index].from, joints[index].to}) bodies[body].joints.push_back(index);
  }
  for (int index = 0; index < std::ssize(data.parts); ++index) {
    const Part& part = data.parts[index];
    const ComponentData& own = component(index);
    bodies[body_of_link[part.body().link]].parts.push_back(index);
    if (own.kind == Kind::omni_base) bodies[body_of_link[part.output.link]].wheels = index;
    if (own.is_joint() && !has_design(own.kind) && own.kind != Kind::cable && own.kind != Kind::omni_base &&
        own.custom.file.empty()) {
      problems.push_back(
          fmt::format("{0} is a {1}, which has no part design; build it from Revolute and Prismatic joints, "
                      "or give it your own with Part({0}, file=\"….scad\")",
                      part.name, kind_name(own.kind)));
    }
  }
  for (const Follower& follower : data.followers) {
    problems.push_back(fmt::format(
        "{0} follows {1}, but gears and belts have no part design, so it is left free; add your own with Part(…)",
        data.parameters[follower.parameter].name, data.parameters[follower.leader].name));
  }
  if (bodies.size() == 1) problems.emplace_back("the robot has no joints, so it has no parts");
  name_bodies();
  samples = workspace_samples(model, 10, 0.5);
  for (const std::vector<double>& values : samples) moves.push_back(displacements(values));
}

void Mechanism::find_bodies() {
  // A cut loop's last link is the body that it ends on, and a beam that bends is one body.
  std::vector<int> same(data.links.size());
  std::iota(same.begin(), same.end(), 0);
  const auto root = [&same](int link) {
    while (same[link] != link) link = same[link];
    return link;
  };
  const auto join = [&](int a, int b) { same[std::max(root(a), root(b))] = std::min(root(a), root(b)); };
  for (const Closure& closure : data.closures) join(closure.a.link, closure.b.link);
  for (int link = 1; link < std::ssize(data.links); ++link) {
    const int part = data.links[link].part;
    if (part >= 0 && component(part).kind == Kind::flex_beam) join(link, data.links[link].parent);
  }
  for (int link = 0; link < std::ssize(data.links); ++link) {
    body_of_link.push_back(root(link) == link ? static_cast<int>(bodies.size()) : body_of_link[root(link)]);
    if (root(link) == link) bodies.push_back({.link = link});
  }
}

void Mechanism::add_joint(int index) {
  const Link& link = data.links[index];
  if (link.part < 0 || !has_design(component(link.part).kind) || !component(link.part).custom.file.empty()) return;
  const Part& part = data.parts[link.part];
  const int near = body_of_link[link.parent], far = body_of_link[index];
  if (near == far) return;
  const bool forward = near == body_of_link[part.input.link] || far == body_of_link[part.output.link];
  Joint joint = {link.motion == Motion::revolute ? Joint::Type::hinge
                 : link.motion == Motion::ball   ? Joint::Type::ball
                                                 : Joint::Type::slide,
                 link.part,
                 link.parameter,
                 near,
                 far,
                 at_home({link.parent, link.placement}).position,
                 home_[index].position,
                 home_[index].rotation.z};
  const Coordinate& range = data.coordinates[link.parameter];
  joint.driven = data.parameters[link.parameter].role == Role::actuated && range.part == link.part;
  if (joint.type == Joint::Type::slide) {
    const double gain = 1000 * link.ratio * (forward ? 1 : -1), home = data.home[link.parameter];
    std::tie(joint.back, joint.forth) = std::minmax({gain * (range.low - home), gain * (range.high - home)});
    if (!(joint.forth - joint.back < 1e4)) {
      problems.push_back(
          fmt::format("{} needs limits within 10 m of each other, from which its rails take their length", part.name));
      return;
    }
  }
  if (joint.type == Joint::Type::ball && joint.driven) {
    problems.push_back(
        fmt::format("{} is an actuated ball joint, which has no part design; use three Revolute joints", part.name));
    return;
  }
  if (!forward) {
    std::swap(joint.from, joint.to);
    std::swap(joint.start, joint.end);
  }
  joints.push_back(joint);
}

void Mechanism::name_bodies() {
  for (Body& body : bodies) {
    // A name that the user gave to something rigid is best; a joint's will do.
    int best = -1;
    for (const int part : body.parts) {
      const ComponentData& own = component(part);
      const bool is_tip = std::ranges::count(data.end_effectors, FrameId{part}) > 0;
      const int merit = (is_tip && own.kind == Kind::frame ? 8 : 0) + (has_made_up_name(own) ? 0 : 4) +
                        (own.is_joint() ? 0 : 2) + (data.parts[part].name.find('.') == std::string::npos ? 1 : 0);
      if (merit <= best || holds_parts(own)) continue;
      best = merit;
      body.name = data.parts[part].name + (own.is_joint() && own.kind != Kind::omni_base ? " link" : "");
    }
    if (best < 0 && !body.joints.empty()) body.name = name(joints[body.joints[0]]);
  }
  bodies[0].name = "base";
}

Rigidd Mechanism::at_home(const LinkFrame& frame) const { return home_[frame.link] * in_millimetres(frame.offset); }

Vec3d Mechanism::rest_of(int body, int joint) const {
  Vec3d sum;
  int count = 0;
  for (const int other : bodies[body].joints) {
    if (joints[other].part == joints[joint].part) continue;
    sum += joints[other].point_on(body);
    ++count;
  }
  if (count > 0) return sum * (1.0 / count);
  const Vec3d& own = joints[joint].point_on(body);
  Vec3d farthest = own;
  for (const int part : bodies[body].parts) {
    const Vec3d origin = at_home(data.parts[part].output).position;
    if (body != 0 && norm(origin - own) > norm(farthest - own)) farthest = origin;
  }
  return farthest;
}

std::vector<Rigidd> Mechanism::displacements(const std::vector<double>& values) const {
  const std::vector<Rigidd> poses = link_poses(data, values.data());
  std::vector<Rigidd> result;
  result.reserve(bodies.size());
  for (const Body& body : bodies) result.push_back(in_millimetres(poses[body.link]) * home_[body.link].inverse());
  return result;
}

}  // namespace mperl::detail::scad
