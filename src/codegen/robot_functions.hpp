#pragma once

#include <string>
#include <vector>

#include "codegen/builder.hpp"
#include "codegen/traced_robot.hpp"
#include "dynamics/loop_equations.hpp"

namespace mperl::detail {

/// The columns that generated code keeps track of, and the equations that tie them.
struct StateLayout {
  /// A rod is one distance, unless it has limits, one of `links` is in it, or `with_masses` is set and it has mass.
  StateLayout(const TracedRobot& robot, const std::vector<int>& links, bool with_masses);

  [[nodiscard]] int size() const { return static_cast<int>(columns.size()); }
  /// Values for all the Multibody's columns, zero for those that are not tracked.
  [[nodiscard]] Values spread(const Values& tracked, int column_count) const;

  /// The actuators come first.
  std::vector<int> columns;
  std::vector<bool> whole_rods;
  int equations = 0;
  /// Put before the names of internal functions, when a program has two layouts.
  std::string prefix;
};

/// The actuators are free to move only when the position has weight.
inline Array goal_array() {
  return {"goal", 14, 0, "a position, a rotation by columns, and a weight of 0 or 1 for each"};
}

/// Keeps normal equations regular where they have idle freedoms or a singularity, just above what rounding leaves.
inline constexpr ByPrecision least_damping{1e-5, 1e-11};
/// The sum of squared residuals at which equations are met: the library's tolerance, or what a float can give.
inline constexpr ByPrecision cost_when_met{1e-10, 1e-18};

inline Function internal_function(Function function, bool tells_success = false) {
  function.internal = true;
  function.tells_success = tells_success;
  return function;
}

/// What the parts of a robot's program share.
struct RobotProgram {
  const TracedRobot& robot;
  ProgramBuilder& builder;
  StateLayout layout;
  bool single_precision = false;

  [[nodiscard]] Array state(const std::string& name = "state") const {
    return {name, layout.size(), 0, "a configuration, from home, move or actuate"};
  }
  [[nodiscard]] Array actuators(const std::string& name, const std::string& meaning) const {
    return {name, robot.actuator_count(), 0, meaning};
  }
  /// The robot at the configuration in the first input.
  [[nodiscard]] TreeDynamics<Expression> placed(const std::vector<Values>& inputs) const {
    return robot.placed(layout.columns, inputs.front(), inputs.back());
  }
  /// The number of equations, of the loops and of the tip.
  [[nodiscard]] int rows() const { return layout.equations + robot.tip_equations(); }
  /// The name of an internal function of this layout.
  [[nodiscard]] std::string own(const std::string& name) const { return layout.prefix + name; }
};

/// The dynamics of a robot without loops. Returns a note for each function that it cannot have.
std::vector<std::string> add_tree_dynamics(RobotProgram& code);

/// `home`, and the internal functions that the solvers stand on.
void add_solver_parts(RobotProgram& code);
/// The internal `drive`, which sets the actuators and closes the loops.
void add_drive(RobotProgram& code);
/// `move`, `move_pose` and `actuate`.
void add_move_and_actuate(RobotProgram& code);

/// `sensitivity`, for Jacobians and dynamics with the loops closed. See Posture::balls_by_spin; with it, the
/// solvers' equations serve here too.
void add_sensitivity(RobotProgram& code, bool balls_by_spin);
/// The dynamics of a robot with loops, as its actuators feel it.
void add_loop_dynamics(RobotProgram& code, bool with_forward);

/// A linear solver for systems of this size, unless the program has it already.
void add_elimination(ProgramBuilder& builder, int size);
/// Calls it, in place. `side` gets the sign of the determinant.
void solve_linear(Routine& routine, const Buffer& matrix, const Buffer& vector, const Buffer& side);

/// All the functions of a robot. What it cannot have is added to `notes`.
Program robot_program(const TracedRobot& robot, const GenerateOptions& options, std::vector<std::string>& notes);

}  // namespace mperl::detail
