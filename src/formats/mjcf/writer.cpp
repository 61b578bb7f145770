// MuJoCo takes the anchors of its equality constraints from the pose in the file, so every body is written at home,
// and each joint's `ref` says what value it has there.
#include <fmt/core.h>

#include <algorithm>

#include "dynamics/multibody.hpp"
#include "formats/common/skeleton.hpp"
#include "formats/common/xml_writing.hpp"
#include "formats/mjcf/mjcf.hpp"
#include "numeric/eigen.hpp"
#include "numeric/rotation.hpp"

namespace mperl::detail {
namespace {

pugi::xml_node placed_at(pugi::xml_node node, const Rigidd& pose) {
  const Vec3d turn = rotation_vector(pose.rotation);
  const double angle = norm(turn);
  if (norm(pose.position) > 0) with(node, {{"pos", digits(pose.position)}});
  if (angle < last_digits) return node;
  return with(node, {{"quat", digits(std::cos(angle / 2)) + " " + digits(turn * (std::sin(angle / 2) / angle))}});
}

class MjcfWriter {
 public:
  MjcfWriter(const ModelData& model, const std::filesystem::path& file, std::vector<std::string>& notes)
      : model_(model),
        file_(file),
        notes_(notes),
        skeleton_(model, "MJCF", Skeleton::Has::balls_too, notes),
        bones_(skeleton_.bones) {}

  std::string text() {
    const std::string& name = model_.system.data().name;
    root_ = element(document_, "mujoco", {{"model", name.empty() ? file_.stem().string() : name}});
    compiler_ = element(root_, "compiler", {{"angle", "radian"}, {"inertiafromgeom", "false"}});
    element(root_, "option", {{"gravity", digits(model_.system.data().gravity)}});
    std::vector<std::pair<const Span*, std::array<int, 2>>> cables;
    for (const Span& span : model_.spans) {
      if (!span.is_cable()) continue;
      const std::string& cable = model_.parts[span.part].name;
      cables.push_back({&span,
                        {skeleton_.add_frame(cable + "_start", {span.link_a, {{}, span.point_a}}),
                         skeleton_.add_frame(cable + "_end", {span.link_b, {{}, span.point_b}})}});
    }
    survey();
    add_bodies();
    for (const Closure& closure : model_.closures) add_closure(closure);
    for (const Bone& bone : bones_) {
      if (bone.leader < 0) continue;
      element(section("equality"), "joint",
              {{"joint1", bone.joint.name},
               {"joint2", bones_[bone.leader].joint.name},
               {"polycoef", fmt::format("0 {} 0 0 0", digits(bone.ratio))}});
    }
    for (const auto& [span, ends] : cables) add_cable(*span, ends);
    for (const int parameter : model_.actuators) add_motor(parameter);
    note_the_rest();
    return xml_text(document_);
  }

 private:
  struct Survey {
    Rigidd world;
    int children = 0;
    bool needed = false;    // Something is fixed to it, so it must be a body.
    bool replaced = false;  // It ends a loop, and a constraint stands for its joint.
    pugi::xml_node body;
  };

  pugi::xml_node section(const char* name) { return root_.child(name) ? root_.child(name) : root_.append_child(name); }
  [[nodiscard]] int carrier(int bone) const { return skeleton_.on_moving_bone(bones_[bone].parent).bone; }
  [[nodiscard]] std::string body_name(int bone) const { return bone == 0 ? "world" : bones_[bone].name; }

