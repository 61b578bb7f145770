#include <Eigen/Geometry>
#include <mperl/kinematics.hpp>

#include "dynamics/multibody.hpp"
#include "kinematics/placement.hpp"
#include "numeric/eigen.hpp"
#include "tests/codegen/runner.hpp"

namespace mperl::test {
namespace {

Pose turn(int axis, double angle) {
  return Pose(0, 0, 0, axis == 0 ? angle : 0, axis == 1 ? angle : 0, axis == 2 ? angle : 0);
}

Numbers homogeneous_of(const Pose& pose) {
  Numbers entries;
  for (int i = 0; i < 16; ++i) entries.push_back(pose.matrix()(i / 4, i % 4));
  return entries;
}

/// By what it does to each unit six-vector, angular part first.
Numbers spatial_of(const Pose& pose, bool of_forces) {
  Numbers entries(36);
  for (int column = 0; column < 6; ++column) {
    const Eigen::Vector3d turned = pose.rotation.col(column % 3), moment = pose.position.cross(turned);
    for (int row = 0; row < 3; ++row) {
      entries[6 * (row + (column < 3 ? 0 : 3)) + column] = turned[row];
      if ((column >= 3) == of_forces) entries[6 * (row + (of_forces ? 0 : 3)) + column] = moment[row];
    }
  }
  return entries;
}

constexpr std::string_view pendulum_kindsl = R"(Robot P {
RobotBase base { children { arm via j } }
link arm { id = 1
  inertia_params { mass = MASS CoM = (0.0, 0.0, 0.0) Iz = 2.5 Ix = 1.0 Iy = 2 Ixy = 0.0 Ixz = 0.0 Iyz = 0.0 ref_frame = F }
  children {}
  frames { F { translation = (0.1, 2e-1, 0.0) rotation = (0.0, 0.0, 0.5 PI) } } { ee { translation = (<k=0.5>, -<k>/2, 0.0) rotation = (0.0, 0.0, 0.0) } }
}
/* both dialects */ r_joint j { ref_frame { translation = (LENGTH, 0.0, 0.0) rotation = (PI/2.0, TILT, 0.5*pi) } }
})";

std::string pendulum_with(const std::string& mass, const std::string& length, const std::string& tilt) {
  std::string text(pendulum_kindsl);
  for (const auto& [word, value] : {std::pair("MASS", mass), {"LENGTH", length}, {"TILT", tilt}})
    text.replace(text.find(word), std::strlen(word), value);
  return text;
}

TEST(Kindsl, FollowsTheConventionsOfPosesAndInertias) {
  const Model model(parse(pendulum_with("m[2.0]", "0.0", "0.0"), "p.kindsl"));
  const State state(model);
  expect_close(homogeneous_of(frame_pose(model, state, model.frame("arm"))),
               {0, -1, 0, 0, 0, 0, -1, 0, 1, 0, 0, 0, 0, 0, 0, 1}, 1e-15);
  EXPECT_NEAR(frame_pose(model, state).position.x(), 0.25, 1e-15);
  const detail::Symmetric<double> i = moments_of(model.data().links[1].inertia).second.complement();
  expect_close({i.xx, i.yy, i.zz, -i.xy, i.xz, i.yz}, {2.08, 1.02, 2.6, 0.04, 0, 0}, 1e-14);
}

TEST(Kindsl, SaysWhatIsWrongAndWhere) {
  const auto refusal = [](const std::string& from, const std::string& to) {
    std::string text = pendulum_with("2.0", "0.0", "0.0");
    return error_of([&] { parse(text.replace(text.find(from), from.size(), to), "p.kindsl"); });
  };
  EXPECT_THAT(refusal("via j", "via k"), ::testing::AllOf(HasSubstr("p.kindsl:2:37"), HasSubstr("unknown joint")));
  EXPECT_THAT(refusal("Iyz = 0.0", ""), HasSubstr("Iyz"));
  EXPECT_THAT(refusal("mass = 2.0", "mass = m"), HasSubstr("m[1.0]"));
  EXPECT_THAT(refusal("mass = 2.0", "mass = 1/0"), HasSubstr("not a finite number"));
  EXPECT_THAT(refusal("children {}", "children { arm via j }"), HasSubstr("two parents"));
  EXPECT_THAT(refusal("arm via j", ""), HasSubstr("not joined to the base"));
  EXPECT_THAT(refusal("*/", ""), HasSubstr("never closed"));
}

