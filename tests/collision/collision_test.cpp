#include <fmt/format.h>

#include "support/random.hpp"
#include "tests/motion/robots.hpp"

namespace mperl::test {
namespace {

/// A closed box from -1 to 1, as text or binary STL.
std::string cube_stl(bool binary) {
  std::string bytes = binary ? "solid" + std::string(75, ' ') + std::string("\x0c\0\0\0", 4) : "solid cube\n";
  for (int face = 0; face < 12; ++face) {
    bytes += binary ? std::string(12, '\0') : "facet normal 0 0 0\nouter loop\n";
    for (int corner = 0; corner < 3; ++corner) {
      std::array<float, 3> point{};
      const int axis = face / 4, round = (corner + 2 * (face % 2)) % 4;
      point[axis] = face & 2 ? 1 : -1;
      point[(axis + 1) % 3] = round == 1 || round == 2 ? 1 : -1;
      point[(axis + 2) % 3] = round >= 2 ? 1 : -1;
      bytes += binary ? std::string(reinterpret_cast<const char*>(point.data()), 12)
                      : fmt::format("vertex {} {} {}\n", point[0], point[1], point[2]);
    }
    bytes += binary ? std::string(2, '\0') : "endloop\nendfacet\n";
  }
  return bytes + (binary ? "" : "endsolid\n");
}

TEST(Collisions, ClearanceMatchesTheClosedFormForEachKindOfShape) {
  const ScratchFolder folder;
  const auto to_box = [](const Eigen::Vector3d& p) { return (p.cwiseAbs().array() - 0.2).max(0).matrix().norm(); };
  const auto to_cylinder = [](const Eigen::Vector3d& p) {
    return std::hypot(std::max(p.head<2>().norm() - 0.2, 0.0), std::max(std::abs(p.z()) - 0.2, 0.0));
  };
  const std::vector<std::pair<Shape, std::function<double(const Eigen::Vector3d&)>>> cases{
      {{Shape::Kind::box, {}, {0.4, 0.4, 0.4}}, to_box},
      {{Shape::Kind::mesh, {}, {0.2, 0.2, 0.2}, folder.write("text.stl", cube_stl(false))}, to_box},
      {{Shape::Kind::mesh, {}, {0.2, 0.2, 0.2}, folder.write("binary.STL", cube_stl(true))}, to_box},
      {{Shape::Kind::cylinder, {}, {0.2, 0.4, 0}}, to_cylinder},
      {{Shape::Kind::sphere, {}, {0.2, 0, 0}}, [](const Eigen::Vector3d& p) { return p.norm() - 0.2; }}};
  detail::Random random(1);
  for (const auto& [shape, distance] : cases) {
    const Component ball = Frame("Ball").shape({Shape::Kind::sphere, {}, {0.21, 0, 0}});
    System system = Free("F").actuated()->*ball;
    const Model model(system.anchor(system).end_effector(ball).obstacle("Block", shape));
    const CollisionModel collisions(model);
    State state(model);
    for (int i = 0; i < 200; ++i) {
      Eigen::VectorXd values(6);
      for (double& value : values) value = random.uniform(-0.6, 0.6);
      if (i % 2) values.tail<4>().setZero();
      forward_kinematics(model, state, values);
      const double gap = distance(values.head<3>()) - 0.21;
      ASSERT_NEAR(collisions.clearance(state), std::max(gap, 0.0), 2e-4) << static_cast<int>(shape.kind);
      ASSERT_TRUE(std::abs(gap) < 1e-4 || collisions.contacts(state).empty() == (gap > 0));
    }
  }
}

TEST(Collisions, NoExampleTouchesItselfAtHome) {
  for (const auto& entry : std::filesystem::directory_iterator(source_dir() / "examples/robots")) {
    if (entry.path().extension() != ".mperl" || entry.path().stem() == "sized_scara") continue;
    const Robot robot = load(entry.path()).build();
    for (const Contact& contact : CollisionModel(robot.model()).contacts(robot.state())) {
      ADD_FAILURE() << entry.path() << ": " << contact.first << " and " << contact.second;
    }
  }
}

TEST(Collisions, AnArmCanHitItselfButNotAtASharedJoint) {
  Robot robot = parse(
                    "A = Beam(length=1)\nC = Beam(length=1.5)\nq2 = Revolute(actuated)\nq3 = Revolute(actuated)\n"
                    "Anchor(Revolute(actuated) -> A -> q2 -> Beam(length=0.5) -> q3 -> C, (0, 0, 0))\nEndEffector(C)")
                    .build();
  const CollisionModel collisions(robot.model());
  robot.actuate({{"q2", 120 * degree}, {"q3", 0}});
  EXPECT_TRUE(collisions.contacts(robot.state()).empty());
  EXPECT_THAT(plan(robot.model(), robot.state(), {Move::actuate({{"q3", 2.5}})}).reason, HasSubstr("A touches C"));
}

TEST(Collisions, ObstaclesStopPlansMovesAndMaps) {
  const Robot robot =
      parse(two_link_arm() + "Wire = Obstacle(Cylinder(radius=0.1 mm, length=1, (1.3, 0.013, 0)))\n").build();
  const CollisionModel collisions(robot.model());
  State state = robot.state();
  // Neither end of this sweep is near the wire, which is far thinner than a step.
  const Plan sweep = plan(robot.model(), state, {Move::actuate({{"q1", -1.5}})});
  EXPECT_EQ(sweep.refusal, Plan::Refusal::collision);
  EXPECT_THAT(sweep.reason, HasSubstr("Lower touches Wire"));
  EXPECT_TRUE(plan(robot.model(), state, {Move::actuate({{"q1", 1.5}})}));

  const Robot blocked = parse(two_link_arm() + "Obstacle(Sphere(radius=0.1, polar(1, -30 deg)))\n").build();
  const CollisionModel around(blocked.model());
  state = blocked.state();
  EXPECT_NEAR(around.move(state, {std::sqrt(3), 0, 0})["q2"], -60 * degree, 1e-6);
  EXPECT_THAT(around.move(state, {std::sqrt(0.75), -0.5, 0}).reason(), HasSubstr("would collide"));
  const WorkspaceMap map(blocked.model(), blocked.state());
  EXPECT_TRUE(map.at({std::sqrt(0.75), -0.5, 0})->collides);
  EXPECT_TRUE(map.at({0, 1, 0})->reachable);
}

TEST(Collisions, ADamagedMeshIsAnError) {
  const ScratchFolder folder;
  for (const std::string& bytes :
       {cube_stl(true).substr(0, 300), cube_stl(false).substr(0, 300), std::string("solid\nendsolid")}) {
    System system = parse(two_link_arm());
    system.obstacle("Part", {Shape::Kind::mesh, {}, {1, 1, 1}, folder.write("part.stl", bytes)});
    EXPECT_THAT(error_of([&] { CollisionModel{Model(system)}; }), HasSubstr("part.stl"));
  }
}

}  // namespace
}  // namespace mperl::test
