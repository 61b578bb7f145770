#include "formats/common/skeleton.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "model/parts.hpp"
#include "numeric/eigen.hpp"
#include "numeric/rotation.hpp"

namespace mperl::detail {
namespace {

/// Whether four links from `index` are the three unbounded slides and the ball of a floating body.
bool starts_free_joint(const Tree& tree, int index) {
  const Link& first = tree.links[index];
  for (int i = 0; i < 4; ++i) {
    if (index + i >= std::ssize(tree.links)) return false;
    const Link& link = tree.links[index + i];
    if (link.part != first.part || link.parameter != first.parameter + i || link.ratio != 1 ||
        link.motion != (i < 3 ? Motion::prismatic : Motion::ball)) {
      return false;
    }
    const Coordinate& range = tree.coordinates[link.parameter];
    if (range.uses != 1 || range.low > -unbounded || range.high < unbounded ||
        tree.parameters[link.parameter].role != tree.parameters[first.parameter].role) {
      return false;
    }
  }
  return true;
}

bool is_identity(const Rigidd& pose) {
  return norm(pose.position) == 0 && norm(rotation_vector(pose.rotation)) < last_digits;
}

}  // namespace

std::string UniqueNames::take(const std::string& wanted) {
  std::string name = wanted;
  for (int number = 2; !taken_.insert(name).second; ++number) name = fmt::format("{}_{}", wanted, number);
  return name;
}

std::string UniqueNames::take_identifier(std::string wanted) {
  std::ranges::replace_if(wanted, std::not_fn(is_name_letter), '_');
  return take(wanted.empty() || is_digit(wanted[0]) ? "_" + wanted : wanted);
}

std::string digits(double value) { return std::abs(value) < last_digits / 10 ? "0" : fmt::format("{}", value); }
std::string digits(const Vec3d& vector) {
  return fmt::format("{} {} {}", digits(vector.x), digits(vector.y), digits(vector.z));
}

void note_lost(std::vector<std::string>& notes, std::string_view format, std::string_view what,
               const std::vector<std::string>& names, std::string_view remedy) {
  if (!names.empty()) notes.push_back(fmt::format("{} cannot hold {} ({}){}", format, what, listed(names), remedy));
}

Skeleton::Skeleton(const ModelData& model, std::string_view format, Has has, std::vector<std::string>& notes)
    : model_(model), links_(model.links.size()), namesakes_(model.links.size(), -1) {
  const auto open = parameters_with(model, [](const Parameter& one) { return one.role == Role::dimension; });
  if (!open.empty())
    throw Error(fmt::format("{} cannot hold open dimensions ({}); fix them first", format, listed(open)));
  if (!model.formulas.empty()) {
    throw Error(fmt::format("{} cannot hold the user-defined joint {}; .mperl and .json can", format,
                            model.parts[model.formulas[0].part].name));
  }
  // A link's frame is that of a Frame at its origin, as a URDF's link is, or else that of its joint's output.
  for (int index = 0; index < std::ssize(model.parts); ++index) {
    const Part& part = model.parts[index];
    const ComponentData& data = part.component.data();
    const int link = part.output.link;
    int& namesake = namesakes_[link];
    const bool fits = link == 0 ? is_identity(part.output.offset) : norm(part.output.offset.position) == 0;
    const bool has_frame = namesake >= 0 && model.parts[namesake].component.data().kind == Kind::frame;
    if (fits && !has_frame && (data.kind == Kind::frame || model.links[link].part == index)) namesake = index;
  }
  bones.push_back({.name = bone_names_.take(namesakes_[0] < 0 ? "world" : model.parts[namesakes_[0]].name)});
  for (int index = 1; index < std::ssize(model.links);) index += add_link(index, has);
  find_leaders(format);
  attach_parts();

  note_lost(notes, format, "bending",
            components_with(model, [](const auto& data) { return data.kind == Kind::flex_beam; }),
            "; the beam is rigid");
  note_lost(notes, format, "the cone of a ball joint",
            components_with(model, [](const auto& data) { return data.cone < unbounded; }));
  note_lost(notes, format, "limits of acceleration",
            parameters_with(model, [](const Parameter& one) { return one.acceleration < unbounded; }));
  if (has == Has::balls_too) return;
  note_lost(notes, format, "ball joints",
            components_with(model,
                            [has](const auto& data) {
                              return data.kind == Kind::spherical ||
                                     (has == Has::nothing_more && data.kind == Kind::free);
                            }),
            "; each is three hinges, zero at home, that lock a quarter turn from there");
}

BoneFrame Skeleton::frame(const LinkFrame& on_link) const {
  return {links_[on_link.link].bone, links_[on_link.link].offset * on_link.offset};
}

BoneFrame Skeleton::on_moving_bone(int bone) const {
  BoneFrame found = {bone};
  for (; found.bone > 0 && bones[found.bone].type == Bone::Type::fixed; found.bone = bones[found.bone].parent) {
    found.offset = bones[found.bone].origin * found.offset;
  }
  return found;
}

std::vector<Inertia> Skeleton::welded_inertias() const {
  std::vector<Inertia> inertias(bones.size());
  for (int index = 0; index < std::ssize(bones); ++index) {
    const BoneFrame place = on_moving_bone(index);
    inertias[place.bone] = inertias[place.bone] + place.offset * bones[index].inertia;
  }
  return inertias;
}

int Skeleton::add_frame(const std::string& name, const LinkFrame& on_link) {
  const BoneFrame place = frame(on_link);
  bones.push_back({.name = bone_names_.take(name), .parent = place.bone, .origin = place.offset});
  bones.back().joint.name = joint_names_.take(bones.back().name + "_fixed");
  return static_cast<int>(bones.size()) - 1;
}

// Returns how many links it used.
int Skeleton::add_link(int index, Has has) {
  const Link& first = model_.links[index];
  const BoneFrame base = frame({first.parent, first.placement});
  const Part& owner = model_.parts[first.part >= 0 ? first.part : model_.coordinates[first.parameter].part];
  if (owner.component.data().kind == Kind::flex_beam && first.part >= 0) {
    links_[index] = base;
    namesakes_[index] = -1;
    return 1;
  }
  const int count = has != Has::nothing_more && starts_free_joint(model_, index) ? 4 : 1, last = index + count - 1;
  const Link& link = model_.links[last];
  if (count == 4 && namesakes_[last] >= 0 && !is_identity(model_.parts[namesakes_[last]].output.offset))
    namesakes_[last] = -1;
  const Rigidd link_from_bone = namesakes_[last] < 0 ? Rigidd{} : model_.parts[namesakes_[last]].output.offset;
  Bone bone = {.parent = base.bone, .origin = base.offset};
  for (int next = index + 1; next <= last; ++next) bone.origin = bone.origin * model_.links[next].placement;
  bone.origin = bone.origin * link_from_bone;
  bone.axis = link_from_bone.rotation.transposed().z;

  const double* home = &model_.home[link.parameter];
  if (link.motion == Motion::ball) {
    bone.type = count == 4 ? Bone::Type::free : Bone::Type::ball;
    bone.parameter = first.parameter;
    bone.joint = model_.parameters[first.parameter];
    bone.joint.name = joint_names_.take(first.part < 0 ? owner.name + "_free" : owner.name);
    const Vec3d turn = transposed_times(link_from_bone.rotation, Vec3d{home[0], home[1], home[2]} * link.ratio);
    bone.home_motion = {rotation_of(turn), count == 4 ? Vec3d{home[-3], home[-2], home[-1]} : Vec3d{}};
  } else {
    describe_joint(link, bone);
  }
  bone.name = bone_names_.take(namesakes_[last] < 0 ? bone.joint.name + "_link" : model_.parts[namesakes_[last]].name);
  if (bone.type == Bone::Type::ball && has != Has::balls_too) {
    add_hinges(bone);
  } else {
    bones.push_back(std::move(bone));
  }
  links_[last] = {static_cast<int>(bones.size()) - 1, link_from_bone.inverse()};
  return count;
}

void Skeleton::describe_joint(const Link& link, Bone& bone) {
  const Part& part = model_.parts[link.part >= 0 ? link.part : model_.coordinates[link.parameter].part];
  // The part's parameter whose value, or its negative, is the link's motion. A screw's advance has none.
  Follower rule = {-1, link.parameter, link.ratio, link.offset};
  double sign = 1;
  for (const int parameter : link.part >= 0 ? part.parameters : std::vector{link.parameter}) {
    if (parameter < 0 || (model_.parameters[parameter].unit == Unit::metre) != (link.motion == Motion::prismatic))
      continue;
    const auto coupled = std::ranges::find(model_.followers, parameter, &Follower::parameter);
    const Follower own = coupled == model_.followers.end() ? Follower{parameter, parameter} : *coupled;
    for (const double way : {1.0, -1.0}) {
      const bool matches =
          own.leader == link.parameter && own.ratio * way == link.ratio && own.offset * way == link.offset;
      const auto has_it = [parameter](const Bone& other) { return other.parameter == parameter; };
      if (!matches || rule.parameter >= 0 || std::ranges::any_of(bones, has_it)) continue;
      rule = own;
      sign = way;
    }
  }
  bone.type = link.motion == Motion::prismatic ? Bone::Type::slide : Bone::Type::hinge;
  bone.parameter = rule.parameter;
  bone.joint = rule.parameter >= 0 ? model_.parameters[rule.parameter]
                                   : Parameter{part.name + "_advance", Unit::metre, Role::coupled};
  bone.joint.name = joint_names_.take(bone.joint.name);
  bone.axis = bone.axis * sign;
  bone.ratio = rule.ratio;
  bone.offset = rule.offset;
  bone.home = model_.home[link.parameter] * rule.ratio + rule.offset;
  const Vec3d motion = bone.axis * bone.home;
  bone.home_motion = bone.type == Bone::Type::slide ? Rigidd{{}, motion} : Rigidd{rotation_of(motion), {}};
  if (rule.parameter != rule.leader) followers_.emplace_back(bones.size(), rule.leader);
}

void Skeleton::add_hinges(Bone ball) {
  const std::string name = ball.name, joint = ball.joint.name;
  ball.origin = ball.origin * ball.home_motion;
  ball.home_motion = {};
  ball.type = Bone::Type::hinge;
  for (const auto& [axis, word] : {std::pair(2, "_yaw"), {1, "_pitch"}, {0, "_roll"}}) {
    ball.axis = Mat3d{}[axis];
    ball.joint.name = joint_names_.take(joint + word);
    ball.name = axis == 0 ? name : bone_names_.take(ball.joint.name + "_link");
    bones.push_back(ball);
    ball.parent = static_cast<int>(bones.size()) - 1;
    ball.origin = {};
  }
}

void Skeleton::find_leaders(std::string_view format) {
  for (const auto& [bone, parameter] : followers_) {
    const auto leader = std::ranges::find(bones, parameter, &Bone::parameter);
    if (leader == bones.end()) {
      throw Error(fmt::format("{} cannot hold {}, which follows {}; make the joint the leader", format,
                              bones[bone].joint.name, model_.parameters[parameter].name));
    }
    bones[bone].leader = static_cast<int>(leader - bones.begin());
  }
}

void Skeleton::attach_parts() {
  effectors.resize(model_.end_effectors.size());
  for (int index = 0; index < std::ssize(model_.parts); ++index) {
    const Part& part = model_.parts[index];
    const ComponentData& data = part.component.data();
    const auto effector = std::ranges::find(model_.end_effectors, FrameId{index});
    const bool is_effector = effector != model_.end_effectors.end();
    const bool is_frame = !data.is_joint() && !has_made_up_name(data) && model_.part_indices.at(part.name) == index;
    int bone = links_[part.output.link].bone;
    Rigidd bone_from_body = frame(part.body()).offset;
    if (namesakes_[part.output.link] != index && (is_frame || is_effector)) {
      bone = add_frame(part.name, part.output);
      bone_from_body = bones[bone].origin.inverse() * bone_from_body;
    }
    if (is_effector) effectors[effector - model_.end_effectors.begin()] = bone;
    if (part.name != data.label()) continue;  // The second copy of a joint.
    bones[bone].inertia = bones[bone].inertia + bone_from_body * data.inertia();
    for (Shape shape : data.shapes) {
      shape.pose = to_pose(bone_from_body * from_pose(shape.pose));
      bones[bone].shapes.push_back(std::move(shape));
    }
  }
}

}  // namespace mperl::detail
