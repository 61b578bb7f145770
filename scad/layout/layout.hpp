#pragma once

#include <map>
#include <string>
#include <vector>

#include "model/catalogue.hpp"
#include "scad/layout/mechanism.hpp"

namespace mperl::detail::scad {

/// One thing in the assembled robot.
struct Piece {
  enum class Source { printed, sheet, cut, motor, bearing, fastener, other, custom };

  Source source = Source::printed;
  /// For what is made, the stem of its file's name; for what is bought, its description.
  std::string name;
  int body = 0;
  /// Equal pieces have their features at equal places in this frame.
  Rigidd frame;
  std::vector<Feature> features;
  /// Of what is bought; what is made is weighed.
  double grams = 0;
  /// The part whose own file a custom piece is.
  int part = -1;

  [[nodiscard]] bool is_made() const {
    return source == Source::printed || source == Source::sheet || source == Source::custom;
  }
  /// Solids are given in the feature's frame.
  Piece& add(const Rigidd& pose, std::string call, std::vector<Solid> material, std::vector<Solid> voids = {});
  Piece& cut(const Rigidd& pose, std::string call, std::vector<Solid> voids);
  [[nodiscard]] Bounds bounds_in(const Rigidd& world_from_frame) const;
};

/// The flat piece of a body that holds its half of a joint. Its face looks at the other half.
struct Land {
  enum class Type { bearing, motor, pin, hub, stud, shank, carriage, rail_end, rail_motor, guide, tie, tool };

  Type type = Type::tool;
  int body = 0;
  std::string name;
  Vec3d face, normal;
  double thickness = 0;
  /// The direction of its x axis, where the hardware decides it. Otherwise zero, and x points into the body.
  Vec3d heading = {};
  /// The point from which the body's structure sets out.
  Vec3d anchor = {};
  /// Toward the mating body.
  Vec3d toward = {};
  /// The radius about its axis that the mating body sweeps.
  double swept = 0;
  const Motor* motor = nullptr;
  /// A tool mount grows from its back.
  bool holds_tool = false;
  /// Its back is covered, so a nut must enter from the side.
  bool is_blind = false;

  /// "hub", "motor", …
  [[nodiscard]] std::string word() const;
  [[nodiscard]] Vec3d middle() const { return face - normal * (thickness / 2); }
};

/// Turns a Mechanism into pieces. Joints come first, and leave lands on their bodies; then each body gets a structure
/// that joins its lands.
class Layout {
 public:
  /// Where there are several ways, decision i takes the one that is `choices[i]` after the usual one.
  Layout(const Mechanism& mechanism, const PrintSettings& settings, std::vector<int> choices);

  const Mechanism& mechanism;
  const PrintSettings& settings;
  const Bearing& bearing;
  /// Of flat links, and the room between two of them.
  const double thickness, gap;

  std::vector<Piece> pieces;
  /// Small things that are counted but not drawn.
  std::map<std::pair<Piece::Source, std::string>, int> loose;
  /// For each decision: how many ways it has, and the bodies that it moves.
  struct Decision {
    int ways = 0;
    std::vector<int> bodies;
  };
  std::vector<Decision> decisions;
  /// What each actuator can give, in N or N·m, by parameter.
  std::map<int, double> strengths;
  std::vector<std::string> problems, notes;

 private:
  using Joint = Mechanism::Joint;
  using Lands = std::vector<Land>;
  struct Plate;

  // layout.cpp
  int choose(int ways, std::vector<int> bodies);
  Piece& add_piece(Piece::Source source, std::string name, int body, const Rigidd& frame, double grams = 0);
  /// Its head stands on the pose, and it passes through `grip` of material, into a nut if `nut` is set.
  void add_screw(int body, const Rigidd& pose, int size, double grip, bool nut);
  void count(int number, const std::string& what, Piece::Source source = Piece::Source::fastener);
  [[nodiscard]] const Motor& motor_of(int part) const;
  void build_body(int body);
  void add_custom_parts();

  // layers.cpp, hinges.cpp
  [[nodiscard]] bool is_cross(int body) const;
  [[nodiscard]] bool is_flat(int body) const;
  [[nodiscard]] bool cross_paths(int a, int b) const;
  void find_layers();
  void stack_from(int seed);
  void add_hinges();
  void add_pin(const std::vector<int>& hinges);
  void fasten_pin(Lands& stack, size_t inner);
  [[nodiscard]] double cross_half_side(int body) const;

  // fittings.cpp
  void add_ball(int index);
  [[nodiscard]] int rod_side(const Joint& ball) const;
  void note_swivel();
  void add_slide(int index);
  void add_cable(int index);
  void add_tools();
  void add_tool(int body, const std::string& name, const Rigidd& pose);

  // lands.cpp
  [[nodiscard]] std::vector<Circle> outline(const Land& land) const;
  [[nodiscard]] double radius(const Land& land) const;
  /// How far from its axis a land's body may leave the land's plane.
  [[nodiscard]] double reach(const Land& land) const;
  /// How far hardware stands out from its back.
  [[nodiscard]] double depth_behind(const Land& land) const;
  /// Cuts the land's seat in piece `owner`, and adds the hardware that sits in it.
  void seat(size_t owner, const Land& land, const Rigidd& frame);
  void add_motor(const Land& land, const Rigidd& frame);

  // beams.cpp
  void add_bar(size_t owner, const Vec3d& from, const Vec3d& to, const Vec3d& up, double before, double after);
  void route(size_t owner, Land land, const Vec3d& root, const Vec3d& up);
  void build_single(const Land& land, const std::string& name);
  void build_cross(int body, const Lands& lands);
  void build_flat_link(int body, const Lands& lands);
  void build_rod(int body, const Lands& lands);
  void build_beam(int body, const Lands& first, const Lands& second);
  void add_tube(int body, size_t first, size_t second, const Rigidd& start, double length);
  /// Returns the piece that holds the cell's far end.
  size_t add_load_cell(int body, size_t owner, const Rigidd& start);

  // plates.cpp
  void build_ground(const Lands& lands);
  void build_flat_plate(const Lands& lands);
  void build_platform(int body, const Lands& lands);
  void build_wheeled_base(int body, const Lands& lands);
  void add_bracket(Plate& plate, const Land& land, bool on_back);
  void add_mounts(const Rigidd& top, double plate_thickness, const std::vector<Circle>& holes, double hanging);
  [[nodiscard]] double depth_below(const Rigidd& frame) const;

  std::vector<int> choices_;
  /// The largest angle by which a rod end leans on its stud.
  double swivel_ = 0;
  std::vector<Lands> lands_;
  /// For a flat body, a point of its middle plane.
  std::vector<std::optional<Vec3d>> layers_;
};

/// Whether the lands lie in one plane and are equally thick.
bool are_coplanar(const std::vector<Land>& lands);
Vec3d centre_of(const std::vector<Land>& lands);

}  // namespace mperl::detail::scad
