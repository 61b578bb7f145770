#include <fmt/core.h>

#include <algorithm>

#include "dynamics/multibody.hpp"
#include "formats/common/skeleton.hpp"
#include "formats/robcogen/robcogen.hpp"
#include "numeric/rotation.hpp"

namespace mperl::detail {
namespace {

/// Both dialects read a plain decimal with a digit after its point.
std::string plain_decimal(double value) {
  std::string text = digits(value);
  if (text.find('e') != std::string::npos) text = fmt::format("{:.24f}", value);
  if (text.find('.') == std::string::npos) text += ".0";
  while (text.ends_with('0') && !text.ends_with(".0")) text.pop_back();
  return text;
}

std::string kindsl_angle(double value) {
  const std::string sign = value < 0 ? "-" : "";
  return std::abs(value) == pi ? sign + "PI" : std::abs(value) == pi / 2 ? sign + "PI/2.0" : plain_decimal(value);
}

std::string kindsl_point(const Vec3d& point) {
  return fmt::format("({}, {}, {})", plain_decimal(point.x), plain_decimal(point.y), plain_decimal(point.z));
}

std::string kindsl_pose(const Rigidd& pose) {
  // The transpose of Rx·Ry·Rz is URDF's order with the angles negated.
  const Vec3d angles = -angles_of(pose.rotation.transposed());
  return fmt::format("{{ translation = {}  rotation = ({}, {}, {}) }}", kindsl_point(pose.position),
                     kindsl_angle(angles.x), kindsl_angle(angles.y), kindsl_angle(angles.z));
}

/// Whether the whole robot hangs on its one free joint.
bool has_floating_base(const Tree& tree) {
  const auto is_free = [](const Part& part) { return part.component.data().kind == Kind::free; };
  return std::ranges::count(tree.links, 0, &Link::parent) == 1 && tree.links[1].part >= 0 &&
         is_free(tree.parts[tree.links[1].part]) && std::ranges::count_if(tree.parts, is_free) == 1 &&
         std::ranges::none_of(tree.coordinates, &Coordinate::floating);
}

class KindslWriter {
 public:
  KindslWriter(const ModelData& model, std::vector<std::string>& notes)
      : model_(model),
        notes_(notes),
        skeleton_(model, ".kindsl", has_floating_base(model) ? Skeleton::Has::free_joints : Skeleton::Has::nothing_more,
                  notes),
        bones_(skeleton_.bones) {
    for (const char* keyword : {"Robot", "RobotBase", "link", "id", "children", "frames", "via", "floating", "mass",
                                "CoM", "translation", "rotation", "PI"}) {
      names_.take(keyword);
    }
    renamed_.resize(bones_.size());
    for (size_t index = 0; index < bones_.size(); ++index) {
      if (moves(index)) renamed_[index].joint = valid_name(bones_[index].joint.name);
    }
    for (size_t index = 0; index < bones_.size(); ++index) {
      // A link's frame has its joint along z. If the bone's has not, that becomes a frame on the link.
      const Bone& bone = bones_[index];
      renamed_[index].bone_from_link = {moves(index) ? basis_about(bone.axis) : Mat3d{}, {}};
      const bool turned = !(renamed_[index].bone_from_link == Rigidd{});
      const std::string name = bone.name == bone.joint.name ? bone.name + "_out" : bone.name;
      renamed_[index].frame = valid_name(name);
      renamed_[index].link = turned ? valid_name(bone.name + "_link") : renamed_[index].frame;
    }
  }

  std::string text() {
    const int base = choose_base();
    const std::vector<Inertia> inertias = skeleton_.welded_inertias();
    const std::string& name = model_.system.data().name;
    std::string out = fmt::format("// Written by MPERL.\nRobot {} {{\n\n", valid_name(name.empty() ? "robot" : name));
    std::string joints;
    out += fmt::format("RobotBase {}{} {{\n{}}}\n", renamed_[base].link, base > 0 ? " floating" : "",
                       link_body(base, inertias[base]));
    int id = 0;
    for (int index = base + 1; index < std::ssize(bones_); ++index) {
      if (!moves(index)) continue;
      out +=
          fmt::format("\nlink {} {{\n  id = {}\n{}}}\n", renamed_[index].link, ++id, link_body(index, inertias[index]));
      const BoneFrame parent = skeleton_.on_moving_bone(bones_[index].parent);
      const Rigidd pose = renamed_[parent.bone].bone_from_link.inverse() * parent.offset * bones_[index].origin *
                          renamed_[index].bone_from_link;
      joints +=
          fmt::format("\n{}_joint {} {{\n  ref_frame {}\n}}\n", bones_[index].type == Bone::Type::slide ? 'p' : 'r',
                      renamed_[index].joint, kindsl_pose(pose));
    }
    note_the_rest();
    return out + joints + "\n}\n";
  }

