#include <mperl/mperl.hpp>
using namespace mperl;

int main() {
  const Robot robot = load("examples/robots/desk_plotter.mperl").build();
  const WorkspaceMap map(robot.model(), robot.state());  // or (model, "map.json")
  const auto cell = map.at({0.05, 0.15, 0});             // in constant time
  return cell && cell->reachable && cell->msv > 0.05 ? 0 : 1;
}
