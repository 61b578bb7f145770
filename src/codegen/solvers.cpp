// The loops of the generated `move` and `actuate`, written once for all languages.
#include <fmt/core.h>

#include "codegen/robot_functions.hpp"

namespace mperl::detail {
namespace {

// Newton's method converges quadratically, so the step after one this short would be lost in rounding.
constexpr ByPrecision last_step{1e-4, 1e-9};
// A stride's end is only the start of the next, so it needs no more than this.
constexpr double rough_step = 1e-3;
// Strides shrink to this only at a singularity.
constexpr double shortest_stride = 1e-6;
// The longest way, in the coordinates' units, over which Newton's method is trusted to stay on its branch.
constexpr double longest_correction = 0.3;
// By how much rounding may pass a limit, in the coordinate's unit.
constexpr ByPrecision limit_slack{1e-6, 1e-9};
// The cost of the tip after `actuate`, in which the errors of two solves add up.
constexpr ByPrecision cost_on_arrival{1e-7, 1e-14};
// The squared lead of the finest screw, in robot sizes.
constexpr double least_squared_lead = 1e-12;

bool has_screws(const RobotProgram& code) {
  return std::ranges::any_of(code.robot.model().coordinates, &Coordinate::screws);
}

Real within_half_turn(const Real& angle) { return atan2(sin(angle), cos(angle)); }

// Without loops: damped least squares, from the present state and then from ever farther around it.
class DampedSearch {
 public:
  DampedSearch(const RobotProgram& code, Routine& routine)
      : r(routine), n(code.layout.size()), screws_(has_screws(code)) {}

  void record() {
    auto attempt = r.real("attempt"), phase = r.real("phase");
    r.call("ranges", {goal}, {lower, upper, reach, wraps});
    r.solved() = 0;
    attempt = 0.0;
    phase = 0.0;
    r.repeat_while(r.solved() < 1 && attempt < 100.0, [&] {
      r.count(0, n, [&](const Integer& j) {
        phase += 1.0;
        x[j] = start[j];
        r.when(reach[j] > 0.0, [&] { scatter(j, reach[j] * min(0.3 * attempt, 3.0) * sin(phase * phase)); });
      });
      descend();
      r.when(cost[0] <= cost_when_met.real(), [&] { r.solved() = 1; });
      attempt += 1.0;
    });
  }

 private:
  // Near a limit the offset shrinks, so that the start stays within it.
  void scatter(const Integer& j, const Real& offset) {
    const auto toward = [&](const Real& room) { x[j] = start[j] + change * room / max(room, 3.0 * reach[j]); };
    change = offset;
    r.when(
        change > 0.0, [&] { toward(upper[j] - start[j]); }, [&] { toward(start[j] - lower[j]); });
  }

  void evaluate(const Buffer& into) { r.call("equations", {x, goal}, {into, jacobian, cost}); }
  void clamp(const Integer& j, const Real& value) { x[j] = min(max(value, lower[j]), upper[j]); }

  void descend() {
    evaluate(residual);
    iteration = 0;
    r.repeat_while(iteration < 50 && cost[0] > 0.01 * cost_when_met.real(), [&] {
      if (screws_) jump_whole_turns();
      r.remark("A joint that is pressed against its limit takes no part in the step.");
      r.count(0, n, [&](const Integer& j) {
        r.sum(change, 6, [&](const Integer& i) { return jacobian(i, j) * residual[i]; });
        r.when((x[j] <= lower[j] && change > 0.0) || (x[j] >= upper[j] && change < 0.0),
               [&] { r.count(0, 6, [&](const Integer& i) { jacobian(i, j) = 0.0; }); });
      });
      r.count(0, 6, [&](const Integer& i) {
        r.count(0, 6, [&](const Integer& k) {
          r.sum(normal(i, k), n, [&](const Integer& j) { return jacobian(i, j) * jacobian(k, j); });
        });
        normal(i, i) = normal(i, i) + 0.05 * cost[0] + least_damping.real();
      });
      solve_linear(r, normal, residual, side);
      r.count(0, n, [&](const Integer& j) { r.when(reach[j] > 0.0, [&] { step(j); }); });
      evaluate(residual);
      iteration += 1;
    });
  }

