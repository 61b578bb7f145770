#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "formats/common/skeleton.hpp"
#include "formats/common/xml_writing.hpp"
#include "formats/language/description.hpp"
#include "formats/urdf/urdf.hpp"
#include "numeric/eigen.hpp"
#include "numeric/rotation.hpp"
#include "support/mesh_address.hpp"

namespace mperl::detail {
namespace {

void add_origin(pugi::xml_node parent, const Rigidd& pose) {
  element(parent, "origin", {{"xyz", digits(pose.position)}, {"rpy", digits(angles_of(pose.rotation))}});
}

class UrdfWriter {
 public:
  UrdfWriter(const ModelData& model, const std::filesystem::path& file, std::vector<std::string>& notes)
      : model_(model),
        file_(file),
        notes_(notes),
        skeleton_(model, "URDF", Skeleton::Has::free_joints, notes),
        bones_(skeleton_.bones) {}

  UrdfFiles files() {
    UrdfFiles written = {.completion = completion()};  // First, as it adds links.
    pugi::xml_document document;
    const std::string& name = model_.system.data().name;
    const pugi::xml_node robot = element(document, "robot", {{"name", name.empty() ? file_.stem().string() : name}});
    for (const Bone& bone : bones_) {
      if (bone.parent >= 0) add_joint(robot, bone);
      add_link(robot, bone);
    }
    note_lost(notes_, "URDF", "a range that is empty or open at an end", odd_ranges_,
              "; the nearest that it can is written");
    note_lost(notes_, "URDF", "capsules",
              components_with(model_,
                              [](const auto& data) {
                                return std::ranges::count(data.shapes, Shape::Kind::capsule, &Shape::kind) > 0;
                              }),
              "; each is a cylinder and two spheres");
    written.urdf = xml_text(document);
    return written;
  }

 private:
  void add_joint(pugi::xml_node robot, const Bone& bone) {
    const Parameter& limits = bone.joint;
    const bool turns_freely = bone.type == Bone::Type::hinge && limits.low == -unbounded && limits.high == unbounded;
    const char* type = bone.type == Bone::Type::fixed   ? "fixed"
                       : bone.type == Bone::Type::free  ? "floating"
                       : bone.type == Bone::Type::slide ? "prismatic"
                       : turns_freely                   ? "continuous"
                                                        : "revolute";
    const pugi::xml_node joint = element(robot, "joint", {{"name", limits.name}, {"type", type}});
    element(joint, "parent", {{"link", bones_[bone.parent].name}});
    element(joint, "child", {{"link", bone.name}});
    add_origin(joint, bone.origin);
    if (bone.type == Bone::Type::fixed || bone.type == Bone::Type::free) return;
    element(joint, "axis", {{"xyz", digits(bone.axis)}});
    // URDF demands an effort and a velocity, and readers take zero for none.
    const auto rating = [](double value) { return digits(value < unbounded ? value : 0); };
    if (!turns_freely || limits.effort < unbounded || limits.speed < unbounded) {
      const pugi::xml_node limit =
          element(joint, "limit", {{"effort", rating(limits.effort)}, {"velocity", rating(limits.speed)}});
      if (!turns_freely)
        with(limit, {{"lower", digits(std::max(limits.low, -largest_number))},
                     {"upper", digits(std::max(std::min(limits.high, largest_number), limits.low + rounding_error))}});
      if (!turns_freely && !(limits.high - limits.low > 0 && limits.high - limits.low < unbounded))
        odd_ranges_.push_back(limits.name);
    }
    if (bone.leader >= 0) {
      element(joint, "mimic",
              {{"joint", bones_[bone.leader].joint.name},
               {"multiplier", digits(bone.ratio)},
               {"offset", digits(bone.offset)}});
    }
  }

  void add_link(pugi::xml_node robot, const Bone& bone) {
    const pugi::xml_node link = element(robot, "link", {{"name", bone.name}});
    if (const Mat3d& m = bone.inertia.tensor; bone.inertia.mass != 0 || !(m == Mat3d::zero())) {
      const pugi::xml_node inertial = element(link, "inertial");
      add_origin(inertial, {{}, bone.inertia.centre});
      element(inertial, "mass", {{"value", digits(bone.inertia.mass)}});
      element(inertial, "inertia",
              {{"ixx", digits(m.x.x)},
               {"ixy", digits(m.y.x)},
               {"ixz", digits(m.z.x)},
               {"iyy", digits(m.y.y)},
               {"iyz", digits(m.z.y)},
               {"izz", digits(m.z.z)}});
    }
    for (Shape shape : bone.shapes) {
      if (shape.kind != Shape::Kind::capsule) {
        add_shape(link, shape);
        continue;
      }
      const Pose middle = shape.pose;
      for (const double end : {0.0, -0.5, 0.5}) {
        shape.kind = end == 0 ? Shape::Kind::cylinder : Shape::Kind::sphere;
        shape.pose = middle * Pose(0, 0, end * shape.size.y());
        add_shape(link, shape);
      }
    }
  }