TEST(RobCoGenFiles, GenerateWhatTheyAskForWithParametersLeftToRunTime) {
  const ScratchFolder folder;
  std::vector<Trial> trials;
  const auto add = [&](const std::string& name, const std::string& file, const std::string& text,
                       GenerateOptions options, std::vector<Call> calls) {
    options.language = Language::c;
    options.name = name;
    trials.push_back(
        {options, generate_code(std::filesystem::path(folder.write(file, text)), options), std::move(calls)});
  };
  const Model fixed(parse(pendulum_with("3.0", "-0.35", "0.4"), "p.kindsl"));
  State state(fixed);
  forward_kinematics(fixed, state, mapped(Numbers{0.3}));
  const Pose tip = frame_pose(fixed, state), joint = frame_pose(fixed, state, fixed.frame("j.origin"));
  const Numbers parameters = {3, 0.7, 0.4};
  const Eigen::Vector3d lever = tip.rotation.transpose() * (joint.position - tip.position);
  add("robot", "p.kindsl", pendulum_with("m", "-len/2.0", "tilt"),
      {.frames_file = folder.write("p.dtdsl",
                                   "Robot P Frames { fr_base, fr_j, ee } Transforms { fr_base <- ee  fr_j -> ee } "
                                   "Jacobians { target=fr_base, base=ee }")},
      {{"inverse_dynamics_with", {{0.3}, {1}, {2}, parameters}, {efforts_of(fixed, {0.3}, {1}, {2})}},
       {"transform_fr_base_from_ee_with", {{0.3}, parameters}, {homogeneous_of(tip)}},
       {"motion_fr_base_from_ee_with", {{0.3}, parameters}, {spatial_of(tip, false)}},
       {"force_ee_from_fr_j_with", {{0.3}, parameters}, {spatial_of(tip.inverse() * joint, true)}}});
  const Eigen::Vector3d sweep = -Eigen::Vector3d::UnitZ().cross(tip.inverse().position - lever);
  trials.back().calls.push_back(
      {"jacobian_fr_base_in_ee_with", {{0.3}, parameters}, {{0, 0, -1, sweep.x(), sweep.y(), sweep.z()}}});

  const std::string steps = " a -> b : rotz(.5) trx(1.0) rotx(q) try(2*p:len[1])  b -> c : trz(c:k:0.3) [up]";
  const Pose local = turn(2, 0.5) * Pose(1, 0, 0) * turn(0, 0.25) * Pose(0, 2, 0);
  add("local", "a.motdsl", "Model M Convention = currentFrame" + steps, {},
      {{"transform_a_from_b", {{0.25}}, {homogeneous_of(local)}},
       {"transform_up", {{0.25}}, {homogeneous_of(Pose(0, 0, 0.3))}}});
  add("fixed", "b.motdsl", "Model M Convention = fixed" + steps, {},
      {{"transform_a_from_b_with", {{0.25}, {3}}, {homogeneous_of(Pose(1, 6, 0) * turn(0, 0.25) * turn(2, 0.5))}}});
  const Eigen::Vector3d axis = local.rotation.col(0),
                        velocity = axis.cross(local.rotation * Eigen::Vector3d(0, 2, 0.3));
  add("chained", "a.motdsl", "Model M Convention = local" + steps,
      {.transforms = {{"c", "a"}}, .jacobians = {{"a", "c"}}},
      {{"transform_c_from_a", {{0.25}}, {homogeneous_of((local * Pose(0, 0, 0.3)).inverse())}},
       {"jacobian_c_in_a", {{0.25}}, {{axis.x(), axis.y(), axis.z(), velocity.x(), velocity.y(), velocity.z()}}}});
  add("left", "c.ctdsl",
      "Model M Frames { a, b } Params g { l } TransformedFramePos = left {a}_X_{b} = Tx(-g.l / 2.0)Ry( 0.20000)", {},
      {{"transform_a_from_b_with", {{3}}, {homogeneous_of(Pose(1.5, 0, 0) * turn(1, -0.2))}}});
  run_trials(trials);
}

