#pragma once

#include <array>
#include <vector>

#include "dynamics/spatial.hpp"
#include "expression/tape.hpp"
#include "model/tree.hpp"

namespace mperl::detail {

/// A Tree in the form that the dynamics wants: bodies on joints of one freedom each, and a map from the independent
/// parameters ("columns") to those joints. Couplings, ball joints and user-defined joints all live in that map, so the
/// recursions know none of them.
///
/// A ball becomes its present rotation, followed by three hinges about x, y and z that always stand at zero.
struct Multibody {
  /// Body 0 is the world. The joint's position is ratio · input + offset.
  struct Body {
    Rigidd placement;
    int parent = 0;
    bool slides = false;
    /// Inputs are the columns, then the held parameters, then a zero.
    int input = 0;
    double ratio = 1;
    double offset = 0;
    /// Its range in `drives`.
    int first_drive = 0, end_drive = 0;
    /// The ball whose hinge it is, or -1.
    int ball = -1;
  };

  /// A column moves a body's joint at `gain` times its own rate. For a ball or a formula the gain varies.
  struct Drive {
    int body = 0;
    int column = 0;
    double gain = 1;
  };

  struct Ball {
    int first_body = 0;
    std::array<int, 3> columns = {};
    double ratio = 1;
  };

  /// A joint whose position is a function of inputs. From the values of those, and then the rates of those that are
  /// columns, the tape gives the position, the acceleration at steady rates, and the gain of each drive.
  struct Formula {
    int body = 0;
    std::vector<int> inputs;
    Tape tape;
  };

  explicit Multibody(const Tree& tree);

  [[nodiscard]] int size() const { return static_cast<int>(columns.size()); }
  [[nodiscard]] int body_count() const { return static_cast<int>(bodies.size()); }

  std::vector<Body> bodies;
  std::vector<Moments<double>> masses;
  std::vector<Drive> drives;
  std::vector<Ball> balls;
  std::vector<Formula> formulas;
  Vec3d gravity;

  /// The parameter of each column: the actuators first.
  std::vector<int> columns;
  /// Parameters that shape the robot but never move in its dynamics: bends and open dimensions.
  std::vector<int> held;
  /// For each parameter; -1 for a coupled one.
  std::vector<int> input_of_parameter;
  std::vector<int> body_of_link;

  /// Each joint follows one column, by its `ratio`.
  bool geared = true;
  /// Each joint has one column of its own, at gain 1.
  bool direct = true;
  /// No column drives two joints, balls apart, so that the articulated-body algorithm applies.
  bool uncoupled = true;

  /// The columns from the leaves inward, and for each, those later in that order that share an entry of the factor.
  std::vector<int> elimination_order;
  std::vector<std::vector<int>> carriers;

 private:
  void choose_columns(const Tree& tree);
  void add_body(Body body, const std::vector<int>& driving_columns, double gain);
  void add_link(const Tree& tree, const Link& link);
  void find_sparsity();
};

Moments<double> moments_of(const Inertia& inertia);

/// Throws for a moving part with a negative moment of inertia, and warns of one that no real body could have.
void check_inertias(const Tree& tree);

}  // namespace mperl::detail
