#pragma once

#include <mperl/solver.hpp>
#include <vector>

#include "constraints/planar_loop.hpp"
#include "kinematics/placement.hpp"
#include "numeric/dense.hpp"

namespace mperl::detail {

/// A radian counts as this fraction of the robot's size in a residual.
inline constexpr double angle_weight = 0.3;

/// Beyond this, rounding hides which way a joint points.
inline constexpr double largest_value = 1e9;

inline constexpr unsigned all_axes = static_cast<unsigned>(Axes::pose);
inline constexpr unsigned position_axes = static_cast<unsigned>(Axes::position);
inline constexpr unsigned orientation_axes = static_cast<unsigned>(Axes::orientation);

/// The rate of a link that one unknown gives, and whether it moves side a (1) or side b (-1) of an equation.
struct JacobianTerm {
  int twist = 0;
  int column = 0;
  double side = 1;
};

/// Two frames must agree on some axes: a closed loop, or with `goal` a frame and its target.
struct Match {
  LinkFrame a, b;
  int base = 0;  ///< a loop's error is measured in `plane` of this link
  Mat3d plane;
  unsigned axes = all_axes;
  int goal = -1;
  std::vector<JacobianTerm> terms;
  /// Held hinges of the tree between `a.link` and a goal's frame, from the frame inward. They are part of `a.offset`.
  std::vector<int> folded_hinges;
};

/// A span's length must be its parameter's. If that is left out of the unknowns, it need only lie within limits.
struct Distance {
  Span span;
  bool is_free = false;
  double shortest = 0, longest = unbounded;
  int column = -1;
  std::vector<JacobianTerm> terms;
};

/// A constraint of a user-defined joint.
struct Relation {
  int formula = 0;
  int output = 0;
};

/// A ball's swing must stay within its cone.
struct Swing {
  int parameter = 0;
  double cone = 0;
};

/// Shapes of a block for which the default solver has a quicker way.
enum class Structure {
  general,
  chain,        ///< one goal at the end of a plain chain, with an unknown for each moving link
  platform,     ///< a floating body on legs of known length
  crank,        ///< one hinge on such legs
  planar_loop,  ///< see PlanarLoop
};

/// One independent set of equations, with a copy of just the links that it needs. Link indices in it are its own:
/// the world, then links pinned by a target, then links that its unknowns do not move, then those that they do.
class Block {
 public:
  explicit Block(const Tree& tree) : tree(&tree), placer(tree) {}

  /// Works in `configuration` from now on, where the held parameters are already set.
  void prepare(std::span<double> configuration, double metres_or_radians);
  /// Switches the limits of unknowns, lengths and cones on or off.
  void set_bounded(bool bounded);

  /// The unknowns from the configuration, and back.
  void read(std::span<double> x) const;
  void write(std::span<const double> x);

  /// Fills `residual` and `jacobian` at the configuration. With `ball_velocities`, see Placer::for_each_twist.
  void evaluate(bool with_jacobian, bool ball_velocities = false);
  /// The Jacobian of `evaluate(true, true)`, for a block with no goal, where the whole tree is placed already.
  void linearise(std::span<double> configuration, std::span<const Rigidd> tree_poses);
  void evaluate_at(std::span<const double> x, bool with_jacobian = true) {
    write(x);
    evaluate(with_jacobian);
  }
  bool is_met_at(std::span<const double> x) {
    evaluate_at(x, false);
    return cost() <= tolerance * tolerance;
  }
  [[nodiscard]] double cost() const { return dot(residual, residual); }
  [[nodiscard]] int size() const { return static_cast<int>(unknowns.size()); }
  [[nodiscard]] int rows() const { return static_cast<int>(residual.size()); }
  /// The column of a parameter, or -1.
  [[nodiscard]] int column_of(int parameter) const;

  const Tree* tree;
  std::vector<Equations::Unknown> unknowns;  ///< in the order of their parameters
  std::vector<Link> links;
  std::vector<int> tree_links;    ///< the index in the tree of links 1, 2, …, unless they are pinned
  std::vector<int> pinned_goals;  ///< for links 1, 2, …
  int first_moving = 1;
  std::vector<int> twist_columns;  ///< for each twist of the moving links in order; -1 if its parameter is held

  /// In the order of their rows. Goals are the last of `matches`.
  std::vector<Distance> distances;
  std::vector<Relation> relations;
  std::vector<Swing> swings;
  std::vector<Match> matches;
  int loop_rows = 0;
  bool has_screws = false;  ///< see Coordinate::screws
  Structure structure = Structure::general;
  std::optional<PlanarLoop> planar_loop;

  std::span<double> values;
  double tolerance = 0;
  bool is_bounded = true;
  Placer placer;
  std::vector<Rigidd> poses;
  std::vector<Twist> twists;
  std::vector<double> residual;
  Matrix jacobian;

  /// See Equations::memory.
  std::vector<std::pair<const void*, std::shared_ptr<void>>> solver_memory;
  /// Memory for least-squares steps.
  DampedLeastSquares least_squares;
  std::vector<double> step, turn_step;
  Matrix turn_jacobian;

 private:
  [[nodiscard]] int first_evaluated() const;
  void linearise_hinges(std::span<const Rigidd> tree_poses);
  void evaluate_placed(bool with_jacobian, bool ball_velocities);
  void evaluate_rows(bool with_jacobian, bool ball_velocities);
  void evaluate_legs();
  void evaluate_distance(const Distance& distance, int row, bool with_jacobian);
  void evaluate_relation(const Relation& relation, int row, bool with_jacobian);
  void evaluate_swing(const Swing& swing, int row, bool with_jacobian);
  int evaluate_match(const Match& match, int row, bool with_jacobian);
};

/// The angle between a ball's input and output x axes.
double swing_of(const double* rotation_vector);

/// `value` within the unknown's limits: by whole turns if that will do, else at the nearer limit.
inline double within_limits(double value, const Equations::Unknown& unknown) {
  if (value >= unknown.low && value <= unknown.high) return value;
  if (!unknown.periodic) return std::clamp(value, unknown.low, unknown.high);
  const bool above = value > unknown.high;
  const double excess = above ? value - unknown.high : unknown.low - value;
  const double turned = value + (above ? -whole_turn : whole_turn) * std::ceil(excess / whole_turn);
  if (turned >= unknown.low && turned <= unknown.high) return turned;
  return std::clamp(nearest_turn(value, (unknown.low + unknown.high) / 2), unknown.low, unknown.high);
}

}  // namespace mperl::detail
