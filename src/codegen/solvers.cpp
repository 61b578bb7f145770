// The loops of the generated `move` and `actuate`, written once for all languages.
#include <fmt/core.h>

#include "codegen/robot_functions.hpp"

namespace mperl::detail {
namespace {

// Without loops: damped least squares, from the present state and then from ever farther around it.
constexpr std::string_view search_script = R"(
  array lower {n}
  array upper {n}
  array reach {n}
  array wraps {n}
  array miss 6
  array slope 6 {n}
  array misfit 1
  array normal 6 6
  array side 1
  real attempt phase push turned
  integer iteration solved
  call ranges goal -> lower upper reach wraps
  {turn_locals}
  solved = 0
  attempt = 0.0
  phase = 0.0
  while solved < 1 && attempt < 100.0
    for j 0 {n}
      phase = phase + 1.0
      x[j] = start[j]
      if reach[j] > 0.0
        push = reach[j] * min(0.3 * attempt, 3.0) * sin(phase * phase)
        x[j] = start[j] + push * (start[j] - lower[j]) / max(start[j] - lower[j], 3.0 * reach[j])
        if push > 0.0
          x[j] = start[j] + push * (upper[j] - start[j]) / max(upper[j] - start[j], 3.0 * reach[j])
        end
      end
    end
    call equations x goal -> miss slope misfit
    iteration = 0
    while iteration < 50 && misfit[0] > 0.01 * {misfit}
      {whole_turns}
      # A joint that is pressed against its limit takes no part in the step.
      for j 0 {n}
        push = 0.0
        for i 0 6
          push = push - slope[i, j] * miss[i]
        end
        if (x[j] <= lower[j] && push < 0.0) || (x[j] >= upper[j] && push > 0.0)
          for i 0 6
            slope[i, j] = 0.0
          end
        end
      end
      for i 0 6
        for k 0 6
          normal[i, k] = 0.0
          for j 0 {n}
            normal[i, k] = normal[i, k] + slope[i, j] * slope[k, j]
          end
        end
        normal[i, i] = normal[i, i] + 0.05 * misfit[0] + {damping}
      end
      call eliminate_6 normal miss -> normal miss side
      for j 0 {n}
        if reach[j] > 0.0
          for i 0 6
            x[j] = x[j] - reach[j] * slope[i, j] * miss[i]
          end
          # Of all whole turns, take the one nearest the start, or else one within the limits.
          if wraps[j] > 0.0 && abs(x[j] - start[j]) > 3.141592653589793
            turned = start[j] + atan2(sin(x[j] - start[j]), cos(x[j] - start[j]))
            if turned >= lower[j] && turned <= upper[j]
              x[j] = turned
            end
          end
          if wraps[j] > 0.0 && x[j] > upper[j] && x[j] - 6.283185307179586 >= lower[j]
            x[j] = x[j] - 6.283185307179586
          end
          if wraps[j] > 0.0 && x[j] < lower[j] && x[j] + 6.283185307179586 <= upper[j]
            x[j] = x[j] + 6.283185307179586
          end
          x[j] = min(max(x[j], lower[j]), upper[j])
        end
      end
      call equations x goal -> miss slope misfit
      iteration = iteration + 1
    end
    if misfit[0] <= {misfit}
      solved = 1
    end
    attempt = attempt + 1.0
  end
)";

// A screw that turns the robot has a local minimum in every turn, so every few steps it jumps by the whole turns that
// lower the residual most. Its `wraps` is negative.
constexpr std::string_view turn_locals = R"(
  array turn_miss 6
  integer since_jump
  since_jump = 0
)";
constexpr std::string_view whole_turns_script = R"(
  since_jump = since_jump + 1
  if iteration < 1 || since_jump > 7
    since_jump = 0
    for j 0 {n}
      if wraps[j] < 0.0 && reach[j] > 0.0
        x[j] = x[j] + 6.283185307179586
        call equations x goal -> turn_miss slope misfit
        push = 0.0
        turned = 0.0
        for i 0 6
          push = push - miss[i] * (turn_miss[i] - miss[i])
          turned = turned + (turn_miss[i] - miss[i]) * (turn_miss[i] - miss[i])
        end
        push = 6.283185307179586 * (push / max(turned, 1e-12) - 1.0)
        x[j] = min(max(x[j] + push - atan2(sin(push), cos(push)), lower[j]), upper[j])
        call equations x goal -> miss slope misfit
      end
    end
  end
)";

