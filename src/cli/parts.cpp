#include <fmt/core.h>

#include <mperl/parts.hpp>
#include <nlohmann/json.hpp>

#include "cli/common.hpp"
#include "cli/verbs.hpp"
#include "model/tree.hpp"
#include "support/log.hpp"

namespace mperl::cli {
namespace {

Exit run_parts(const Arguments& arguments) {
  if (arguments.has("--stl") && arguments.has("--3mf"))
    throw Error("choose --stl or --3mf; a second run adds the other");
  const LoadedRobot robot(arguments);
  const std::string folder = arguments.text("--output");
  const Parts parts = write_parts(system_with_tip(robot), folder, parts_options(robot, arguments));
  for (const std::string& note : parts.notes) detail::log_note(note);
  for (const std::string& problem : parts.problems) detail::log_warning(problem);

  Json bill = Json::array();
  for (const BillItem& item : parts.bill) {
    bill.push_back({{"kind", item.kind},
                    {"name", item.name},
                    {"count", item.count},
                    {"file", item.file},
                    {"mass", item.mass},
                    {"remark", item.remark}});
    if (!robot.json && !item.file.empty()) fmt::print("{:3} x {:36} {}\n", item.count, item.file, item.remark);
  }
  if (robot.json) {
    print_json(
        {{"bill", bill}, {"motors", motors_json(parts.motors)}, {"problems", parts.problems}, {"notes", parts.notes}});
  } else {
    fmt::print("open {} to build it\n", (std::filesystem::path(folder) / "assembly.html").string());
  }
  return parts.problems.empty() ? Exit::done : Exit::no_answer;
}

}  // namespace

PartsOptions parts_options(const LoadedRobot& robot, const Arguments& arguments) {
  using enum PartsOptions::Meshes;
  const auto progress = [](int done, int total, const std::string& file) {
    fmt::print(stderr, "[{}/{}] {}\n", done, total, file);
  };
  return {.meshes = arguments.has("--stl")   ? stl
                    : arguments.has("--3mf") ? three_mf
                                             : none,
          .openscad = arguments.text("--openscad", "openscad"),
          .threads = robot.threads,
          .progress = progress,
          .pose = parse_values(robot.model, arguments.all("--from"))};
}

System system_with_tip(const LoadedRobot& robot) {
  System system = robot.model.data().system;
  detail::make_first_end_effector(system, robot.model.frame_name(robot.tip));
  return system;
}

Verb parts_verb() {
  return {"parts",
          "Write printable parts, an assembly and a bill of materials",
          with_robot_options({{"-o,--output", "DIR", "The folder to write to", true},
                              {"--stl", "", "Render each part to STL with OpenSCAD"},
                              {"--3mf", "", "Render each part to 3MF"},
                              {"--openscad", "PROGRAM", "Where OpenSCAD is, if it is not on the PATH"}}),
          {"mperl parts desk_plotter.mperl -o plotter --stl", "mperl parts delta.mperl -o delta --from Motor=40deg"},
          run_parts};
}

}  // namespace mperl::cli