  void step(const Integer& j) {
    r.count(0, 6, [&](const Integer& i) { x[j] -= reach[j] * jacobian(i, j) * residual[i]; });
    r.remark("Of all whole turns, take the one nearest the start, or else one within the limits.");
    r.when(wraps[j] > 0.0, [&] {
      r.when(abs(x[j] - start[j]) > pi, [&] {
        turned = start[j] + within_half_turn(x[j] - start[j]);
        r.when(turned >= lower[j] && turned <= upper[j], [&] { x[j] = turned; });
      });
      r.when(x[j] > upper[j] && x[j] - whole_turn >= lower[j], [&] { x[j] -= whole_turn; });
      r.when(x[j] < lower[j] && x[j] + whole_turn <= upper[j], [&] { x[j] += whole_turn; });
    });
    clamp(j, x[j]);
  }

  // A screw that turns the robot has a local minimum in every turn, so every few steps it jumps by the whole turns that
  // lower the residual most. Its `wraps` is negative.
  void jump_whole_turns() {
    const Buffer turn_later = r.array("turn_later", 6);
    const auto lead = [&](const Integer& i) { return turn_later[i] - residual[i]; };
    auto next_jump = r.integer("next_jump");
    r.when(iteration < 1, [&] { next_jump = 0; });
    r.when(iteration >= next_jump, [&] {
      next_jump = iteration + 8;
      r.count(0, n, [&](const Integer& j) {
        r.when(wraps[j] < 0.0 && reach[j] > 0.0, [&] {
          x[j] += whole_turn;
          evaluate(turn_later);
          r.sum(change, 6, [&](const Integer& i) { return residual[i] * lead(i); });
          r.sum(turned, 6, [&](const Integer& i) { return lead(i) * lead(i); });
          change = whole_turn * (change / max(turned, least_squared_lead) + 1.0);
          clamp(j, x[j] - change + within_half_turn(change));
          evaluate(residual);
        });
      });
    });
  }

  Routine& r;
  const int n;
  const bool screws_;
  const Buffer start = r.input(0), goal = r.input(1), x = r.output(0);
  const Buffer lower = r.array("lower", n), upper = r.array("upper", n), reach = r.array("reach", n),
               wraps = r.array("wraps", n);
  const Buffer residual = r.array("residual", 6), jacobian = r.array("derivative", 6, n), cost = r.array("cost", 1);
  const Buffer normal = r.array("normal", 6, 6), side = r.array("side", 1);
  Variable<Real> change = r.real("change"), turned = r.real("turned");
  Variable<Integer> iteration = r.integer("iteration");
};

// With loops: continuation. Newton's step uses the Jacobian at the last accepted point as its left factor, which costs
// nothing and makes the determinant change sign exactly when a stride would cross a singularity.
class Continuation {
 public:
  Continuation(const RobotProgram& code, Routine& routine) : code_(code), r(routine) {}

  void record() {
    const int actuators = code_.robot.actuator_count();
    auto covered = r.real("covered"), stride = r.real("stride");
    auto tries = r.integer("tries");
    accepted.copy_from(start);
    r.call(code_.own("equations"), {start, goal}, {opening, known, cost});
    covered = 0.0;
    stride = 1.0;
    tries = 0;
    // A screw in a loop is followed through every turn. The count must fit an AVR's int.
    r.repeat_while(covered < 1.0 && stride > shortest_stride && tries < (has_screws(code_) ? 30'000 : 2000), [&] {
      aim = min(covered + stride, 1.0);
      x.copy_from(accepted);
      r.count(0, actuators, [&](const Integer& j) { x[j] += (aim - covered) * shift[j]; });
      r.set_if(good, (aim - covered) * shift[actuators] < longest_correction);
      correct();
      stride = 0.5 * (aim - covered);
      r.when(good > 0, [&] {
        stride = 3.0 * stride;
        covered = aim;
        accepted.copy_from(x);
        r.call(code_.own("equations"), {x, goal}, {residual, known, cost});
      });
      tries += 1;
    });
    r.set_if(r.solved(), covered >= 1.0 && cost[0] <= cost_when_met.real());
  }