// With loops: continuation. Newton's step uses the slopes at the last accepted point as its left factor, which costs
// nothing and makes the determinant change sign exactly when a stride would cross a singularity.
constexpr std::string_view follow_script = R"(
  array accepted {n}
  array opening {r}
  array known {r} {n}
  array miss {r}
  array slope {r} {n}
  array misfit 1
  array normal {normal_rows} {n}
  array change {n}
  array column {n}
  array side 1
  real covered aim stride largest travel enough
  integer tries iteration good solved
  for j 0 {n}
    accepted[j] = start[j]
  end
  call {_}equations start goal -> opening known misfit
  covered = 0.0
  stride = 1.0
  tries = 0
  while covered < 1.0 && stride > 1e-6 && tries < {tries}
    aim = min(covered + stride, 1.0)
    enough = 0.001
    if aim >= 1.0
      enough = {last_step}
    end
    for j 0 {n}
      x[j] = accepted[j]
    end
    for j 0 {a}
      x[j] = x[j] + (aim - covered) * shift[j]
    end
    good = 0
    if (aim - covered) * shift[{a}] < 0.3
      good = 1
    end
    travel = 0.0
    largest = 1.0
    iteration = 0
    while good > 0 && largest > enough
      call {_}equations x goal -> miss slope misfit
      for k 0 {n}
        change[k] = 0.0
        for j 0 {n}
          column[j] = 0.0
        end
        column[k] = {damping}
        for i 0 {r}
          change[k] = change[k] + known[i, k] * ((1.0 - aim) * opening[i] - miss[i])
          if abs(slope[i, k]) > 0.0
            for j 0 {n}
              column[j] = column[j] + known[i, j] * slope[i, k]
            end
          end
        end
        for j 0 {n}
          {normal}[j, k] = column[j]
        end
      end
      call eliminate_{n} {normal} change -> {normal} change side
      call {_}advance x change -> x
      largest = 0.0
      for j 0 {n}
        largest = max(largest, abs(change[j]))
      end
      travel = travel + largest
      iteration = iteration + 1
      good = 0
      if side[0] > 0.0 && travel < 0.3 && iteration < 15
        good = 1
      end
    end
    stride = 0.5 * (aim - covered)
    if good > 0
      stride = 3.0 * stride
      covered = aim
      for j 0 {n}
        accepted[j] = x[j]
      end
      call {_}equations x goal -> miss known misfit
    end
    tries = tries + 1
  end
  solved = 0
  if covered >= 1.0 && misfit[0] <= {misfit}
    solved = 1
  end
)";

constexpr std::string_view drive_loops_script = R"(
  array goal {goal}
  array shift {a+1}
  integer solved
  for i 0 {goal}
    goal[i] = 0.0
  end
  call {_}units -> x
  shift[{a}] = 0.0
  for j 0 {a}
    shift[j] = q[j] - start[j]
    shift[{a}] = max(shift[{a}], abs(shift[j]) / x[j])
  end
  call {_}follow start goal shift -> x solved
  for j 0 {a}
    x[j] = q[j]
  end
)";

constexpr std::string_view drive_tree_script = R"(
  integer solved
  for j 0 {n}
    x[j] = start[j]
  end
  for j 0 {a}
    x[j] = q[j]
  end
  solved = 1
)";

constexpr std::string_view reach_loops_script = R"(
  array shift {a+1}
  array found {n}
  array tip 4 4
  real misfit gap
  integer solved
  for j 0 {a+1}
    shift[j] = 0.0
  end
  call follow start goal shift -> found solved
  # The answer counts only if driving the motors there brings the tip there, and not to another assembly.
  if solved > 0
    call drive found start -> x solved
  end
  if solved > 0
    call pose x -> tip
    misfit = 0.0
    for i 0 3
      gap = (tip[i, 3] - goal[i]) / {unit}
      misfit = misfit + gap * gap
      for j 0 3
        gap = goal[13] * (tip[i, j] - goal[3 * j + i + 3])
        misfit = misfit + 0.5 * gap * gap
      end
    end
    solved = 0
    if misfit <= {loose_misfit}
      solved = 1
    end
  end
)";

