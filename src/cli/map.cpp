#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "cli/paths.hpp"
#include "cli/verbs.hpp"
#include "support/files.hpp"

namespace mperl::cli {
namespace {

WorkspaceMap make_map(const LoadedRobot& robot, const Arguments& arguments, const std::filesystem::path& stored) {
  ProgressBar bar("mapping");
  MapOptions options;
  options.threads = robot.threads;
  options.progress = [&](double fraction) { bar.show(fraction); };
  if (arguments.has("--refine")) {
    for (const char* setting : {"--cells", "--refinements", "--orientation", "--length", "--no-collisions", "--from"}) {
      if (arguments.has(setting))
        throw Error(fmt::format("--refine keeps the stored map's settings, so it takes no {}", setting));
    }
    return WorkspaceMap(robot.model, stored).refined(options);
  }
  options.frame = robot.tip;
  options.cells = static_cast<int>(whole_option(arguments, "--cells", 1, 10'000'000, 0));
  if (arguments.has("--refinements")) options.refinements = whole_option(arguments, "--refinements", 0, 8, 0);
  if (arguments.has("--orientation")) {
    if (split_list(arguments.text("--orientation")).size() != 3) throw Error("--orientation is ROLL,PITCH,YAW");
    options.orientation = parse_target("0,0,0," + arguments.text("--orientation")).pose.rotation;
  }
  options.length = number_option(arguments, "--length", Unit::metre, 0);
  options.check_collisions = !arguments.has("--no-collisions");
  return {robot.model, robot.state, options};
}

Exit run_map(const Arguments& arguments) {
  const LoadedRobot robot(arguments);
  const std::filesystem::path folder = arguments.text("--output"), data = folder / "map.json",
                              picture = folder / "map.svg";
  const WorkspaceMap map = make_map(robot, arguments, data);
  map.save(data);
  detail::write_file(picture, map.svg());
  size_t reachable = 0, colliding = 0;
  for (size_t i = 0; i < map.size(); ++i) {
    reachable += map[i].reachable ? 1 : 0;
    colliding += map[i].collides ? 1 : 0;
  }
  if (robot.json) {
    print_json({{"cells", map.size()},
                {"reachable", reachable},
                {"colliding", colliding},
                {"left_out", map.left_out()},
                {"files", {data.string(), picture.string()}}});
  } else {
    fmt::print("{} cells: {} reachable, {} in collision\n", map.size(), reachable, colliding);
    print_left_out(robot, map.left_out());
    fmt::print("wrote {} and {}\n", data.string(), picture.string());
  }
  return Exit::done;
}

}  // namespace

Verb map_verb() {
  return {"map",
          "Map the workspace and its distance from singularity",
          with_robot_options(
              {{"-o,--output", "DIR", "Write map.json and map.svg here", true},
               {"--cells", "N", "About how many cells, before refining (default 4000 in a plane, else 8000)"},
               {"--refinements", "N", "How often to halve cells at boundaries and singularities"},
               {"--refine", "", "Refine the map in DIR once more"},
               {"--orientation", "ROLL,PITCH,YAW", "Hold this orientation"},
               {"--length", "LENGTH", "Multiply angular velocities by this (default: the robot's size)"},
               {"--no-collisions", "", "Do not check for collisions"}}),
          {"mperl map desk_plotter.mperl -o map", "mperl map stewart.mperl --orientation 0,0,30deg -o turned"},
          run_map};
}

}  // namespace mperl::cli
