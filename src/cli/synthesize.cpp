#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "cli/common.hpp"
#include "cli/verbs.hpp"
#include "design/open_dimensions.hpp"
#include "model/system_data.hpp"
#include "support/files.hpp"

namespace mperl::cli {
namespace {

// A component often has no name, so each line says where it is written.
void print_dimensions(const System& system, const NamedValues& values) {
  const std::vector<detail::OpenDimension> open = detail::open_dimensions(system);
  for (size_t i = 0; i < open.size(); ++i) {
    const detail::ComponentData& component = system.components()[open[i].components[0]].data();
    const Parameter& parameter = component.parameters[open[i].parameter];
    const bool is_length = parameter.unit == Unit::metre;
    fmt::print("{}\n", component.origin.say(fmt::format("{} {} = {:.9g} {}", component.label(), parameter.name,
                                                        values[i].second / (is_length ? millimetre : degree),
                                                        is_length ? "mm" : "deg")));
  }
}

Exit run_synthesize(const Arguments& arguments) {
  const std::string output = arguments.text("--output");
  refuse_to_overwrite(output, {arguments.text("ROBOT"), arguments.text("--targets")});
  if (arguments.has("--from")) throw Error("synthesis starts from the robot's Home, so it takes no --from");
  System system = load_system(arguments);
  if (arguments.has("--tip")) {
    const Component tip = system[arguments.text("--tip")];
    system.data().end_effectors.clear();
    system.end_effector(tip);
  }
  const SynthesisOptions options{static_cast<SynthesisOptions::Aim>(choice_of("aim", arguments.text("--aim", "none"),
                                                                              {"none", "smallest", "dexterous"})),
                                 solve_options(arguments).seed};
  Synthesis result = synthesize(system, load_targets(arguments.text("--targets")), options);
  if (!result) {
    for (int& index : result.conflict) ++index;
    if (arguments.has("--json"))
      print_json({{"status", "not_found"}, {"reason", result.reason}, {"conflict", result.conflict}});
    throw NoAnswer(result.reason);
  }
  detail::write_file(output, with_dimensions(system, result.dimensions));
  Json dimensions = Json::object();
  for (const auto& [name, value] : result.dimensions) dimensions[name] = value;
  if (!arguments.has("--json")) print_dimensions(system, result.dimensions);
  arguments.has("--json") ? print_json({{"status", "solved"}, {"dimensions", dimensions}})
                          : fmt::print("wrote {}\n", output);
  return Exit::done;
}

}  // namespace

Verb synthesize_verb() {
  return {"synthesize",
          "Choose a robot's open dimensions so that it reaches all targets",
          with_robot_options(
              {{"--targets", "FILE.csv", "The targets", true},
               {"-o,--output", "OUT.mperl", "The same file, with the numbers filled in", true},
               {"--aim", "AIM", "The 'smallest' robot, or the most 'dexterous': farthest from singularity"}}),
          {"mperl synthesize sized_scara.mperl --targets points.csv --aim smallest -o scara.mperl"},
          run_synthesize};
}

}  // namespace mperl::cli