constexpr std::string_view commit_script = R"(
  if solved > 0
    call margin x -> room
    solved = 0
    if room[0] >= -{slack} && room[1] < 1e30
      solved = 1
    end
  end
  for j 0 {n}
    if solved > 0
      next_state[j] = x[j]
    else
      next_state[j] = state[j]
    end
  end
)";

std::string search_script_for(const Tree& tree) {
  const bool has_screws = std::ranges::any_of(tree.coordinates, &Coordinate::screws);
  std::string script(search_script);
  for (const auto& [mark, lines] : {std::pair<std::string_view, std::string_view>("{turn_locals}", turn_locals),
                                    {"{whole_turns}", whole_turns_script}})
    script.replace(script.find(mark), mark.size(), has_screws ? lines : "");
  return script;
}

Function solver_function(Function function, bool internal) {
  function.tells_success = true;
  function.internal = internal;
  return function;
}

}  // namespace

void add_drive(RobotProgram& code) {
  const int n = code.layout.size();
  const Array start = {"start", n, 0, "a configuration"}, x = {"x", n, 0, "the configuration reached"};
  const bool constrained = code.robot.model().constrained;
  if (constrained) {
    add_elimination(code.builder, n);
    code.builder.script(
        solver_function({code.layout.prefix + "follow",
                         "Follows the assembly in small strides, as the errors shrink and the actuators shift.",
                         {start,
                          goal_array(),
                          {"shift", code.robot.actuator_count() + 1, 0,
                           "how far each actuator is to go, then the most of these in units"}},
                         {x}},
                        true),
        code.filled(follow_script));
  }
  code.builder.script(solver_function({code.layout.prefix + "drive",
                                       "Drives the actuators to q, with no regard for limits.",
                                       {code.actuators("q", "the actuators"), start},
                                       {x}},
                                      true),
                      code.filled(constrained ? drive_loops_script : drive_tree_script));
}

void add_move_and_actuate(RobotProgram& code) {
  const int n = code.layout.size();
  const Array start = {"start", n, 0, "a configuration"}, x = {"x", n, 0, "the configuration reached"};
  const Array q = code.actuators("q", "the actuators");
  const Array next = {"next_state", n, 0, "the configuration reached, or `state` if none; it may be the same array"};
  const bool constrained = code.robot.model().constrained;
  const std::string locals = "array x {n}\narray room 2\ninteger solved\n";

  add_drive(code);
  code.builder.script(
      solver_function({"actuate",
                       "Drives the actuators from a state to q. Gives 1, or 0 if a limit or the loops forbid it.",
                       {q, code.state()},
                       {{"tip", 4, 4, "the pose of the tip at next_state"}, next}},
                      false),
      code.filled(fmt::format("{}call drive q state -> x solved{}call pose next_state -> tip", locals, commit_script)));

  if (!constrained) add_elimination(code.builder, 6);
  code.builder.script(
      solver_function({"reach_goal", "Looks for a configuration that meets a goal.", {start, goal_array()}, {x}}, true),
      code.filled(constrained ? std::string(reach_loops_script) : search_script_for(code.robot.model())));
  for (const bool whole_pose : {false, true}) {
    const Array target =
        whole_pose ? Array{"target", 6, 0, "x, y, z, roll, pitch, yaw"} : Array{"target", 3, 0, "x, y, z"};
    const std::string summary =
        fmt::format("Moves the tip from a state to a {}{}. Gives 1, or 0 if it found no way within the limits.",
                    whole_pose ? "pose" : "position", constrained ? ", in the same assembly" : "");
    code.builder.script(
        solver_function({whole_pose ? "move_pose" : "move", summary, {target, code.state()}, {q, next}}, false),
        code.filled(fmt::format("array goal {{goal}}\n{}call {}_goal target -> goal\n"
                                "call reach_goal state goal -> x solved{}for j 0 {{a}}\nq[j] = next_state[j]\nend",
                                locals, whole_pose ? "pose" : "position", commit_script)));
  }
}

}  // namespace mperl::detail
