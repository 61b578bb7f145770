#include <fmt/core.h>

#include <charconv>

#include "cli/common.hpp"
#include "formats/language/evaluator.hpp"
#include "model/tree.hpp"

namespace mperl::cli {

std::vector<Option> with_robot_options(std::vector<Option> own) {
  own.insert(own.begin(), {"ROBOT", "FILE", "The robot: a .mperl, a URDF or another file that mperl reads", true});
  own.insert(own.end(), {{"--json", "", "Print JSON, in SI units at full precision"},
                         {"--tip", "FRAME", "The frame to work with, in place of the first end effector"},
                         {"--from", "NAME=VALUE,...", "Actuate there first"},
                         {"--solver", "NAME", "damped (the default), ceres, ccd, sensitivity or interval"},
                         {"--tolerance", "T", "The largest miss, in metres or radians (default 1e-9)"},
                         {"--threads", "N", "How many threads to use (default: one for each core)"},
                         {"--seed", "N", "The seed of random restarts (default 1)"}});
  return own;
}

double number_option(const Arguments& arguments, const std::string& name, Unit unit, double otherwise) {
  return arguments.has(name) ? detail::language::parse_quantity(arguments.text(name), unit, name) : otherwise;
}

long whole_option(const Arguments& arguments, const std::string& name, long least, long most, long otherwise) {
  if (!arguments.has(name)) return otherwise;
  const std::string text = arguments.text(name);
  long value = 0;
  const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (failure == std::errc() && end == text.data() + text.size() && value >= least && value <= most) return value;
  throw Error(fmt::format("{} must be a whole number from {} to {}, not '{}'", name, least, most, text));
}

std::vector<std::string> split_list(const std::string& text) {
  std::vector<std::string> entries(1);
  int depth = 0;
  for (const char letter : text) {
    depth += letter == '(' ? 1 : letter == ')' ? -1 : 0;
    if (letter == ',' && depth == 0) {
      entries.emplace_back();
    } else {
      entries.back() += letter;
    }
  }
  return entries;
}

NamedValues parse_values(const Model& model, const std::vector<std::string>& words) {
  NamedValues values;
  std::vector<bool> given(model.parameters().size());
  for (const std::string& word : words) {
    for (const std::string& entry : split_list(word)) {
      const size_t equals = entry.rfind('=');
      if (equals == std::string::npos) {
        throw Error(fmt::format("expected NAME=VALUE with a decimal point, not '{}'; the actuators are {}", word,
                                detail::listed(model.actuator_names())));
      }
      const std::string name(detail::trimmed(entry.substr(0, equals)));
      if (!model.data().parameter_indices.contains(name))
        throw Error(detail::unknown_name("actuator", name, model.actuator_names()));
      const int index = model.parameter(name);
      if (given[index]) throw Error(fmt::format("{} is given twice", name));
      given[index] = true;
      values.emplace_back(
          name, detail::language::parse_quantity(entry.substr(equals + 1), model.parameters()[index].unit, name));
    }
  }
  return values;
}

Target parse_target(const std::string& text) {
  const std::vector<std::string> entries = split_list(text);
  if (entries.size() != 3 && entries.size() != 6) {
    throw Error(fmt::format("a target is X,Y,Z or X,Y,Z,ROLL,PITCH,YAW with decimal points, but '{}' has {} values",
                            text, entries.size()));
  }
  constexpr const char* names[] = {"x", "y", "z", "roll", "pitch", "yaw"};
  double v[6] = {};
  for (size_t i = 0; i < entries.size(); ++i) {
    v[i] = detail::language::parse_quantity(entries[i], i < 3 ? Unit::metre : Unit::radian, names[i]);
  }
  return entries.size() == 3 ? Target(v[0], v[1], v[2]) : Target(v[0], v[1], v[2], v[3], v[4], v[5]);
}

void refuse_to_overwrite(const std::string& output, const std::vector<std::string>& inputs) {
  std::error_code ignored;
  for (const std::string& input : inputs) {
    if (std::filesystem::equivalent(input, output, ignored))
      throw Error("this is an input; choose another name for the output", {output});
  }
}

std::filesystem::path firmware_folder() {
  std::error_code ignored;
  const std::filesystem::path folder = std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path();
  return std::filesystem::exists(folder / "firmware", ignored) ? folder / "firmware"
                                                               : folder.parent_path() / "share/mperl/firmware";
}

System load_system(const Arguments& arguments) {
  System system = load(arguments.text("ROBOT"));
  const detail::SystemData& data = system.data();
  if (arguments.has("--tip") && std::ranges::all_of(data.end_effectors, &detail::EndEffector::implicit)) {
    if (const auto tip = find_component(data, arguments.text("--tip"), false)) system.end_effector(*tip);
  }
  return system;
}

SolveOptions solve_options(const Arguments& arguments) {
  SolveOptions options;
  if (arguments.has("--solver")) options.solver = solver_named(arguments.text("--solver"));
  options.tolerance = number_option(arguments, "--tolerance", Unit::none, options.tolerance);
  if (!(options.tolerance > 0)) throw Error("--tolerance must be above zero");
  options.seed = whole_option(arguments, "--seed", 0, std::numeric_limits<long>::max(), 1);
  return options;
}

LoadedRobot::LoadedRobot(const Arguments& arguments)
    : model(load_system(arguments)),
      state(model),
      tip(arguments.has("--tip") ? model.frame(arguments.text("--tip")) : model.end_effectors()[0]),
      options(solve_options(arguments)),
      threads(static_cast<int>(whole_option(arguments, "--threads", 0, 4096, 0))),
      json(arguments.has("--json")) {
  require_fixed_dimensions(model.data());
  if (!arguments.has("--from")) return;
  const Solution start =
      actuate(model, state, parse_values(model, arguments.all("--from")), {.tolerance = options.tolerance});
  if (!start) throw NoAnswer("the robot cannot start at --from: " + start.reason());
}

}  // namespace mperl::cli
