#pragma once

#include <mperl/detail/geometry.hpp>
#include <mperl/model.hpp>
#include <string>
#include <unordered_map>
#include <vector>

#include "model/system_data.hpp"

namespace mperl::detail {

/// Every joint is compiled to a run of these. A revolute turns about its link's z axis and a prismatic slides along it.
enum class Motion { revolute, prismatic, ball };

/// A rigid body of the spanning tree, with the elementary joint that carries it:
/// world_from_link = world_from_parent · placement · motion(ratio · value + offset).
/// Link 0 is the world. A parent comes before its children, and a subtree is contiguous.
struct Link {
  Rigidd placement;
  int parent = -1;
  Motion motion = Motion::revolute;
  /// Never a coupled one: its leader stands here. A ball reads three from this index, and its ratio is 1 or -1.
  int parameter = -1;
  double ratio = 1;
  double offset = 0;
  /// If set, the value is output `formula_output` of `Tree::formulas[formula]`, and `parameter` is -1.
  int formula = -1;
  int formula_output = 0;
  /// The largest swing of a ball's x axis.
  double cone = unbounded;
  /// The joint's index in `Tree::parts`; -1 for the six freedoms given to a body that hangs on rods or cables alone.
  int part = -1;
  /// Of all that is fixed to the link, in its frame.
  Inertia inertia;
};

/// A frame fixed to a link.
struct LinkFrame {
  int link = 0;
  Rigidd offset;
};

/// A component, placed. Its index is its FrameId. A joint that several branches enter has a part for each: "R", "R[2]".
struct Part {
  std::string name;
  Component component;  ///< of `Tree::system`
  LinkFrame input;
  LinkFrame output;
  /// For each parameter that the component declares, its index in the model; -1 if it is fixed.
  std::vector<int> parameters;

  /// The frame of the component's mass and shapes.
  [[nodiscard]] const LinkFrame& body() const { return component.data().is_member() ? input : output; }
};

/// A cut loop: the two frames must coincide.
struct Closure {
  LinkFrame a, b;
  int base = 0;  ///< the last link that both descend from
  /// All its joints move in one plane, whose normal is the z axis of `plane`, in the base link's frame.
  bool planar = false;
  Mat3d plane;
  int part = 0;   ///< where the loop was cut
  int span = -1;  ///< the rod that ends here, if any
};

/// A distance between two points: a cable, or a rod that swivels at both ends. A cable has no links. A rod is also in
/// the tree, with its closure; solvers use the one equation and set its swivels afterwards.
struct Span {
  int link_a = 0, link_b = 0;
  Vec3d point_a, point_b;
  /// The length is |ratio · value + offset|, or `offset` if there is no parameter.
  int parameter = -1;
  double ratio = 1;
  double offset = 0;
  int part = 0;

  /// A rod's links, from a to b: a ball or two revolutes, perhaps a slide, then a ball. Zero for a cable.
  int first_link = 0, link_count = 0;
  int closure = -1;
  /// The rod's direction in the frame of the last link of its first swivel.
  Vec3d direction;

  /// A cable's exit pulley: its radius, and the axis on which the cable arrives, in the frame of `link_a`.
  double pulley = 0;
  Vec3d pulley_axis;

  [[nodiscard]] bool is_cable() const { return link_count == 0; }
  [[nodiscard]] bool carries(int link) const { return link >= first_link && link < first_link + link_count; }
};

/// follower = ratio · leader + offset, where the leader follows nothing.
struct Follower {
  int parameter = 0;
  int leader = 0;
  double ratio = 1;
  double offset = 0;
};

/// The formula of a user-defined joint. Input i is ratio · value + offset of `inputs[i].leader`, or the offset if -1.
struct FormulaUse {
  std::shared_ptr<const JointFormula> formula;
  std::vector<Follower> inputs;
  int part = 0;
};

/// What the solvers need to know of a parameter.
struct Coordinate {
  double low = -unbounded, high = unbounded;           ///< narrowed by the limits of its followers
  double speed = unbounded, acceleration = unbounded;  ///< likewise
  double unit = 1;        ///< a change that matters as much as a radian; a power of two, so that scaling is exact
  bool periodic = false;  ///< a whole turn changes nothing
  bool screws = false;    ///< a whole turn changes only a little, as a screw's does
  int ball = -1;          ///< the first parameter of the rotation vector that it belongs to
  bool in_loop = false;
  bool floating = false;  ///< one of the six freedoms of a body that hangs on rods or cables alone
  int uses = 0;           ///< by links, cables and formulas
  int part = 0;
};

/// A robot as a spanning tree in flat arrays, with the constraints that close its loops.
struct Tree {
  System system;  ///< a private copy of the description
  std::vector<Part> parts;
  std::vector<Link> links;
  std::vector<Closure> closures;
  std::vector<Span> spans;
  std::vector<FormulaUse> formulas;

  std::vector<Parameter> parameters;
  std::vector<Coordinate> coordinates;
  std::vector<Follower> followers;
  std::vector<int> actuators;
  std::vector<FrameId> end_effectors;
  std::unordered_map<std::string, int> parameter_indices, part_indices;

  /// A typical length of the robot, in metres, which makes the solvers' constants fit any scale.
  double size = 1;
  /// Whether it has a closure, a cable, or a constraint of a user-defined joint.
  bool constrained = false;
  /// The same, without the constraints that only bound a user-defined joint's motion.
  bool has_loops = false;

  /// Throws for a frame that the model does not have.
  [[nodiscard]] int part_index(FrameId frame) const;
  [[nodiscard]] const LinkFrame& frame(FrameId id) const { return parts[part_index(id)].output; }
  /// Throws, with the valid names, if there is none.
  [[nodiscard]] int parameter_index(std::string_view name) const;
  /// The last link that both descend from.
  [[nodiscard]] int common_ancestor(int a, int b) const;

  /// Calls `visit` with each parameter that moves the link relative to its parent.
  template <class Visit>
  void for_each_parameter(const Link& link, const Visit& visit) const {
    if (link.formula >= 0) {
      for (const Follower& input : formulas[link.formula].inputs) {
        if (input.leader >= 0) visit(input.leader);
      }
    } else {
      for (int i = 0; i < (link.motion == Motion::ball ? 3 : 1); ++i) visit(link.parameter + i);
    }
  }
};

/// Splits anchors, folds fixed transforms, finds rods, and cuts loops.
Tree compile_tree(const System& system);

/// A Tree, and what had to be solved for to complete the Model.
struct ModelData : Tree {
  Mobility mobility;
  std::vector<std::string> problems;
  std::vector<double> home;
  /// False for a robot with loops and no Home, whose first solve may pick another assembly.
  bool home_is_chosen = true;
  /// An assembly away from singularities, at which ranks are those of the mechanism.
  std::vector<double> generic;
  /// A basis of the ways in which `generic` moves with the actuators locked, rods' spins apart: a rate for each
  /// parameter.
  std::vector<std::vector<double>> free_motions;
  /// One parameter of each free pin, which solvers leave alone.
  std::vector<int> idle_pins;
  /// There are more actuators than the loops leave freedoms, so their values must agree with each other.
  bool redundant = false;
  bool has_open_dimensions = false;
  /// Made when dynamics is first asked for, under the lock of `multibody_of`.
  mutable std::shared_ptr<const struct Multibody> multibody;
};

/// Throws, naming them, if dimensions are left open for synthesis.
void require_fixed_dimensions(const ModelData& model);

}  // namespace mperl::detail