TEST(RobCoGenCorpus, EveryFileButTheTemplateGeneratesCode) {
  REQUIRE_TEST_DATA();
  int count = 0;
  for (const auto& entry : std::filesystem::directory_iterator(test_data("corpus/robcogen"))) {
    std::filesystem::path file = entry.path();
    if (!file.extension().string().ends_with("dsl")) continue;
    GenerateOptions options = {.only = {"pose"}};
    if (file.extension() == ".dtdsl") {
      options.frames_file = file;
      file = file.stem() == "ori_template" ? file.replace_filename("ct_hyq.kindsl") : file.replace_extension(".kindsl");
    }
    const std::string outcome =
        error_of([&] { generate_code(file, file.extension() == ".kindsl" ? options : GenerateOptions()); });
    EXPECT_THAT(outcome, HasSubstr(entry.path().stem() == "ori_template" ? "is a template" : "nothing was thrown"))
        << entry.path();
    ++count;
  }
  EXPECT_GE(count, 23);  // As many as scripts/fetch-test-data gets.
}

/// For each hinge or slide, by lower-case name: its origin and axis, then the moments of its body, in the base's frame.
std::map<std::string, Numbers> bodies_of(const std::string& file) {
  const Model model(load(test_data("corpus/" + file)));
  const detail::ModelData& data = model.data();
  Numbers q(data.parameters.size());
  std::map<std::string, Numbers> bodies;
  std::vector<std::string> keys;
  for (const Parameter& parameter : data.parameters) {
    // Legs are matched by name, and the joints of a chain by their order.
    keys.push_back(file.find("hyq") != std::string::npos
                       ? detail::lower_case(parameter.name.substr(0, 6))
                       : std::to_string(&parameter - &data.parameters[data.actuators[0]]));
    if (parameter.role == Role::actuated) q[keys.size() - 1] = std::sin(3.0 * keys.back().front() + keys.back().back());
  }
  const std::vector<detail::Rigidd> poses = link_poses(data, q.data());
  for (size_t i = 1; i < poses.size(); ++i) {
    if (data.parameters[data.links[i].parameter].role != Role::actuated) continue;
    const auto [m, h, k] = moments_of(poses[i] * data.links[i].inertia);
    const detail::Vec3d &p = poses[i].position, &z = poses[i].rotation.z;
    bodies[keys[data.links[i].parameter]] = {p.x, p.y, p.z,  z.x,  z.y,  z.z,  m,    h.x,
                                             h.y, h.z, k.xx, k.yy, k.zz, k.xy, k.xz, k.yz};
  }
  return bodies;
}

TEST(RobCoGenCorpus, TwinsAgreeWithTheirUrdfs) {
  REQUIRE_TEST_DATA();
  for (const auto& [name, geometry, inertia] :
       std::vector<std::tuple<std::string, double, double>>{{"rmt_ur5", 1e-5, 1e-5},
                                                            {"u2k_ur5_01", 1e-5, 1e-5},
                                                            {"ct_hyq", 1e-9, 2e-3},
                                                            {"ct_irb4600", 1e-6, 0},
                                                            {"ct_hya", 1e-6, 0},
                                                            {"ct_pendulum", 1e-9, 0},
                                                            {"rcg2_hyq", 1e-9, 2e-3},
                                                            {"u2r_myrobot", 1e-9, 1e-9}}) {
    REQUIRE_TEST_FILE("corpus/robcogen/" + name + ".kindsl");
    const auto ours = bodies_of("robcogen/" + name + ".kindsl");
    const auto theirs = bodies_of(name.ends_with("hyq") ? "urdf/hyq.urdf" : "robcogen/" + name + ".urdf");
    ASSERT_EQ(ours.size(), theirs.size()) << name;
    for (const auto& [key, numbers] : ours) {
      for (size_t i = 0; i < (inertia > 0 ? numbers.size() : 6); ++i) {
        EXPECT_NEAR(numbers[i], theirs.at(key)[i], i < 6 ? geometry : inertia) << name << " " << key << " " << i;
      }
    }
  }
}

}  // namespace
}  // namespace mperl::test