 private:
  void correct() {
    auto largest = r.real("largest"), travel = r.real("travel"), enough = r.real("enough");
    auto iteration = r.integer("iteration");
    r.when(
        aim >= 1.0, [&] { enough = last_step.real(); }, [&] { enough = rough_step; });
    travel = 0.0;
    largest = 1.0;
    iteration = 0;
    r.repeat_while(good > 0 && largest > enough, [&] {
      r.call(code_.own("equations"), {x, goal}, {residual, jacobian, cost});
      r.count(0, n, [&](const Integer& k) { form_column(k); });
      solve_linear(r, normal, change, side);
      r.call(code_.own("advance"), {x, change}, {x});
      largest = 0.0;
      r.count(0, n, [&](const Integer& j) { largest = max(largest, abs(change[j])); });
      travel += largest;
      iteration += 1;
      r.set_if(good, side[0] > 0.0 && travel < longest_correction && iteration < 15);
    });
  }

  void form_column(const Integer& k) {
    change[k] = 0.0;
    column.fill(0.0);
    column[k] = least_damping.real();
    r.count(0, rows, [&](const Integer& i) {
      change[k] += known(i, k) * ((1.0 - aim) * opening[i] - residual[i]);
      r.when(abs(jacobian(i, k)) > 0.0,
             [&] { r.count(0, n, [&](const Integer& j) { column[j] += known(i, j) * jacobian(i, k); }); });
    });
    r.count(0, n, [&](const Integer& j) { normal(j, k) = column[j]; });
  }