  void survey() {
    inertias_ = skeleton_.welded_inertias();
    survey_.resize(bones_.size());
    for (int index = 1; index < std::ssize(bones_); ++index) {
      const Bone& bone = bones_[index];
      survey_[index].world = survey_[bone.parent].world * bone.origin * bone.home_motion;
      survey_[index].needed =
          inertias_[index].mass > 0 || !(inertias_[index].tensor == Mat3d::zero()) || !bone.shapes.empty();
      Survey& parent = survey_[carrier(index)];
      parent.needed = parent.needed || bone.type == Bone::Type::fixed;
      parent.children += bone.type == Bone::Type::fixed ? 0 : 1;
    }
    for (const int effector : skeleton_.effectors) survey_[effector].needed = true;
    for (const Closure& closure : model_.closures) {
      const int end = skeleton_.frame(closure.a).bone;
      const Bone& bone = bones_[end];
      const bool plain = bone.joint.role == Role::passive && bone.joint.low == -unbounded &&
                         bone.joint.high == unbounded && model_.coordinates[bone.parameter].uses == 1;
      survey_[end].replaced =
          plain && (bone.type == Bone::Type::ball || bone.type == Bone::Type::hinge) && !survey_[end].needed;
      survey_[survey_[end].replaced ? carrier(end) : end].needed = true;
      survey_[skeleton_.frame(closure.b).bone].needed = true;
    }
  }

  void add_bodies() {
    survey_[0].body = section("worldbody");
    // The joints of massless bones in a row go on the body that follows them, as MuJoCo allows no massless body.
    std::vector<std::vector<int>> joints(bones_.size());
    for (int index = 1; index < std::ssize(bones_); ++index) {
      const Bone& bone = bones_[index];
      if (bone.type == Bone::Type::fixed || survey_[index].replaced) continue;
      int parent = carrier(index);
      if (!survey_[parent].body) joints[index] = joints[parent];
      joints[index].push_back(index);
      parent = carrier(joints[index].front());
      const bool passes_on = !survey_[index].needed && survey_[index].children == 1 && joints[index].size() < 3 &&
                             bone.type <= Bone::Type::slide && bones_[index + 1].type != Bone::Type::free;
      if (passes_on) continue;
      const pugi::xml_node body =
          element(survey_[parent].body, "body", {{"name", bone.name == "world" ? "world_body" : bone.name}});
      survey_[index].body = placed_at(body, survey_[parent].world.inverse() * survey_[index].world);
      add_inertial(index);
      for (const int joint : joints[index]) add_joint(joint, index);
    }
    for (int index = 0; index < std::ssize(bones_); ++index) {
      const BoneFrame place = skeleton_.on_moving_bone(index);
      const pugi::xml_node body = survey_[place.bone].body;
      if (index != place.bone) placed_at(element(body, "site", {{"name", bones_[index].name}}), place.offset);
      for (const Shape& shape : bones_[index].shapes) add_geom(body, place.offset, shape, bones_[index].name);
    }
  }

  void add_inertial(int index) {
    Inertia inertia = inertias_[index];
    if (!(inertia.mass > 0)) {
      massless_.push_back(bones_[index].name);
      inertia.mass = gram;
      constexpr double moment = 1e-7;  // That of a gram at a centimetre.
      inertia.tensor = inertia.tensor + Mat3d{{moment, 0, 0}, {0, moment, 0}, {0, 0, moment}};
    }
    Symmetric<double> tensor = upper_triangle(inertia.tensor);
    const double speck = rounding_error * std::max(1.0, tensor.xx + tensor.yy + tensor.zz);
    // A thin rod or a point is on the edge of what MuJoCo takes.
    if (!is_positive(second_moments(tensor), -speck))
      tensor = tensor + Symmetric<double>{4 * speck, 4 * speck, 4 * speck};
    if (!is_positive(second_moments(tensor), 0)) {
      unphysical_.push_back(bones_[index].name);
      if (!is_positive(tensor, 0))
        tensor = {std::abs(tensor.xx) + speck, std::abs(tensor.yy) + speck, std::abs(tensor.zz) + speck};
    }
    element(
        survey_[index].body, "inertial",
        {{"pos", digits(inertia.centre)},
         {"mass", digits(inertia.mass)},
         {"fullinertia", digits({tensor.xx, tensor.yy, tensor.zz}) + " " + digits({tensor.xy, tensor.xz, tensor.yz})}});
  }

