#include <iostream>
#include <mperl/mperl.hpp>
using namespace mperl;

int main() {
  Robot robot = load("examples/robots/stewart.mperl").build();
  Viewer viewer(robot);
  std::cout << viewer.address() << "\n";
  robot.move({0.02, 0, 0.28});
  viewer.show(robot.state());
  return viewer.robot()["Strut"] == robot["Strut"] ? 0 : 1;
}