  void add_shape(pugi::xml_node link, const Shape& shape) {
    const Vec3d size = from_eigen(shape.size);
    for (const bool is_visual : {true, false}) {
      if (!(is_visual ? shape.visible : shape.collides)) continue;
      const pugi::xml_node node = element(link, is_visual ? "visual" : "collision");
      add_origin(node, from_pose(shape.pose));
      const pugi::xml_node geometry = element(node, "geometry");
      if (shape.kind == Shape::Kind::box) element(geometry, "box", {{"size", digits(size)}});
      if (shape.kind == Shape::Kind::sphere) element(geometry, "sphere", {{"radius", digits(size.x)}});
      if (shape.kind == Shape::Kind::cylinder)
        element(geometry, "cylinder", {{"radius", digits(size.x)}, {"length", digits(size.y)}});
      if (shape.kind == Shape::Kind::mesh)
        element(geometry, "mesh", {{"filename", path_from(file_, shape.mesh)}, {"scale", digits(size)}});
      if (!is_visual || !shape.colour) continue;
      const pugi::xml_node material = element(node, "material", {{"name", fmt::format("colour_{}", ++colours_)}});
      element(material, "color", {{"rgba", fmt::format("{}", fmt::join(*shape.colour, " "))}});
    }
  }

  [[nodiscard]] std::string link(int bone) const { return "Tree[" + in_quotes(bones_[bone].name) + "]"; }

  std::string loops() {
    std::string text;
    for (const Closure& closure : model_.closures) {
      const BoneFrame end = skeleton_.frame(closure.a);
      const LinkFrame other = {closure.b.link, closure.b.offset * end.offset.inverse()};
      const int twin = skeleton_.add_frame(bones_[end.bone].name + "_twin", other);
      text += fmt::format("Weld({}, {})\n", link(end.bone), link(twin));
    }
    for (const Span& span : model_.spans) {
      if (!span.is_cable()) continue;
      const Part& part = model_.parts[span.part];
      if (span.parameter >= 0 &&
          (model_.coordinates[span.parameter].part != span.part || model_.coordinates[span.parameter].uses > 1)) {
        throw Error(fmt::format("URDF cannot hold the coupling of the cable {}; .mperl and .json can", part.name));
      }
      ComponentData cable = part.component.data();
      cable.mass = 0;  // It is on the link already, as are the shapes.
      cable.tensor.reset();
      cable.shapes.clear();
      const int start = skeleton_.add_frame(part.name + "_start", part.input),
                end = skeleton_.add_frame(part.name + "_end", part.output);
      text += statement_text(component_statement(cable, "Span", file_)) +
              fmt::format("\n{} -> Span -> {}.at()\n", link(start), link(end));
    }
    return text;
  }

  std::string completion() {
    std::vector<std::string> actuated, sensed, tips;
    Description home = {{"type", "Home"}, {"options", Description::object()}};
    bool all_actuated = true;
    for (const Bone& bone : bones_) {
      if (bone.type == Bone::Type::fixed || bone.leader >= 0) continue;
      const std::string& name = bone.joint.name;
      all_actuated = all_actuated && bone.joint.role == Role::actuated;
      if (bone.joint.role == Role::actuated) actuated.push_back(in_quotes(name));
      if (bone.joint.role == Role::sensed) sensed.push_back(name);
      if (bone.type != Bone::Type::free) {
        if (bone.home != 0 || bone.joint.low > -unbounded || bone.joint.high < unbounded)
          home["options"][name] = bone.home;
        continue;
      }
      const Vec3d turn = rotation_vector(bone.home_motion.rotation);
      for (int axis = 0; axis < 6; ++axis) {
        home["options"][name + (axis < 3 ? "." : ".r") + "xyz"[axis % 3]] =
            (axis < 3 ? bone.home_motion.position : turn)[axis % 3];
      }
    }
    for (const Span& span : model_.spans) {
      if (span.is_cable() && span.parameter >= 0)
        home["options"][model_.parameters[span.parameter].name] = model_.home[span.parameter];
    }
    const SystemData& system = model_.system.data();
    const bool usual_gravity = system.gravity == SystemData().gravity;
    if (!model_.constrained && all_actuated) {
      if (system.home) notes_.emplace_back("URDF cannot hold Home");
      if (!usual_gravity) notes_.emplace_back("URDF cannot hold gravity");
      for (const int bone : skeleton_.effectors) tips.push_back(bones_[bone].name);
      if (!std::ranges::all_of(system.end_effectors, &EndEffector::implicit))
        note_lost(notes_, "URDF", "the choice of end effector", tips, "; name it with --tip");
      return "";
    }
    std::string text = fmt::format(
        "# What URDF cannot hold: loops, passive joints and home.\nVersion({})\nTree = Import({}{}\n",
        description_version, in_quotes(file_.filename().string()),
        actuated.empty() ? ")\nSet(Tree, passive)" : fmt::format(", actuated=({}))", fmt::join(actuated, ", ")));
    for (const std::string& name : sensed) text += fmt::format("Set(Tree[{}], sensed)\n", in_quotes(name));
    text += loops();
    for (const int bone : skeleton_.effectors) text += fmt::format("EndEffector({})\n", link(bone));
    if (!usual_gravity)
      text += fmt::format("Gravity(({}, {}, {}))\n", system.gravity.x, system.gravity.y, system.gravity.z);
    return text + statement_text(home) + "\n";
  }

  const ModelData& model_;
  const std::filesystem::path& file_;
  std::vector<std::string>& notes_;
  Skeleton skeleton_;
  const std::vector<Bone>& bones_;
  std::vector<std::string> odd_ranges_;
  int colours_ = 0;
};

}  // namespace

UrdfFiles write_urdf(const ModelData& model, const std::filesystem::path& file, std::vector<std::string>& notes) {
  return UrdfWriter(model, file, notes).files();
}

}  // namespace mperl::detail
