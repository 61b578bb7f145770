// Targets that are made to fail for one known reason. The refusal must name that reason, and that joint.
#include <regex>

#include "tests/common/cases.hpp"
#include "tests/common/robots.hpp"

namespace mperl::test {
namespace {

using ::testing::AllOf;
using ::testing::Not;

bool names(const std::string& reason, const std::string& joint) {
  for (size_t at = 0; (at = reason.find(" " + joint, at)) != std::string::npos; ++at) {
    const size_t end = at + 1 + joint.size();
    if (end == reason.size() || reason[end] == ' ' || reason[end] == ',') return true;
  }
  return false;
}

/// Each "would be V, past its upper limit of L" has V above L, and the like for a lower one.
void expect_consistent(const std::string& reason) {
  static const std::regex claim("would be (\\S+) \\w+, past its (upper|lower) limit of (\\S+) ");
  for (std::sregex_iterator match(reason.begin(), reason.end(), claim), end; match != end; ++match) {
    const double excess = std::stod((*match)[1]) - std::stod((*match)[3]);
    EXPECT_GT((*match)[2] == "upper" ? excess : -excess, 0) << reason;
  }
}

/// A robot at a random place that it can reach from home.
Robot wandered(const Model& model, Random& random, double spread) {
  for (;;) {
    Robot robot(model);
    NamedValues values;
    for (const int actuator : model.actuators()) {
      const Parameter& joint = model.parameters()[actuator];
      const double reach = std::isfinite(joint.high - joint.low) ? spread * (joint.high - joint.low) : 60;
      values.emplace_back(joint.name, model.home()[actuator] + reach * random.uniform(-1, 1));
    }
    if (robot.actuate(values)) return robot;
  }
}

std::string seven_axis_arm() {
  std::string text = "Tip = Offset((0.05, 0, 0.1))\n", chain;
  for (int i = 0; i < 7; ++i) {
    text += fmt::format("J{} = Revolute({} in (-2, 2), actuated)\n", i, i % 2 == 0 ? "yaw" : "pitch");
    chain += fmt::format("J{} -> Offset((0, 0, 0.15)) -> ", i);
  }
  return text + "Anchor(" + chain + "Tip)\nHome(J1=0.5, J3=1, J5=0.5)";
}

struct Limited {
  std::string text;
  std::vector<std::string> joints;
  Axes axes;
  double spread;
};

TEST(TrueCause, ALimitIsNamedWithItsJoint) {
  const auto text_of = [](const std::filesystem::path& file) { return detail::read_file(file); };
  const std::vector<Limited> robots = {
      {text_of(example("six_axis_arm")), {"Waist", "Shoulder", "Elbow", "Twist", "Wrist", "Flange"}, Axes::pose, 0.4},
      {text_of(example("six_axis_arm")), {"Waist", "Shoulder", "Elbow"}, Axes::position, 0.5},
      {seven_axis_arm(), {"J0", "J1", "J3", "J5"}, Axes::pose, 0.4},
      {text_of(machine("gripper_arm")), {"Waist", "Shoulder", "Elbow", "Wrist", "Twist"}, Axes::pose, 0.4},
      {text_of(machine("cartesian")), {"X", "Y", "Z"}, Axes::position, 1},
      {text_of(machine("linear_delta")), {"Carriage", "B.Carriage", "C.Carriage"}, Axes::position, 0.2},
      {text_of(machine("rotary_stewart")), {"Servo", "Leg4.Servo"}, Axes::pose, 0.15},
      {text_of(example("delta")), {"Motor", "Leg2.Motor", "Leg3.Motor"}, Axes::position, 0.25},
      {text_of(example("stewart")), {"Strut", "Leg3.Strut", "Leg6.Strut"}, Axes::pose, 0.15},
      {text_of(example("desk_plotter")), {"Shoulder", "Right.Shoulder", "Elbow"}, Axes::position, 0.2}};
  Random random(1);
  for (const Limited& robot : robots) {
    const Model unlimited(parse(robot.text));
    int refused = 0;
    for (int trial = 0; trial < 300; ++trial) {
      const Robot there = wandered(unlimited, random, robot.spread);
      const std::string& joint = robot.joints[trial % robot.joints.size()];
      const Parameter& stated = unlimited.parameters()[unlimited.parameter(joint)];
      const double home = unlimited.home()[unlimited.parameter(joint)];
      // Some targets are past the limit by a hair.
      const double limit = std::lerp(there[joint], home, trial % 5 == 0 ? 1e-5 : random.uniform(0.05, 0.9));
      System system = parse(robot.text);
      system[joint].limits(limit < home ? limit : std::max(stated.low, home - 3),
                           limit < home ? std::min(stated.high, home + 3) : limit);
      const Solution solution = system.build().move(Target(there.pose()).only(robot.axes));
      if (solution) continue;  // Another branch keeps the limit.
      ++refused;
      EXPECT_TRUE(names(solution.reason(), joint)) << joint << " at " << there[joint] << ": " << solution.reason();
      EXPECT_THAT(solution.reason(),
                  AllOf(HasSubstr("limit"), Not(HasSubstr("beyond reach")), Not(HasSubstr("rounding"))));
      expect_consistent(solution.reason());
    }
    EXPECT_GT(refused, 0) << robot.joints[0];
  }
}

TEST(TrueCause, APathIsRefusedAtTheLimitThatItMeets) {
  // Z rests on its own limit all the way, and is not to blame.
  const Robot router = parse(detail::read_file(machine("cartesian")) + "Home((0.15, 0.09, 0))").build();
  Random random(2);
  for (int trial = 0; trial < 40; ++trial) {
    const bool along_x = trial % 2 == 0;
    const double past = random.uniform(1e-4, 0.1), y = along_x ? random.uniform(0, 0.18) : 0.18 + past;
    const Target target(along_x ? -past : random.uniform(0, 0.3), y, 0);
    const Plan line = plan(router.model(), router.state(), {Move::line(target)});
    EXPECT_EQ(line.refusal, Plan::Refusal::limit);
    EXPECT_THAT(line.reason, HasSubstr(along_x ? "X reaches its limit of 0 m" : "Y reaches its limit of 0.18 m"));
    const Plan joint = plan(router.model(), router.state(), {Move::joint(target)});
    EXPECT_EQ(joint.refusal, Plan::Refusal::limit);
    EXPECT_THAT(joint.reason, HasSubstr(along_x ? " X would be" : " Y would be"));
  }
}

TEST(TrueCause, AConeIsNamedWithItsBall) {
  const Model model(parse(detail::read_file(example("stewart")) + "Set(Leg3.tail, cone=75 deg)"));
  const Model unlimited(load(example("stewart")));
  const FrameId ball = unlimited.frame("Leg3.Spherical1");
  Random random(3);
  for (int trial = 0; trial < 100; ++trial) {
    const Robot there = wandered(unlimited, random, 0.15);
    const double swing =
        std::acos(there.pose(ball).rotation.col(0).dot(there.pose(unlimited.frame("Leg3.Strut")).rotation.col(0)));
    const std::string reason = outcome(Robot(model).move(there.pose()));
    EXPECT_THAT(reason, HasSubstr(swing > 75 * degree ? "Leg3.Spherical1 would swing" : "solved"));
  }
}

Eigen::Vector3d random_direction(Random& random) { return random_pose(random, 0).rotation.col(0); }

TEST(TrueCause, ReachIsNamedWithItsDistance) {
  Random random(4);
  // Each reach is over the sum of the robot's lengths.
  for (const auto& [file, reach] : {std::pair(example("six_axis_arm"), 0.67),
                                    {machine("gripper_arm"), 0.48},
                                    {example("delta"), 2.0},
                                    {example("desk_plotter"), 0.29},
                                    {machine("rotary_stewart"), 0.3},
                                    {machine("palletizer"), 0.7}}) {
    Robot robot = load(file).build();
    for (int trial = 0; trial < 150; ++trial) {
      Pose pose = random_pose(random, 0);
      pose.position = random_direction(random) * reach * random.uniform(1, 2);
      const Solution solution = robot.move(Target(pose).only(trial % 2 == 0 ? Axes::position : Axes::pose));
      EXPECT_THAT(outcome(solution),
                  AllOf(HasSubstr(fmt::format("the target is {:.4g} m beyond reach", distance(solution.pose(), pose))),
                        Not(HasSubstr("limit"))))
          << file;
    }
  }
}

TEST(TrueCause, ALinearDeltaBeyondItsReachNamesTheTower) {
  Robot robot = load(machine("linear_delta")).build();
  Random random(5);
  for (int made = 0; made < 300;) {
    const Target target(random.uniform(-0.25, 0.25), random.uniform(-0.25, 0.25), random.uniform(0.11, 0.2));
    std::vector<std::string> too_far, near;
    for (const auto& [tower, bearing] :
         {std::pair("Carriage", 210 * degree), {"B.Carriage", 330 * degree}, {"C.Carriage", 90 * degree}}) {
      const double way =
          distance(target.pose, 0.105 * std::cos(bearing), 0.105 * std::sin(bearing), target.pose.position.z());
      (way > 0.215 ? too_far : near).emplace_back(tower);
    }
    if (too_far.size() != 1) continue;
    ++made;
    const std::string reason = outcome(robot.move(target));
    EXPECT_THAT(reason, HasSubstr("beyond reach")) << target.pose.position.transpose();
    EXPECT_TRUE(names(reason, too_far[0]) && !names(reason, near[0]) && !names(reason, near[1]))
        << too_far[0] << ": " << reason;
  }
}

TEST(TrueCause, AnOrientationThatTheRobotLacksIsNamed) {
  Random random(6);
  for (const std::filesystem::path& file : {machine("gripper_arm"), machine("linear_delta"), machine("palletizer"),
                                            machine("cartesian"), example("delta"), example("planar_3rpr")}) {
    const Model model(load(file));
    for (int trial = 0; trial < 100; ++trial) {
      // Each of them keeps its tip's x axis in the upright plane through its base, or else level.
      Pose pose = wandered(model, random, 0.05).pose();
      const Eigen::Vector3d x = pose.rotation.col(0);
      const bool is_arm = file == machine("gripper_arm");
      const Eigen::Vector3d aside =
          is_arm ? Eigen::Vector3d(-pose.position.y(), pose.position.x(), 0).normalized() : Eigen::Vector3d::UnitZ();
      pose.rotation = detail::to_eigen(rotation_of(cross(detail::from_eigen(x), detail::from_eigen(aside)) *
                                                   random.uniform(0.01, 0.5))) *
                      pose.rotation;
      EXPECT_THAT(outcome(Robot(model).move(pose)), HasSubstr("the orientation cannot be met there")) << file;
    }
  }
}

// Three cables hold a weight in one way only, so statics says which is at fault.
TEST(TrueCause, ASlackOrOverloadedCableIsNamed) {
  std::string text = "Load = Frame(mass=1)\nEndEffector(Load)\nHome((0, 0, 0))\n";
  detail::Vec3d anchors[3];
  for (int i = 0; i < 3; ++i) {
    text += fmt::format("C{0} = Cable(tension in (0, 12), actuated)\nAnchor(C{0} -> Load, polar(1, {1} deg, 1))\n", i,
                        120 * i);
    anchors[i] = {std::cos(120 * i * degree), std::sin(120 * i * degree), 1};
  }
  const Model model(parse(text));
  Random random(7);
  for (int made = 0; made < 400;) {
    const detail::Vec3d point{random.uniform(-1, 1), random.uniform(-1, 1), random.uniform(-0.5, 0.8)};
    const auto pull = [&](int i) { return normalized(anchors[i % 3] - point); };
    std::vector<std::string> faults;
    for (int i = 0; i < 3; ++i) {
      const detail::Vec3d normal = cross(pull(i + 1), pull(i + 2));
      const double tension = 9.81 * normal.z / dot(pull(i), normal);
      if (tension < 0 || tension > 12)
        faults.push_back(fmt::format("the cable C{} would {}", i, tension < 0 ? "go slack" : "need a tension above"));
    }
    if (faults.size() != 1) continue;
    ++made;
    Robot robot(model);
    const Target target(point.x, point.y, point.z);
    EXPECT_THAT(outcome(robot.move(target)), HasSubstr(faults[0]));
    if (made % 20 == 0) {
      EXPECT_EQ(plan(model, robot.state(), {Move::line(target)}, {.check_collisions = false}).refusal,
                Plan::Refusal::cable);
    }
  }
}

TEST(TrueCause, ACollisionIsNamedWithItsObstacle) {
  Random random(8);
  for (const char* name : {"six_axis_arm", "desk_plotter"}) {
    const Model free(load(example(name)));
    for (int trial = 0; trial < 30; ++trial) {
      const Pose there = wandered(free, random, 0.1).pose();
      const Model model(
          load(example(name)).obstacle("Vase", {.kind = Shape::Kind::sphere, .pose = there, .size = {0.002, 0, 0}}));
      State state(model);
      EXPECT_THAT(outcome(CollisionModel(model).move(state, there.position)),
                  AllOf(HasSubstr("would collide"), HasSubstr("Vase")));
      const Plan planned = plan(model, state, {Move::line(there.position)});
      EXPECT_EQ(planned.refusal, Plan::Refusal::collision);
      EXPECT_THAT(planned.reason, HasSubstr("Vase"));
    }
  }
}

// The target is one that the robot with exact angles meets.
TEST(TrueCause, RoundingInTheFileIsNamedWithAToleranceThatTakesIt) {
  const std::string arm =
      "Tip = Offset((0, 0, 0.08))\nAnchor(Revolute(yaw in (-2, 2), actuated) -> Offset((0.03, 0, 0.1), roll={0}) -> "
      "Revolute(yaw in (0, 2), actuated) -> Beam(0.12) -> Revolute(yaw in (-2, -0.3), actuated) -> Beam(0.13) -> "
      "Revolute(yaw in (-2, 2), actuated) -> Offset(pitch={0}) -> Revolute(yaw in (-2, 2), actuated) -> Tip)";
  const std::string delta = detail::read_file(example("delta")) + "Tool = Offset(roll={0})\nPlatform -> Tool";
  Random random(9);
  for (const auto& [text, tip] : {std::pair(arm, "Tip"), {delta, "Tool"}}) {
    const Model exact(parse(fmt::format(fmt::runtime(text), "pi / 2")));
    for (const char* right_angle : {"1.57", "1.571", "1.5708", "1.570796"}) {
      const Model model(parse(fmt::format(fmt::runtime(text), right_angle)));
      for (int trial = 0; trial < 50; ++trial) {
        const Target target = Target(wandered(exact, random, 0.25).pose(exact.frame(tip))).on(model.frame(tip));
        Robot robot(model);
        const std::string reason = outcome(robot.move(target));
        if (reason == "solved") continue;
        std::smatch advice;
        ASSERT_TRUE(std::regex_search(reason, advice, std::regex("rounds its angles.*--tolerance (\\S+) takes it")))
            << right_angle << ": " << reason;
        robot.options().tolerance = std::stod(advice[1]);
        EXPECT_LT(robot.options().tolerance, 100 * std::abs(std::stod(right_angle) - pi / 2));
        EXPECT_EQ(outcome(robot.move(target)), "solved");
      }
    }
  }
}

TEST(TrueCause, ARobotThatCannotStartSaysWhy) {
  const auto cause = [](const std::string& text) { return error_of([&] { Model(parse(text)); }); };
  const std::string arm = "A = Revolute(yaw in (0, 1), actuated)\nAnchor(A -> Beam(1))\n";
  EXPECT_THAT(cause(arm + "Home((0, 1, 0))"), HasSubstr("A would be 90 deg, past its upper limit"));
  EXPECT_THAT(cause(arm + "Home((2, 0, 0))"), AllOf(HasSubstr("beyond reach"), Not(HasSubstr("limit"))));
  EXPECT_THAT(cause(arm + "Home((0.707, 0.707, 0))"), HasSubstr("rounding"));
}

}  // namespace
}  // namespace mperl::test
