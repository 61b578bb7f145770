#include <fmt/core.h>

#include <mperl/kit.hpp>
#include <nlohmann/json.hpp>

#include "cli/common.hpp"
#include "cli/verbs.hpp"
#include "support/files.hpp"

namespace mperl::cli {
namespace {

Exit run_build(const Arguments& arguments) {
  const LoadedRobot robot(arguments);
  const KitOptions options{parts_options(robot, arguments), arguments.text("--firmware", firmware_folder())};
  const std::filesystem::path folder = arguments.text("--output");
  const std::vector<KitStep> steps = write_kit(system_with_tip(robot), folder, options);

  Json json = {{"index", (folder / "index.html").string()}};
  for (const KitStep& step : steps) {
    json["steps"].push_back({{"name", step.name}, {"done", step.done}, {"notes", step.notes}});
    if (robot.json) continue;
    fmt::print("{:11} {}\n", step.name, step.done ? "done" : "not done");
    for (const std::string& note : step.notes) fmt::print("  {}\n", note);
  }
  if (robot.json) print_json(json);
  if (!robot.json) fmt::print("open {}\n", (folder / "index.html").string());
  return std::ranges::all_of(steps, &KitStep::done) ? Exit::done : Exit::no_answer;
}

Exit run_new(const Arguments& arguments) {
  const std::string_view text = robot_template(arguments.text("TEMPLATE"));
  const std::string file = arguments.text("--output", arguments.text("FILE", arguments.text("TEMPLATE") + ".mperl"));
  std::error_code ignored;
  if (std::filesystem::is_regular_file(file, ignored))
    throw Error("this file exists, and is left as it is; choose another name with -o", {file});
  detail::write_file(file, text);
  fmt::print(stderr, "wrote {0}; next: mperl view {0}\n", file);
  return Exit::done;
}

}  // namespace

Verb build_verb() {
  return {"build",
          "Make the whole kit: map, parts, firmware, controller, URDF and an index.html",
          with_robot_options({{"-o,--output", "DIR", "The folder to write to", true},
                              {"--stl", "", "Render each part to STL with OpenSCAD"},
                              {"--firmware", "DIR", "The folder of .hex images"}}),
          {"mperl build desk_plotter.mperl -o kit --stl"},
          run_build};
}

Verb new_verb() {
  return {"new",
          "Start a commented robot file from a template",
          {{"TEMPLATE", "NAME", "scara, five-bar, delta, stewart, cable or six-axis", true},
           {"FILE", "FILE", "The file to write (default: TEMPLATE.mperl)"},
           {"-o,--output", "FILE", "The same"}},
          {"mperl new five-bar -o plotter.mperl"},
          run_new};
}

}  // namespace mperl::cli
