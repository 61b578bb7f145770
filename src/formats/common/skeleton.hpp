#pragma once

#include <set>
#include <string>
#include <vector>

#include "model/tree.hpp"
#include "support/constants.hpp"

namespace mperl::detail {

/// Hands out names that differ from each other.
class UniqueNames {
 public:
  std::string take(const std::string& wanted);
  /// The same, with underscores for what no identifier may hold.
  std::string take_identifier(std::string wanted);

 private:
  std::set<std::string> taken_;
};

/// A named frame of a tree, with the joint that carries it.
struct Bone {
  enum class Type { fixed, hinge, slide, ball, free };

  std::string name;
  int parent = -1;
  /// In the parent, with the joint at zero.
  Rigidd origin;
  Inertia inertia;
  std::vector<Shape> shapes;

  Type type = Type::fixed;
  /// The joint's name, role and limits.
  Parameter joint;
  /// The model's first parameter that the joint stands for, or -1.
  int parameter = -1;
  Vec3d axis{0, 0, 1};
  /// The joint's value at home, and the motion that it makes there.
  double home = 0;
  Rigidd home_motion;
  /// joint = ratio · the joint of bone `leader` + offset
  int leader = -1;
  double ratio = 1;
  double offset = 0;
};

/// A frame fixed to a bone.
struct BoneFrame {
  int bone = 0;
  Rigidd offset;
};

/// A robot as the formats for trees want it. Bone 0 is the world, and a parent comes before its children.
class Skeleton {
 public:
  /// The joints that a format has beyond hinges and slides. A ball that it lacks is three hinges that are zero at home,
  /// and a free joint is three slides and a ball.
  enum class Has { nothing_more, free_joints, balls_too };

  /// Throws for what no such format can hold.
  Skeleton(const ModelData& model, std::string_view format, Has has, std::vector<std::string>& notes);

  [[nodiscard]] BoneFrame frame(const LinkFrame& on_link) const;
  /// A bone's frame, on the nearest bone that has a joint.
  [[nodiscard]] BoneFrame on_moving_bone(int bone) const;
  /// The inertia of each bone that has a joint, with all that is fixed to it.
  [[nodiscard]] std::vector<Inertia> welded_inertias() const;
  /// Adds a fixed bone.
  int add_frame(const std::string& name, const LinkFrame& on_link);

  std::vector<Bone> bones;
  /// The bone that is each end effector.
  std::vector<int> effectors;

 private:
  int add_link(int index, Has has);
  void add_hinges(Bone ball);
  void describe_joint(const Link& link, Bone& bone);
  void find_leaders(std::string_view format);
  void attach_parts();

  const ModelData& model_;
  std::vector<BoneFrame> links_;
  std::vector<int> namesakes_;                  // For each link, the part whose output is its bone's frame, or -1.
  std::vector<std::pair<int, int>> followers_;  // A bone, and the parameter that leads it.
  UniqueNames bone_names_, joint_names_;
};

/// Adds "FORMAT cannot hold WHAT (of a, b and c)REMEDY" to the notes, if there are any names.
void note_lost(std::vector<std::string>& notes, std::string_view format, std::string_view what,
               const std::vector<std::string>& names, std::string_view remedy = "");

/// The names of the components for which `has(data)` holds.
template <class Predicate>
std::vector<std::string> components_with(const Tree& tree, const Predicate& has) {
  std::vector<std::string> names;
  for (const Component& component : tree.system.components()) {
    if (has(component.data())) names.push_back(component.name());
  }
  return names;
}

/// The names of the parameters for which `has(parameter)` holds.
template <class Predicate>
std::vector<std::string> parameters_with(const Tree& tree, const Predicate& has) {
  std::vector<std::string> names;
  for (const Parameter& parameter : tree.parameters) {
    if (has(parameter)) names.push_back(parameter.name);
  }
  return names;
}

/// The shortest digits that read back as the same number, with rounding noise near zero taken as zero.
std::string digits(double value);
/// Three of them, with spaces between.
std::string digits(const Vec3d& vector);

}  // namespace mperl::detail
