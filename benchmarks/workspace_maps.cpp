// The paper's Table III, and how a map's time grows with its cells.

#include "benchmarks/common.hpp"

namespace mperl::bench {
namespace {

void time_map(benchmark::State& timing, const std::string& name, size_t least_cells, int refinements) {
  const Robot robot = load(example(name)).build();
  MapOptions options;
  options.refinements = 0;
  // A map finds its own bounds, so it has only about as many cells as it is asked for.
  options.cells = static_cast<int>(least_cells);
  while (WorkspaceMap(robot.model(), robot.state(), options).size() < least_cells) options.cells += options.cells / 20;
  options.refinements = refinements;
  for ([[maybe_unused]] auto _ : timing) {
    const WorkspaceMap map(robot.model(), robot.state(), options);
    const auto home = map.at(robot.pose().position);
    if (!home || !home->reachable) timing.SkipWithError("the map does not reach the robot's home");
    timing.counters["cells"] = static_cast<double>(map.size());
  }
}

const Suite workspace_maps_suite([] {
  for (const std::string& name : paper_robots) {
    const size_t cells = name.ends_with("scara") ? 81 : 541;
    for (const int refinements : {0, 1}) {
      add(refinements == 0 ? "map" : "refined_map", name, "mperl",
          [=](benchmark::State& timing) { time_map(timing, name, cells, refinements); })
          ->UseRealTime()
          ->Iterations(5);
    }
  }
  for (const size_t cells : {10'000, 100'000, 1'000'000}) {
    add("large_map", "delta_" + std::to_string(cells), "mperl",
        [=](benchmark::State& timing) { time_map(timing, "delta", cells, 0); })
        ->UseRealTime()
        ->Iterations(1);
  }
});

}  // namespace
}  // namespace mperl::bench
