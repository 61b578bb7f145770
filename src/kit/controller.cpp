#include <algorithm>
#include <mperl/error.hpp>
#include <mperl/generate.hpp>

#include "kit/contents.hpp"

namespace mperl::detail {
namespace {

constexpr const char* controller_project = R"(cmake_minimum_required(VERSION 3.16)
project(controller CXX)

add_executable(controller main.cpp)
target_compile_features(controller PRIVATE cxx_std_17)
)";

constexpr const char* controller_main =
    R"(// Prints the actuators' values for a position of the tip, in SI units. It needs no library.
// Usage: controller X Y Z. With no arguments, it takes the position at home.

#include <cstdio>
#include <cstdlib>

#include "robot.hpp"

int main(int count, char** words) {
  double state[robot::state_size], actuators[robot::actuator_count], tip[16], target[3];
  robot::home(state);
  robot::pose(state, tip);
  if (count != 1 && count != 4) {
    std::fprintf(stderr, "usage: controller X Y Z\n");
    return 2;
  }
  for (int axis = 0; axis < 3; ++axis) {
    char* end = nullptr;
    target[axis] = count == 1 ? tip[4 * axis + 3] : std::strtod(words[1 + axis], &end);
    if (end && (end == words[1 + axis] || *end)) {
      std::fprintf(stderr, "'%s' is not a number\n", words[1 + axis]);
      return 2;
    }
  }
  if (!robot::move(target, state, actuators, state)) {
    std::fprintf(stderr, "not solved\n");
    return 1;
  }
  for (const double value : actuators) std::printf("%.12g\n", value);
  return 0;
}
)";

}  // namespace

void add_controller(const System& system, KitContents& kit) {
  const GeneratedCode code = generate_code(system);
  kit.steps.back().notes = code.notes;
  for (const auto& [name, text] : code.files) kit.files["controller/" + name] = text;
  const auto is_move = [](const auto& function) { return function.first.ends_with("move"); };
  if (std::ranges::none_of(code.functions, is_move))
    throw Error("no 'move' could be generated, so there is no program");
  kit.files["controller/CMakeLists.txt"] = controller_project;
  kit.files["controller/main.cpp"] = controller_main;
}

}  // namespace mperl::detail