  void add_joint(int index, int on) {
    const Bone& bone = bones_[index];
    const pugi::xml_node body = survey_[on].body;
    const Rigidd pose = index == on ? Rigidd{} : survey_[on].world.inverse() * survey_[index].world;
    if (bone.type == Bone::Type::free && carrier(index) != 0) {
      for (int axis = 0; axis < 3; ++axis) {
        element(body, "joint",
                {{"name", bone.joint.name + "." + "xyz"[axis]}, {"type", "slide"}, {"axis", digits(Mat3d{}[axis])}});
      }
    }
    const char* type = bone.type == Bone::Type::hinge                         ? "hinge"
                       : bone.type == Bone::Type::slide                       ? "slide"
                       : bone.type == Bone::Type::free && carrier(index) == 0 ? "free"
                                                                              : "ball";
    const pugi::xml_node joint = element(body, "joint", {{"name", bone.joint.name}, {"type", type}});
    if (norm(pose.position) > 0) with(joint, {{"pos", digits(pose.position)}});
    if (bone.type > Bone::Type::slide) return;
    with(joint, {{"axis", digits(pose.rotation * bone.axis)}, {"ref", digits(bone.home)}});
    if (bone.joint.low == -unbounded && bone.joint.high == unbounded) return;
    const double low = std::max(bone.joint.low, -largest_number),
                 high = std::max(std::min(bone.joint.high, largest_number), low + default_tolerance);
    with(joint, {{"limited", "true"}, {"range", digits(low) + " " + digits(high)}});
  }

  void add_geom(pugi::xml_node body, const Rigidd& bone_pose, const Shape& shape, const std::string& owner) {
    const Vec3d size = from_eigen(shape.size);
    const bool is_flat = !(size.x > 0) || (shape.kind != Shape::Kind::sphere && !(size.y > 0)) ||
                         (shape.kind == Shape::Kind::box && !(size.z > 0));
    if (shape.kind == Shape::Kind::mesh || is_flat) {
      if (meshes_.empty() || meshes_.back() != owner) meshes_.push_back(owner);
      return;
    }
    const pugi::xml_node geom = placed_at(element(body, "geom"), bone_pose * from_pose(shape.pose));
    if (shape.kind == Shape::Kind::box) {
      with(geom, {{"type", "box"}, {"size", digits(size * 0.5)}});
    } else if (shape.kind == Shape::Kind::sphere) {
      with(geom, {{"type", "sphere"}, {"size", digits(size.x)}});
    } else {
      with(geom, {{"type", shape.kind == Shape::Kind::capsule ? "capsule" : "cylinder"},
                  {"size", digits(size.x) + " " + digits(size.y / 2)}});
    }
    if (!shape.collides) with(geom, {{"contype", "0"}, {"conaffinity", "0"}});
    if (!shape.visible) with(geom, {{"group", "3"}});
    if (const auto& c = shape.colour)
      with(geom, {{"rgba", digits({(*c)[0], (*c)[1], (*c)[2]}) + " " + digits((*c)[3])}});
  }

  void add_closure(const Closure& closure) {
    const int end = skeleton_.frame(closure.a).bone, other = skeleton_.frame(closure.b).bone;
    if (!survey_[end].replaced) {
      element(section("equality"), "weld", {{"body1", body_name(end)}, {"body2", body_name(other)}});
      return;
    }
    // A ball is one shared point, and a hinge is two on its axis.
    const Rigidd pose = survey_[carrier(end)].world.inverse() * survey_[end].world;
    for (int point = 0; point < (bones_[end].type == Bone::Type::ball ? 1 : 2); ++point) {
      element(section("equality"), "connect",
              {{"name", point == 0 ? bones_[end].joint.name : bones_[end].joint.name + ".axis"},
               {"body1", body_name(carrier(end))},
               {"body2", body_name(other)},
               {"anchor", digits(pose * (bones_[end].axis * (0.1 * model_.size * point)))}});
    }
  }