 private:
  struct Renamed {
    std::string link, frame, joint;
    Rigidd bone_from_link;
  };

  [[nodiscard]] bool moves(size_t index) const { return bones_[index].type != Bone::Type::fixed; }

  std::string valid_name(const std::string& wanted) {
    std::string name = names_.take_identifier(wanted);
    if (name != wanted) changed_.push_back(fmt::format("{} is {}", wanted, name));
    return name;
  }

  int choose_base() {
    if (bones_.size() < 2 || bones_[1].type != Bone::Type::free) return 0;
    notes_.push_back(
        fmt::format("{} is the floating base; .kindsl cannot hold where its joint is anchored", bones_[1].name));
    return 1;
  }

  [[nodiscard]] std::string link_body(int index, const Inertia& welded) const {
    const Rigidd link_from_bone = renamed_[index].bone_from_link.inverse();
    const Inertia inertia = link_from_bone * welded;
    const Symmetric<double> tensor = moments_of(inertia).second.complement();
    std::string children, frames;
    for (int other = index; other < std::ssize(bones_); ++other) {
      const Renamed& names = renamed_[other];
      if (other > index && moves(other)) {
        if (skeleton_.on_moving_bone(bones_[other].parent).bone == index)
          children += fmt::format("    {} via {}\n", names.link, names.joint);
      } else if (const BoneFrame place = skeleton_.on_moving_bone(other);
                 place.bone == index && names.frame != renamed_[index].link) {
        frames += fmt::format("    {} {}\n", names.frame, kindsl_pose(link_from_bone * place.offset));
      }
    }
    return fmt::format(
        "  inertia_properties {{\n    mass = {}\n    CoM = {}\n    Ix = {}  Iy = {}  Iz = {}\n    Ixy = {}  Ixz = {}  "
        "Iyz = {}\n  }}\n  children {{\n{}  }}\n{}",
        plain_decimal(inertia.mass), kindsl_point(inertia.centre), plain_decimal(tensor.xx), plain_decimal(tensor.yy),
        plain_decimal(tensor.zz), plain_decimal(-tensor.xy), plain_decimal(-tensor.xz), plain_decimal(-tensor.yz),
        children, frames.empty() ? "" : "  frames {\n" + frames + "  }\n");
  }

  void note_the_rest() {
    const auto lost = [this](std::string_view what, const std::vector<std::string>& names,
                             std::string_view remedy = "") { note_lost(notes_, ".kindsl", what, names, remedy); };
    std::vector<std::string> cuts, followers, passive, tips;
    for (const Closure& closure : model_.closures) cuts.push_back(model_.parts[closure.part].name);
    for (const Bone& bone : bones_) {
      if (bone.leader >= 0) followers.push_back(bone.joint.name);
      if (bone.type != Bone::Type::fixed && bone.type != Bone::Type::free && bone.leader < 0 &&
          bone.joint.role != Role::actuated)
        passive.push_back(bone.joint.name);
    }
    for (const int bone : skeleton_.effectors) tips.push_back(renamed_[bone].frame);
    lost("loops", cuts, "; each is cut there");
    lost("cables", components_with(model_, [](const auto& data) { return data.kind == Kind::cable; }));
    lost("couplings", followers, "; each joint moves by itself");
    lost("passive joints", passive, "; each reads back as an actuator");
    lost("limits", parameters_with(model_, [](const Parameter& one) {
           return std::min({-one.low, one.high, one.speed, one.effort}) < unbounded;
         }));
    lost("shapes", components_with(model_, [](const auto& data) { return !data.shapes.empty(); }));
    lost("the choice of end effector", tips);
    lost("some names", changed_);
    if (model_.system.data().home) notes_.emplace_back(".kindsl cannot hold Home");
    if (!(model_.system.data().gravity == SystemData().gravity)) notes_.emplace_back(".kindsl cannot hold gravity");
  }

  const ModelData& model_;
  std::vector<std::string>& notes_;
  Skeleton skeleton_;
  const std::vector<Bone>& bones_;
  std::vector<Renamed> renamed_;
  UniqueNames names_;
  std::vector<std::string> changed_;
};

}  // namespace

std::string write_kindsl(const ModelData& model, std::vector<std::string>& notes) {
  return KindslWriter(model, notes).text();
}

}  // namespace mperl::detail
