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
  /// Fills in {n}, {a}, {m} and {r} (the sizes of the state, the actuators, the loop equations and all equations), the
  /// tolerances, and {_} (the prefix).
  [[nodiscard]] std::string filled(std::string_view script) const;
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

/// A linear solver for systems of this size, named `eliminate_<size>`, unless the program has it already.
void add_elimination(ProgramBuilder& builder, int size);

/// All the functions of a robot. What it cannot have is added to `notes`.
Program robot_program(const TracedRobot& robot, const GenerateOptions& options, std::vector<std::string>& notes);

}  // namespace mperl::detail
