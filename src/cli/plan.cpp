#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "cli/paths.hpp"
#include "cli/verbs.hpp"
#include "support/files.hpp"

namespace mperl::cli {
namespace {

Exit run_plan(const Arguments& arguments) {
  const LoadedRobot robot(arguments);
  const std::string table = arguments.text("--output"), plot = std::filesystem::path(table).replace_extension(".svg");
  if (arguments.has("--output")) {
    if (table == plot) throw Error("--output names the table; the plot goes beside it, with the extension .svg");
    for (const std::string& output : {table, plot})
      refuse_to_overwrite(output, {arguments.text("--through"), arguments.text("ROBOT")});
  }
  const Path path = path_option(robot, arguments);
  const PlanOptions options = plan_options(arguments);
  const Plan result = plan(robot.model, robot.state, path, options);
  if (!result) return print_refusal(robot, result);
  const double tolerance = stated_tolerance(result, options);
  if (arguments.has("--output")) {
    detail::write_file(table, result.trajectory->csv());
    detail::write_file(plot, result.trajectory->svg());
  }
  if (robot.json) {
    print_json({{"status", "solved"},
                {"moves", path.size()},
                {"duration", result.trajectory->duration()},
                {"tolerance", tolerance},
                {"lean", result.lean},
                {"left_out", result.left_out}});
  } else {
    fmt::print("{} move{} in {:.3f} s, within {:.3g} mm of the path\n", path.size(), path.size() == 1 ? "" : "s",
               result.trajectory->duration(), tolerance / millimetre);
    if (arguments.has("--output")) fmt::print("wrote {} and {}\n", table, plot);
  }
  print_left_out(robot, result.left_out);
  return Exit::done;
}

}  // namespace

Verb plan_verb() {
  return {"plan",
          "Check a path and time it as fast as the actuators allow",
          with_path_options({{"-o,--output", "OUT.csv", "Write the trajectory here, and its plot to OUT.svg"}}),
          {"mperl plan delta.mperl --through picks.csv -o picks.out.csv --blend 10mm",
           "mperl plan desk_plotter.mperl --through drawing.gcode --origin -50mm,100mm,0 --flat -o drawing.csv"},
          run_plan};
}

}  // namespace mperl::cli
