#pragma once

#include <mperl/mperl.hpp>
#include <stdexcept>

#include "cli/verb.hpp"
#include "formats/json/solution_json.hpp"
#include "support/constants.hpp"
#include "support/messages.hpp"

namespace mperl::cli {

using detail::Json, detail::millimetre;

/// Ends the command with exit code 1.
struct NoAnswer : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// ROBOT, then a verb's own options, then those that all verbs on a robot share.
std::vector<Option> with_robot_options(std::vector<Option> own);

/// A robot as the shared options ask for it: at home, or at `--from`.
struct LoadedRobot {
  explicit LoadedRobot(const Arguments& arguments);

  Model model;
  State state;
  FrameId tip;
  SolveOptions options;
  int threads;
  bool json;
};

/// The file ROBOT. If it names no end effector, `--tip` is one.
System load_system(const Arguments& arguments);
SolveOptions solve_options(const Arguments& arguments);

/// From `--stl`, `--3mf`, `--openscad`, `--threads` and `--from`.
PartsOptions parts_options(const LoadedRobot& robot, const Arguments& arguments);
/// The robot, with `--tip` as its first end effector.
System system_with_tip(const LoadedRobot& robot);

/// An option's value, which may have a unit.
double number_option(const Arguments& arguments, const std::string& name, Unit unit, double otherwise);
long whole_option(const Arguments& arguments, const std::string& name, long least, long most, long otherwise);
/// The index of `word` among the choices.
template <size_t N>
size_t choice_of(std::string_view what, const std::string& word, const std::string (&choices)[N]) {
  const size_t index = std::find(choices, choices + N, word) - choices;
  if (index == N) throw Error(detail::unknown_name(what, word, choices));
  return index;
}
/// Splits at the commas that are outside brackets.
std::vector<std::string> split_list(const std::string& text);
/// NAME=VALUE, several to a word if there are commas between them.
NamedValues parse_values(const Model& model, const std::vector<std::string>& words);
/// X,Y,Z[,ROLL,PITCH,YAW]
Target parse_target(const std::string& text);
/// The option `--axes`, if it is given.
std::optional<Axes> axes_option(const Arguments& arguments);

/// Beside the command in a build folder, or under share/ once installed.
std::filesystem::path firmware_folder();

/// Throws if `output` is one of the command's own input files.
void refuse_to_overwrite(const std::string& output, const std::vector<std::string>& inputs);

void print_json(const Json& json);
/// Says what a check did not see, unless the JSON does.
void print_left_out(const LoadedRobot& robot, const std::vector<std::string>& left_out);
Json motors_json(const std::vector<MotorLoad>& loads);
/// Prints a solution for people, or with `--json` as JSON with any `more` fields.
Exit print_solution(const LoadedRobot& robot, const Solution& solution, const Json* more = nullptr);
Exit print_solutions(const LoadedRobot& robot, const Solutions& all);
/// "Shoulder = 90 deg, Slide = 0.2 m"
std::string actuators_in_words(const Model& model, const Solution& solution, const char* separator = ", ");

}  // namespace mperl::cli
