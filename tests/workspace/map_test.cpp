#include "tests/motion/robots.hpp"

namespace mperl::test {
namespace {

WorkspaceMap map_of(const System& system, MapOptions options = {}, int cells = 0) {
  const Robot robot = system.build();
  options.cells = cells;
  return {robot.model(), robot.state(), options};
}

TEST(Map, ATwoLinkArmMatchesTheClosedFormInEveryCell) {
  const double a = 1, b = 0.6;
  const WorkspaceMap map =
      map_of(parse("q1 = Revolute(actuated)\nTip = Beam(length=0.6)\n"
                   "Anchor(q1 -> Beam(length=1) -> Revolute(actuated) -> Tip, (0, 0, 0))\nEndEffector(Tip)"));
  double area = 0, smallest = unbounded;
  for (size_t i = 0; i < map.size(); ++i) {
    const MapCell cell = map[i];
    const double radius = cell.position.norm();
    smallest = std::min(smallest, cell.size);
    ASSERT_EQ(map.at(cell.position + Eigen::Vector3d(0.4, -0.4, 0) * cell.size)->position, cell.position);
    if (std::min(std::abs(radius - a - b), std::abs(radius - a + b)) < 1e-6) continue;
    ASSERT_EQ(cell.reachable, radius > a - b && radius < a + b) << cell.position.transpose();
    if (!cell.reachable) continue;
    area += cell.size * cell.size;
    const double cosine = (radius * radius - a * a - b * b) / (2 * a * b);
    const double trace = radius * radius + b * b, determinant = a * a * b * b * (1 - cosine * cosine);
    ASSERT_NEAR(cell.msv, std::sqrt((trace - std::sqrt(trace * trace - 4 * determinant)) / 2), 1e-6);
  }
  EXPECT_NEAR(area, pi * 4 * a * b, 0.02);
  EXPECT_EQ(map.at({1, 0, 0})->size, 4 * smallest);
  EXPECT_FALSE(map.at({5, 0, 0}));
}

TEST(Map, AgreesWithMoveOnAnArmWithLimits) {
  const System system = parse(two_link_arm("yaw in (-60 deg, 80 deg), ", "yaw in (-100 deg, 150 deg), "));
  const WorkspaceMap map = map_of(system, {}, 500);
  Robot robot = system.build();
  robot.options().explain = false;
  for (size_t i = 0; i < map.size(); ++i)
    ASSERT_EQ(map[i].reachable, static_cast<bool>(robot.move(map[i].position))) << i;
}

// The five-bar's Jacobian is A⁻¹·B. B is singular where an arm is straight, and A where the forearms are in line.
TEST(Map, TheDeskPlotterShowsBothSingularitiesWhereGeometryPutsThem) {
  const WorkspaceMap map = map_of(load(example("desk_plotter")));
  int stretched = 0, in_line = 0;
  for (size_t i = 0; i < map.size(); ++i) {
    const MapCell cell = map[i];
    if (!cell.reachable) continue;
    double best = unbounded, arm_sine = 0, forearm_sine = 0;
    for (int elbows = 0; elbows < 4; ++elbows) {
      Eigen::Matrix2d inverse, forearms;
      double least_sine = 1;
      for (int side = 0; side < 2; ++side) {
        const Eigen::Vector2d reach = cell.position.head<2>() - Eigen::Vector2d(side ? 0.04 : -0.04, 0);
        const double bend = std::acos((reach.squaredNorm() + 0.01 - 0.0196) / (0.2 * reach.norm()));
        const double angle = std::atan2(reach.y(), reach.x()) + (elbows >> side & 1 ? bend : -bend);
        const Eigen::Vector2d upper(0.1 * std::cos(angle), 0.1 * std::sin(angle)), fore = reach - upper;
        const double lever = upper.x() * fore.y() - upper.y() * fore.x();
        inverse.row(side) = fore / lever;
        forearms.row(side) = fore / 0.14;
        least_sine = std::min(least_sine, std::abs(lever) / 0.014);
      }
      const auto determinant = [](const Eigen::Matrix2d& m) { return std::abs(m(0, 0) * m(1, 1) - m(0, 1) * m(1, 0)); };
      const double trace = inverse.squaredNorm(), product = determinant(inverse);
      const double largest = std::sqrt((trace + std::sqrt(std::max(0.0, trace * trace - 4 * product * product))) / 2);
      const double error = std::abs(cell.msv * largest - 1) + std::abs(cell.parallel * largest / product - 1);
      if (error < best) std::tie(best, arm_sine, forearm_sine) = std::tuple(error, least_sine, determinant(forearms));
    }
    ASSERT_LT(best, 1e-3) << cell.position.transpose();
    stretched += cell.msv < 0.01 && arm_sine < 0.2 ? 1 : 0;
    in_line += cell.parallel < 1 && forearm_sine < 0.2 ? 1 : 0;
  }
  EXPECT_GT(stretched, 20);
  EXPECT_GT(in_line, 5);
}

TEST(Map, IsTheSameOnAnyNumberOfThreadsAndSurvivesItsFile) {
  const System delta = load(example("delta"));
  const Model model(delta);
  MapOptions options;
  options.refinements = 0;
  options.threads = 1;
  double progress = 0;
  options.progress = [&](double fraction) { EXPECT_GE(fraction, std::exchange(progress, fraction)); };
  const WorkspaceMap map = map_of(delta, options, 600);
  EXPECT_EQ(progress, 1);
  options = {};
  options.threads = 3;
  const WorkspaceMap finer = map_of(delta, options, 600);

  const ScratchFolder folder;
  const auto json = [&](const WorkspaceMap& some) {
    some.save(folder / "map.json");
    return detail::read_file(folder / "map.json");
  };
  json(map);
  const std::string refined = json(WorkspaceMap(model, folder / "map.json").refined());
  EXPECT_TRUE(json(WorkspaceMap(model, folder / "map.json")) == refined);
  EXPECT_TRUE(json(finer) == refined);

  std::string longer = example_text("delta");
  longer.replace(longer.find("524"), 3, "525");
  EXPECT_THAT(error_of([&] { WorkspaceMap(Model(parse(longer)), folder / "map.json"); }), HasSubstr("stale"));
  EXPECT_THAT(error_of([&] { WorkspaceMap(model, folder.write("cut.json", refined.substr(0, 5000))); }),
              HasSubstr("JSON"));
  for (const std::string key : {"base_cells\":", "refinements\":", "dimensions\":", "counts\":["}) {
    const std::string huge = std::string(refined).insert(refined.find(key) + key.size(), "10000000000");
    EXPECT_THAT(error_of([&] { WorkspaceMap(model, folder.write("huge.json", huge)); }), HasSubstr("whole number"));
  }
  EXPECT_THAT(error_of([&] { WorkspaceMap(model, folder.write("other.json", "[1]")); }), HasSubstr("not a map"));
}

TEST(Map, TheStewartPlatformIsHeldLevelAndReachesWhereItsLegsAllow) {
  MapOptions options;
  options.check_collisions = false;
  const WorkspaceMap map = map_of(load(example("stewart")), options, 600);
  int reachable = 0;
  for (size_t i = 0; i < map.size(); ++i) {
    double depth = map[i].position.z();  // How far inside the workspace the cell's centre is, at least.
    for (int leg = 0; leg < 6; ++leg) {
      const double middle = 60 * (leg - leg % 2) * degree, side = leg % 2 ? degree : -degree;
      const Eigen::Vector3d top(std::cos(middle + 45 * side), std::sin(middle + 45 * side), 0);
      const Eigen::Vector3d base(std::cos(middle + 15 * side), std::sin(middle + 15 * side), 0);
      depth = std::min(depth, 0.1 - std::abs((map[i].position + 0.1 * top - 0.2 * base).norm() - 0.3));
    }
    ASSERT_TRUE(depth > 0 || !map[i].reachable) << map[i].position.transpose();
    reachable += map[i].reachable ? 1 : 0;
    // The tips of its horns are narrower than a cell.
    EXPECT_TRUE(map[i].reachable || depth < map[i].size / 2) << map[i].position.transpose();
  }
  EXPECT_GT(reachable, 300);
}

TEST(Map, ACurveAndAnUprightPlaneAreMapped) {
  const std::string crank =
      "R = Revolute(pitch, actuated)\nB = Beam(length=1)\nAnchor(R -> B, (0, 2, 0))\nEndEffector(B)";
  const WorkspaceMap map = map_of(parse(crank), {}, 400);
  for (double angle = 0; angle < 6.2; angle += 0.7)
    EXPECT_NEAR(map.at({std::cos(angle), 2, std::sin(angle)})->msv, 1, 1e-9);
  EXPECT_FALSE(map.at({0.5, 2, 0})->reachable);
  EXPECT_THAT(map.svg(), testing::AllOf(HasSubstr("z (m)"), HasSubstr("m/rad")));
}

}  // namespace
}  // namespace mperl::test