  const RobotProgram& code_;
  Routine& r;
  const int n = code_.layout.size(), rows = code_.rows();
  const Buffer start = r.input(0), goal = r.input(1), shift = r.input(2), x = r.output(0);
  const Buffer accepted = r.array("accepted", n), opening = r.array("opening", rows), known = r.array("known", rows, n);
  const Buffer residual = r.array("residual", rows), jacobian = r.array("derivative", rows, n),
               cost = r.array("cost", 1);
  // The normal equations take the place of the Jacobian if they fit there, for a small processor's sake.
  const Buffer normal = n <= rows ? jacobian : r.array("normal", n, n);
  const Buffer change = r.array("change", n), column = r.array("column", n), side = r.array("side", 1);
  Variable<Real> aim = r.real("aim");
  Variable<Integer> good = r.integer("good");
};

void drive(const RobotProgram& code, Routine& r) {
  const Buffer q = r.input(0), start = r.input(1), x = r.output(0);
  const int actuators = q.rows();
  if (code.robot.model().constrained) {
    const Buffer goal = r.array("goal", goal_array().rows), shift = r.array("shift", actuators + 1);
    goal.fill(0.0);
    r.call(code.own("units"), {}, {x});
    shift[actuators] = 0.0;
    r.count(0, actuators, [&](const Integer& j) {
      shift[j] = q[j] - start[j];
      shift[actuators] = max(shift[actuators], abs(shift[j]) / x[j]);
    });
    r.attempt(code.own("follow"), {start, goal, shift}, {x});
  } else {
    x.copy_from(start);
    r.solved() = 1;
  }
  r.count(0, actuators, [&](const Integer& j) { x[j] = q[j]; });
}

void reach_with_loops(const RobotProgram& code, Routine& r) {
  const Buffer start = r.input(0), goal = r.input(1), x = r.output(0);
  const Buffer shift = r.array("shift", code.robot.actuator_count() + 1), found = r.array("found", x.rows()),
               tip = r.array("tip", 4, 4);
  auto cost = r.real("cost"), gap = r.real("gap");
  shift.fill(0.0);
  r.attempt("follow", {start, goal, shift}, {found});
  r.remark("The answer counts only if driving the motors there brings the tip there, and not to another assembly.");
  r.when(r.solved() > 0, [&] { r.attempt("drive", {found, start}, {x}); });
  r.when(r.solved() > 0, [&] {
    r.call("pose", {x}, {tip});
    cost = 0.0;
    r.count(0, 3, [&](const Integer& i) {
      gap = (tip(i, 3) - goal[i]) / length_unit(code.robot.model());
      cost += gap * gap;
      r.count(0, 3, [&](const Integer& j) {
        gap = goal[13] * (tip(i, j) - goal[3 * j + i + 3]);
        cost += 0.5 * gap * gap;
      });
    });
    r.set_if(r.solved(), cost <= cost_on_arrival.real());
  });
}

// Takes x as the next state if it is solved, finite and within limits.
void commit(Routine& r, const Buffer& x, const Buffer& state, const Buffer& next) {
  const Buffer room = r.array("room", 2);
  r.when(r.solved() > 0, [&] {
    r.call("margin", {x}, {room});
    r.set_if(r.solved(), room[0] >= -limit_slack.real() && room[1] < 1e30);
  });
  r.when(
      r.solved() > 0, [&] { next.copy_from(x); }, [&] { next.copy_from(state); });
}

Function public_solver(Function function) {
  function.tells_success = true;
  return function;
}

}  // namespace

void add_drive(RobotProgram& code) {
  const int n = code.layout.size();
  const Array start = {"start", n, 0, "a configuration"}, x = {"x", n, 0, "the configuration reached"};
  if (code.robot.model().constrained) {
    add_elimination(code.builder, n);
    const Array shift = {"shift", code.robot.actuator_count() + 1, 0,
                         "how far each actuator is to go, then the most of these in units"};
    code.builder.record(
        internal_function({code.own("follow"),
                           "Follows the assembly in small strides, as the errors shrink and the actuators shift.",
                           {start, goal_array(), shift},
                           {x}},
                          true),
        [&](Routine& r) { Continuation(code, r).record(); });
  }
  code.builder.record(internal_function({code.own("drive"),
                                         "Drives the actuators to q, with no regard for limits.",
                                         {code.actuators("q", "the actuators"), start},
                                         {x}},
                                        true),
                      [&](Routine& r) { drive(code, r); });
}

void add_move_and_actuate(RobotProgram& code) {
  const int n = code.layout.size();
  const Array q = code.actuators("q", "the actuators");
  const Array next = {"next_state", n, 0, "the configuration reached, or `state` if none; it may be the same array"};
  const bool constrained = code.robot.model().constrained;

  add_drive(code);
  code.builder.record(
      public_solver({"actuate",
                     "Drives the actuators from a state to q. Gives 1, or 0 if a limit or the loops forbid it.",
                     {q, code.state()},
                     {{"tip", 4, 4, "the pose of the tip at next_state"}, next}}),
      [&](Routine& r) {
        const Buffer x = r.array("x", n);
        r.attempt("drive", {r.input(0), r.input(1)}, {x});
        commit(r, x, r.input(1), r.output(1));
        r.call("pose", {r.output(1)}, {r.output(0)});
      });

  if (!constrained) add_elimination(code.builder, 6);
  code.builder.record(internal_function({"reach_goal",
                                         "Looks for a configuration that meets a goal.",
                                         {{"start", n, 0, "a configuration"}, goal_array()},
                                         {{"x", n, 0, "the configuration reached"}}},
                                        true),
                      [&](Routine& r) { constrained ? reach_with_loops(code, r) : DampedSearch(code, r).record(); });
  for (const bool whole_pose : {false, true}) {
    const Array target =
        whole_pose ? Array{"target", 6, 0, "x, y, z, roll, pitch, yaw"} : Array{"target", 3, 0, "x, y, z"};
    const std::string summary =
        fmt::format("Moves the tip from a state to a {}{}. Gives 1, or 0 if it found no way within the limits.",
                    whole_pose ? "pose" : "position", constrained ? ", in the same assembly" : "");
    code.builder.record(public_solver({whole_pose ? "move_pose" : "move", summary, {target, code.state()}, {q, next}}),
                        [&](Routine& r) {
                          const Buffer goal = r.array("goal", goal_array().rows), x = r.array("x", n);
                          r.call(whole_pose ? "pose_goal" : "position_goal", {r.input(0)}, {goal});
                          r.attempt("reach_goal", {r.input(1), goal}, {x});
                          commit(r, x, r.input(1), r.output(1));
                          r.output(0).copy_from(r.output(1));
                        });
  }
}

}  // namespace mperl::detail
