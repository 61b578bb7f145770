#include <fmt/format.h>

#include <mperl/convert.hpp>
#include <mperl/parts.hpp>
#include <regex>

#include "model/tree.hpp"
#include "numeric/eigen.hpp"
#include "support/random.hpp"
#include "tests/motion/robots.hpp"

namespace mperl::test {
namespace {

using testing::ElementsAre, testing::IsEmpty;

std::string folded_arm() { return detail::read_file(source_dir() / "tests/data/cases/folded_home.mperl"); }

std::vector<std::string> contacts_of(const System& system, const NamedValues& values = {}) {
  Robot robot = system.build();
  EXPECT_TRUE(robot.actuate(values));
  std::vector<std::string> found;
  for (const Contact& contact : CollisionModel(robot.model()).contacts(robot.state()))
    found.push_back(contact.first + "/" + contact.second);
  return found;
}

std::string exemption_of(const System& system, const std::string& first, const std::string& second) {
  const CollisionModel collisions{Model(system)};
  for (const Exemption& pair : collisions.exemptions()) {
    if (std::minmax(pair.first, pair.second) == std::minmax(first, second)) return pair.reason;
  }
  return "none";
}

TEST(Exemptions, NeighboursAreExemptOnlyAtTheirJoint) {
  const System arm = parse(
      "Base = Frame(shape=(Cylinder(0.05, 0.1), Box((0.1, 0.1, 0.4), (0, 0.45, 0))))\n"
      "Mast = Frame(shape=Sphere(0.05, (0, -0.4, 0)))\nQ = Revolute(actuated)\nBoom = Beam(0.5)\n"
      "Anchor(Base -> Mast -> Q -> Boom)\nEndEffector(Boom)");
  EXPECT_THAT(exemption_of(arm, "Base", "Boom"), HasSubstr("housing of Q"));
  EXPECT_THAT(contacts_of(arm), IsEmpty());
  EXPECT_THAT(contacts_of(arm, {{"Q", 90 * degree}}), ElementsAre("Base/Boom"));
  EXPECT_THAT(contacts_of(arm, {{"Q", -90 * degree}}), ElementsAre("Mast/Boom"));
}

TEST(Exemptions, AnOverlapMustLastAcrossTheWholeRange) {
  // The hand crosses the upper arm for as long as Q3 is over about 80 deg.
  const auto arm = [](const std::string& least) {
    std::string text = std::regex_replace(folded_arm(), std::regex(R"(Q2 = Revolute\(yaw in \(0, 170)"),
                                          "Q2 = Revolute(yaw in (139 deg, 141");
    return parse(std::regex_replace(text, std::regex(R"(\(0, 170)"), "(" + least + " deg, 150"));
  };
  EXPECT_THAT(exemption_of(arm("90"), "Upper", "Hand"), HasSubstr("whole range"));
  EXPECT_THAT(contacts_of(arm("50")), ElementsAre("Upper/Hand"));
}

TEST(Exemptions, AGantrysToolCanHitItsBedAndACableItsFrame) {
  const System gantry = parse(
      "Bed = Frame(shape=Box((1, 1, 0.1)))\nX = Prismatic(x in (0, 0.3), actuated)\n"
      "Z = Prismatic(z in (0, 0.3), actuated)\nTool = Frame(shape=Sphere(0.02))\nAnchor(Bed -> X -> Z -> Tool)");
  EXPECT_THAT(contacts_of(gantry), ElementsAre("Bed/Tool"));
  EXPECT_THAT(contacts_of(gantry, {{"Z", 0.1}}), IsEmpty());

  System cables = load(example("cable_robot"));
  const Robot robot = cables.build();
  const detail::Span& span = robot.model().data().spans.at(0);
  const Eigen::Vector3d middle =
      (detail::to_eigen(span.link_a == 0 ? span.point_a : span.point_b) + robot.pose().position) / 2;
  const Component post = Frame("Post").shape({Shape::Kind::sphere, {}, {robot.model().data().size / 10, 0, 0}});
  cables.anchor(post, Pose(middle.x(), middle.y(), middle.z()));
  EXPECT_THAT(contacts_of(cables), testing::Contains(HasSubstr("Post")));
}

std::string refusal_of(const std::string& text, const std::string& joint, double value) {
  const Robot robot = parse(text).build();
  return plan(robot.model(), robot.state(), {Move::actuate({{joint, value}})}).reason;
}

TEST(Exemptions, ASlideIsExemptFromItsGuideButNotFromWhatItRunsInto) {
  // With the short travel, the post is always near the carriage.
  for (const auto& [travel, post] : {std::pair(0.5, 0.4), {0.03, 0.05}}) {
    const std::string rail = fmt::format(
        "X = Prismatic(x in (0, {}), actuated, shape=Box((0.05, 0.05, 0.05)))\n"
        "Base = Frame(shape=(Box((0.6, 0.02, 0.02), (0.25, 0, 0)), Box((0.02, 0.2, 0.2), ({}, 0, 0))))\n"
        "Anchor(Base -> X)\nEndEffector(X)",
        travel, post);
    EXPECT_EQ(refusal_of(rail, "X", post - 0.036), "");
    EXPECT_THAT(refusal_of(rail, "X", post - 0.034), HasSubstr("X touches Base"));
  }
  for (const char* drill : {"Frame(shape=Cylinder(5 mm, 0.04, (0, 0, 0.02)))", "Beam(0.1)"}) {
    const std::string press = fmt::format(
        "Table = Frame(shape=Box((0.4, 0.4, 0.02), (0, 0, -0.01)))\nZ = Prismatic(z in (-0.05, 0.2), actuated)\n"
        "Drill = {}\nAnchor(Table -> Z -> Drill)\nEndEffector(Drill)\n",
        drill);
    EXPECT_THAT(refusal_of(press + "Home(Z=0.1)", "Z", -0.03), HasSubstr("Table touches Drill"));
    EXPECT_THAT(contacts_of(parse(press), {{"Z", -0.01}}), ElementsAre("Table/Drill"));
  }
  const std::string telescope =
      "Sleeve = Frame(shape=Cylinder(0.02, 0.2, (0, 0, 0.1)))\n"
      "Z = Prismatic(z in (0.2, 0.5), actuated, shape=Cylinder(0.01, 0.2, (0, 0, -0.1)))\n"
      "Anchor(Sleeve -> Z)\nEndEffector(Z)\nHome(Z=0.3)";
  EXPECT_THAT(exemption_of(parse(telescope), "Sleeve", "Z"), HasSubstr("housing of Z"));
}

TEST(Exemptions, ALinkInTwoShapesCannotFoldThroughItsNeighbour) {
  const System arm = parse(
      "E = Revolute(actuated)\nUpper = Beam(0.3, shape=Box((0.3, 0.04, 0.02), (0.15, 0, 0)))\n"
      "Fore = Beam(0.25, shape=(Box((0.12, 0.04, 0.02), (0.06, 0, 0)), Box((0.13, 0.04, 0.02), (0.185, 0, 0))))\n"
      "Anchor(Upper -> E -> Fore)");
  EXPECT_THAT(contacts_of(arm, {{"E", 120 * degree}}), IsEmpty());
  EXPECT_THAT(contacts_of(arm, {{"E", 179 * degree}}), ElementsAre("Upper/Fore"));
}

TEST(Exemptions, AnArmMayStandOnItsTableButNotDipIntoIt) {
  const auto arm = [](const std::string& foot, double table_top) {
    return parse(
        fmt::format("B = Revolute(actuated)\nFoot = {}\nS = Revolute(pitch, actuated)\nBoom = Beam(0.3)\n"
                    "Anchor(B -> Foot -> S -> Boom)\nTable = Obstacle(Box((2, 2, 0.1)), (0, 0, {}))\nHome(S=-45 deg)",
                    foot, table_top - 0.05));
  };
  for (const char* foot :
       {"Offset((0, 0, 0.1))", "Frame()", "Offset((0, 0, 0.1), shape=Cylinder(0.03, 0.1, (0, 0, 0.05)))"}) {
    EXPECT_THAT(contacts_of(arm(foot, 0)), IsEmpty()) << foot;
    EXPECT_THAT(contacts_of(arm(foot, 0), {{"S", 30 * degree}}), ElementsAre("Boom/Table")) << foot;
    EXPECT_THAT(contacts_of(arm(foot, 0.02)), testing::SizeIs(1)) << foot;
  }
  EXPECT_THAT(exemption_of(arm("Offset((0, 0, 0.1))", 0), "Foot", "Table"), HasSubstr("rests on"));
}

TEST(Exemptions, ARodThatStandsInForALostShapeIsNamed) {
  const Model model(parse("X = Prismatic(x in (0, 1), actuated, shape=Mesh(\"none.stl\"))\nAnchor(X)"));
  EXPECT_THAT(CollisionModel(model).left_out(), ElementsAre(HasSubstr("rod is checked in place of X")));
}

TEST(Exemptions, JawsMayMeetWhenShutButNotPassThroughEachOther) {
  const auto gripper = [](const std::string& range, const std::string& more) {
    return parse(
        fmt::format("Palm = Frame()\nA = Prismatic(y in {0}, actuated, shape=Box((0.05, 0.02, 0.02), (0, 0.0099, 0)))\n"
                    "B = Prismatic(length in {0}, axis=(0, -1, 0), shape=Box((0.05, 0.02, 0.02), (0, -0.0099, 0)))\n"
                    "Palm -> A\nPalm -> B\nAnchor(Palm)\nEndEffector(A)\n{1}",
                    range, more));
  };
  for (const char* drive : {"Couple(B, A)", "Set(B, actuated)"}) {
    EXPECT_THAT(exemption_of(gripper("(0, 0.04)", drive), "A", "B"), HasSubstr("jaws"));
    EXPECT_THAT(contacts_of(gripper("(-0.01, 0.04)", drive)), ElementsAre("A/B"));
  }
}

TEST(Exemptions, TheFileMaySaySoAndThatIsKept) {
  const ScratchFolder folder;
  const std::string posts = "Post = Obstacle(Sphere(0.02), (0.1, 0, 0))\n";
  EXPECT_THAT(contacts_of(parse(folded_arm() + posts + "AllowContact(Hand, Upper)")), ElementsAre("Upper/Post"));
  EXPECT_THAT(contacts_of(parse(folded_arm() + posts + "AllowContact(Post, Q1)")), ElementsAre("Upper/Hand"));
  const std::string text = folded_arm() + posts + "AllowContact(Upper, Hand)\nAllowContact(Upper, Post)\n";
  const System system = load(folder.write("arm.mperl", text));
  EXPECT_THAT(exemption_of(system, "Upper", "Post"), HasSubstr("file allows"));
  for (const char* name : {"copy.mperl", "copy.json"}) {
    save(system, folder / name);
    EXPECT_THAT(contacts_of(load(folder / name)), IsEmpty()) << name;
  }
  for (const char* name : {"copy.urdf", "copy.xml", "copy.kindsl"})
    EXPECT_THAT(save(system, folder / name).notes, testing::Contains(HasSubstr("AllowContact"))) << name;
  EXPECT_THAT(contacts_of(load(folder.write("outer.mperl", "Import(\"arm.mperl\")"))), IsEmpty());

  const System twins = parse(folded_arm() + "AllowContact(Upper, Hand)\nTwin = Clone(Q1 -> Upper -> Q2)\n" +
                             "Other = Clone(Merge(Q1, Upper, Q2, Q3, Hand, Q2 -> Beam(0.2) -> Q3))");
  EXPECT_EQ(twins.data().allowed_contacts.size(), 2);

  System built = parse(folded_arm());
  EXPECT_THAT(contacts_of(built.allow_contact(built["Upper"], built["Hand"])), IsEmpty());
  EXPECT_THAT(error_of([&] { built.allow_contact(built, "Table"); }), HasSubstr("unknown obstacle 'Table'"));
  EXPECT_THAT(error_of([&] { parse(folded_arm() + "AllowContact(Hand, Hand)"); }), HasSubstr("cannot touch itself"));
  EXPECT_NO_THROW(parse("AllowContact = Beam(1)\nWholeBody = Revolute()\nAnchor(WholeBody -> AllowContact)"));
}

TEST(Exemptions, PrintedPartsStandForTheirBodyWithOrWithoutTheStatement) {
  const ScratchFolder folder;
  write_parts(load(example("desk_plotter")), folder.path());
  const std::string text = detail::read_file(folder / "robot.mperl");
  const std::regex statement("WholeBody.*\n"), suffix("_printed");
  const auto sees_beams = [](const std::string& robot) {
    const CollisionModel collisions{Model(parse(robot))};
    return std::ranges::any_of(collisions.exemptions(), [](const Exemption& pair) {
      return pair.first.find("_p") == std::string::npos || pair.second.find("_p") == std::string::npos;
    });
  };
  const std::string renamed = std::regex_replace(text, suffix, "_plastic");
  EXPECT_FALSE(sees_beams(text));
  EXPECT_FALSE(sees_beams(std::regex_replace(text, statement, "")));
  EXPECT_FALSE(sees_beams(renamed));
  EXPECT_TRUE(sees_beams(std::regex_replace(renamed, statement, "")));
}

TEST(Exemptions, WhatCouldNotBeReadIsNamed) {
  const ScratchFolder folder;
  folder.write("broken.dae", "<COLLADA");
  folder.write("cloud.ply", "ply");
  for (const auto& [link, cause] : std::vector<std::pair<std::string, std::string>>{
           {"<collision><geometry><mesh filename='none.stl'/></geometry></collision>", "missing"},
           {"<collision><geometry><mesh filename='cloud.ply'/></geometry></collision>", "not an STL"},
           {"<collision><geometry><mesh filename='broken.dae'/></geometry></collision>", "broken.dae"},
           {"<collision><geometry><cone/></geometry></collision>", "no box"},
           {"<collision><geometry><box sizes='1 1 1'/></geometry></collision>", "'size'"},
           {"<collision><geometry><sphere radius='1'/><sphere radius='2'/></geometry></collision>", "ignored"},
           {"<colision><geometry><sphere radius='1'/></geometry></colision>", "ignored"},
           {"<visual><geometry><sphere radius='1'/></geometry></visual>", "only visual"}}) {
    const Model model(parse("<robot><link name='hand'>" + link + "</link></robot>", folder / "r.urdf"));
    EXPECT_THAT(CollisionModel(model).left_out(), ElementsAre(testing::AllOf(HasSubstr("hand"), HasSubstr(cause))));
  }
}

TEST(Exemptions, PublishedArmsWorkWithoutFalseContacts) {
  REQUIRE_TEST_DATA();
  Robot arm = load(test_data("corpus/so101/so101_new_calib.urdf")).build();
  const CollisionModel collisions(arm.model());
  EXPECT_THAT(collisions.left_out(), IsEmpty());
  EXPECT_GT(collisions.clearance(arm.state()), 0);
  detail::Random random(1);
  for (int i = 0; i < 20; ++i) {
    const Pose down(random.uniform(0.16, 0.25), random.uniform(-0.08, 0.08), 0.03, pi, 0, 0);
    const Target target =
        Target(down).on(arm.model().frame("gripper_frame_link")).only(Axes::position | Axes::rx | Axes::ry);
    ASSERT_TRUE(mperl::move(arm.model(), arm.state(), target, {.tolerance = 1e-4}));
    EXPECT_THAT(collisions.contacts(arm.state()), IsEmpty());
  }
  EXPECT_THAT(contacts_of(load(test_data("corpus/urdf/panda.urdf"))), IsEmpty());

  // Its makers' list of pairs never to check is independent of the rules here.
  REQUIRE_TEST_FILE("corpus/planning");
  const Model spheres(load(test_data("corpus/planning/panda_spherized.urdf")));
  const std::string never = detail::read_file(test_data("corpus/planning/panda.srdf"));
  const CollisionModel among_spheres(spheres);
  State state(spheres);
  for (int i = 0; i < 500; ++i) {
    std::vector<double> values;
    for (const Parameter& joint : spheres.parameters()) values.push_back(random.uniform(joint.low, joint.high));
    forward_kinematics(spheres, state, detail::view_of(values));
    for (const auto& [first, second] : among_spheres.contacts(state))
      ASSERT_THAT(never,
                  testing::Not(HasSubstr(fmt::format(R"(link1="{}" link2="{}" reason="Adjacent")", first, second))));
  }
}

}  // namespace
}  // namespace mperl::test