  void add_cable(const Span& span, const std::array<int, 2>& ends) {
    const double longest =
        span.parameter < 0 ? span.offset : model_.coordinates[span.parameter].high * span.ratio + span.offset;
    const pugi::xml_node tendon = element(section("tendon"), "spatial", {{"name", model_.parts[span.part].name}});
    if (longest > 0 && longest < unbounded) with(tendon, {{"limited", "true"}, {"range", "0 " + digits(longest)}});
    for (const int end : ends) element(tendon, "site", {{"site", bones_[end].name}});
  }

  void add_motor(int parameter) {
    const Parameter& motor = model_.parameters[parameter];
    const Part& part = model_.parts[model_.coordinates[parameter].part];
    const ComponentData& data = part.component.data();
    const pugi::xml_node node = element(section("actuator"), "motor", {{"name", motor.name}});
    double low = -motor.effort, high = motor.effort;
    if (data.kind == Kind::cable) {
      with(node, {{"tendon", part.name}});
      low = std::max({low, -data.most_tension, -largest_number});
      high = -data.least_tension;
    }
    for (const Bone& bone : bones_) {
      const int axis = parameter - bone.parameter, axes = bone.type == Bone::Type::free   ? 6
                                                          : bone.type == Bone::Type::ball ? 3
                                                                                          : 1;
      if (bone.parameter < 0 || axis < 0 || axis >= axes) continue;
      const bool is_split = axes == 6 && carrier(static_cast<int>(&bone - bones_.data())) != 0;
      with(node, {{"joint", is_split && axis < 3 ? bone.joint.name + "." + "xyz"[axis] : bone.joint.name}});
      std::string gear = "0 0 0 0 0 0";
      gear[2 * static_cast<size_t>(is_split ? std::max(axis - 3, 0) : axis)] = '1';
      if (axes > 1) with(node, {{"gear", gear}});
    }
    if (high < unbounded && low < high)
      with(node, {{"ctrllimited", "true"}, {"ctrlrange", digits(low) + " " + digits(high)}});
  }

  void note_the_rest() {
    if (!unphysical_.empty()) with(compiler_, {{"balanceinertia", "true"}});
    note_lost(notes_, "MJCF", "bodies without mass", massless_, "; each is given 1 g");
    note_lost(notes_, "MJCF", "inertias that no real body has", unphysical_, "; MuJoCo evens out their moments");
    if (!meshes_.empty())
      notes_.push_back(fmt::format("meshes and shapes of no size are left out of the MJCF ({})", listed(meshes_)));
    note_lost(notes_, "MJCF", "limits of speed",
              parameters_with(model_, [](const Parameter& one) { return one.speed < unbounded; }));
    note_lost(notes_, "MJCF", "sensed joints",
              parameters_with(model_, [](const Parameter& one) { return one.role == Role::sensed; }),
              "; they are passive");
    note_lost(notes_, "MJCF", "swivelling pulleys",
              components_with(model_, [](const auto& data) { return data.pulley > 0; }), "; the cable is straight");
    std::vector<std::string> tied;
    for (const Span& span : model_.spans) {
      if (span.is_cable() && span.parameter >= 0 && model_.coordinates[span.parameter].part != span.part)
        tied.push_back(model_.parts[span.part].name);
    }
    note_lost(notes_, "MJCF", "the coupling of a cable", tied, "; it hangs slack");
  }

  const ModelData& model_;
  const std::filesystem::path& file_;
  std::vector<std::string>& notes_;
  Skeleton skeleton_;
  const std::vector<Bone>& bones_;
  std::vector<Inertia> inertias_;
  std::vector<Survey> survey_;
  std::vector<std::string> massless_, unphysical_, meshes_;
  pugi::xml_document document_;
  pugi::xml_node root_, compiler_;
};

}  // namespace

std::string write_mjcf(const ModelData& model, const std::filesystem::path& file, std::vector<std::string>& notes) {
  return MjcfWriter(model, file, notes).text();
}

}  // namespace mperl::detail
