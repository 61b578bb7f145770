// What the viewer's server does for one drag: read the request, solve, measure, and write the answer.

#include <fmt/core.h>

#include "benchmarks/common.hpp"
#include "model/tree.hpp"
#include "viewer/live_scene.hpp"

namespace mperl::bench {
namespace {

// The pointer circles through home, and half of its way is far beyond reach.
void time_drags(benchmark::State& timing, const std::string& name) {
  const Robot robot = load(example(name)).build();
  detail::LiveScene scene(robot, std::nullopt, {});
  const Eigen::Vector3d home = robot.pose().position;
  const double radius = robot.model().data().size / 2;
  double slowest = 0, farthest = 0;
  for (int step = 1; timing.KeepRunning(); ++step) {
    const double angle = 2 * pi * step / 200;
    const std::string request =
        fmt::format(R"({{"action": "drag", "to": [{}, {}, {}]}})", home.x() + radius * std::sin(angle),
                    home.y() + radius * (1 - std::cos(angle)), home.z());
    const auto begin = std::chrono::steady_clock::now();
    benchmark::DoNotOptimize(scene.command(request));
    const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - begin).count();
    timing.SetIterationTime(seconds);
    slowest = std::max(slowest, seconds);
    farthest = std::max(farthest, (scene.robot().pose().position - home).norm());
  }
  if (farthest < radius / 10) timing.SkipWithError("the robot did not follow");
  timing.counters["slowest_ms"] = slowest * 1000;
}

const Suite viewer_suite([] {
  for (const std::string& robot : paper_robots) {
    add("drag", robot, "mperl", [=](benchmark::State& timing) { time_drags(timing, robot); })
        ->UseManualTime()
        ->Iterations(200);
  }
});

}  // namespace
}  // namespace mperl::bench
