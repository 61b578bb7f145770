#pragma once

// Opens the files of release 0.1.0 through the public API. The expected numbers are that release's.

#include <fstream>
#include <iostream>
#include <mperl/mperl.hpp>
#include <sstream>

inline int failures = 0;

inline void expect(bool holds, const std::string& claim) {
  if (holds) return;
  ++failures;
  std::cerr << "no longer true: " << claim << '\n';
}

inline void open_robots() {
  std::ifstream poses("poses.txt");
  int count = 0;
  for (std::string line; std::getline(poses, line); ++count) {
    std::istringstream words(line);
    std::string file, name;
    double known[9];
    words >> file;
    for (double& number : known) words >> number;
    mperl::NamedValues actuators;
    for (double value = 0; words >> name >> value;) actuators.emplace_back(name, value);

    mperl::Robot robot = mperl::load(file).build();
    bool same = actuators.empty() || robot.actuate(actuators);
    const Eigen::Matrix4d pose = robot.pose().matrix();
    for (int i = 0; i < 9; ++i) same = same && std::abs(pose(i % 3, i < 3 ? 3 : i / 3 - 1) - known[i]) < 1e-6;
    expect(same, line);
  }
  expect(count == 26, "poses.txt has 26 robots");

  mperl::Robot printed = mperl::load("stored/parts/robot.mperl").build();
  Eigen::MatrixXd masses(2, 2);
  expect(actuator_mass_matrix(printed.model(), printed.state(), masses) && std::abs(masses(0, 0) - 1.3209085e-3) < 1e-9,
         "the printed robot has the masses of its parts");
}

inline void open_map() {
  const mperl::Model model(mperl::load("examples/robots/desk_plotter.mperl"));
  const mperl::WorkspaceMap map(model, "stored/map/map.json");
  int reachable = 0, colliding = 0;
  for (size_t i = 0; i < map.size(); ++i) {
    reachable += map[i].reachable;
    colliding += map[i].collides;
  }
  expect(map.size() == 110 && reachable == 26 && colliding == 20, "the map has 110 cells, 26 reachable, 20 colliding");
  expect(map.refined().size() > map.size(), "the map can be refined");
}

inline void open_paths() {
  using Kind = mperl::Move::Kind;
  const mperl::Path path = mperl::load_path("stored/path.csv");
  expect(path.size() == 3 && path[0].kind == Kind::joint && path[1].kind == Kind::line && path[1].feed == 0.1 &&
             path[1].blend == 0.02 && path[2].kind == Kind::arc && path[2].via == Eigen::Vector3d(0, 0.2, -1) &&
             path[2].dwell == 0.5 && path[2].target->pose.position == Eigen::Vector3d(-0.2, 0, -1),
         "the table is a joint move, a line and an arc");
  const mperl::Robot delta = mperl::load("examples/robots/delta.mperl").build();
  expect(bool(plan(delta.model(), delta.state(), path)), "the Delta follows the table");

  const mperl::Robot plotter = mperl::load("examples/robots/desk_plotter.mperl").build();
  const mperl::Path square = mperl::load_path("examples/paths/square.gcode", {.start = plotter.pose().position});
  expect(square.size() == 7 && plan(plotter.model(), plotter.state(), square), "the plotter follows the G-code");

  const std::vector<mperl::Target> targets = mperl::load_targets("examples/paths/reach.csv");
  expect(targets.size() == 2 && targets[1].pose.position == Eigen::Vector3d(0.3, 0.2, 0), "the table has two targets");
}

inline int open_stored_files() {
  open_robots();
  open_map();
  open_paths();
  return failures == 0 ? 0 : 1;
}
