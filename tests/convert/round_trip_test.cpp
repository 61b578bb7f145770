#include <mujoco/mujoco.h>

#include <mperl/convert.hpp>

#include "model/tree.hpp"
#include "robot/motor_loads.hpp"
#include "tests/common/massive_robots.hpp"
#include "tests/common/robots.hpp"

namespace mperl::test {
namespace {

std::string all_notes(const Saved& saved) {
  std::string text;
  for (const std::string& note : saved.notes) text += note + "\n";
  return text;
}

struct Likeness {
  bool of_tip_rotation = true;
  bool of_dynamics = true;
  double tolerance = 1e-8;
  std::string tip{};
};

/// The same actuators, by name, give the same tip and need the same efforts.
void expect_alike(const Model& original, const Model& copy, const Likeness& likeness = {}) {
  EXPECT_EQ(copy.mobility().freedoms, original.mobility().freedoms);
  ASSERT_THAT(copy.actuator_names(), ::testing::UnorderedElementsAreArray(original.actuator_names()));
  for (const Numbers& values : detail::workspace_samples(original, 2, 0.1)) {
    std::array<Pose, 2> poses;
    std::array<std::map<std::string, double>, 2> efforts;
    for (const int which : {0, 1}) {
      const Model& model = which == 0 ? original : copy;
      Numbers q, qd, tau(model.actuators().size());
      for (const std::string& name : model.actuator_names()) {
        q.push_back(values[original.parameter(name)]);
        qd.push_back(original.data().redundant ? 0 : std::sin(original.parameter(name) + 1.0));
      }
      State state(model);
      ASSERT_EQ(outcome(actuate(model, state, mapped(q))), "solved") << which;
      poses[which] = frame_pose(model, state, likeness.tip.empty() ? FrameId::end_effector : model.frame(likeness.tip));
      if (!likeness.of_dynamics) continue;
      ASSERT_EQ(actuator_efforts(model, state, mapped(qd), mapped(qd), mapped(tau)).reason, "");
      for (size_t i = 0; i < tau.size(); ++i) efforts[which][model.actuator_names()[i]] = tau[i];
    }
    EXPECT_LT(distance(poses[0], poses[1]), likeness.tolerance);
    EXPECT_LT(likeness.of_tip_rotation ? angle(poses[0], poses[1]) : 0, 10 * likeness.tolerance);
    for (const auto& [name, effort] : efforts[0])
      EXPECT_NEAR(efforts[1][name], effort, 100 * likeness.tolerance * (1 + std::abs(effort))) << name;
  }
}

TEST(Convert, TheLanguageAndJsonKeepEveryExampleExactly) {
  const ScratchFolder folder;
  for (const auto& entry : std::filesystem::directory_iterator(source_dir() / "examples/robots")) {
    if (entry.path().extension() != ".mperl") continue;
    SCOPED_TRACE(entry.path());
    const System system = load(entry.path());
    EXPECT_EQ(all_notes(save(system, folder / "a.json")), "");
    save(load(folder / "a.json"), folder / "a.mperl");
    const Model original(system), copy(load(folder / "a.mperl"));
    ASSERT_EQ(copy.parameters().size(), original.parameters().size());
    for (size_t i = 0; i < copy.parameters().size(); ++i) {
      const Parameter &a = copy.parameters()[i], &b = original.parameters()[i];
      EXPECT_EQ(std::tie(a.name, a.unit, a.role, a.speed, a.effort),
                std::tie(b.name, b.unit, b.role, b.speed, b.effort));
      EXPECT_DOUBLE_EQ(a.low, b.low);
      EXPECT_DOUBLE_EQ(a.high, b.high);
    }
    const detail::SystemData &before = system.data(), &after = copy.data().system.data();
    EXPECT_EQ(after.obstacles.size(), before.obstacles.size());
    ASSERT_EQ(after.wires.size(), before.wires.size());
    for (size_t i = 0; i < after.wires.size(); ++i) EXPECT_TRUE(after.wires[i].wiring == before.wires[i].wiring);
    if (!original.data().has_open_dimensions) expect_alike(original, copy, {.of_dynamics = false});
  }
}

TEST(Convert, RandomTreesKeepTheirKinematicsAndDynamics) {
  const ScratchFolder folder;
  for (int seed = 0; seed < 4; ++seed) {
    for (const std::string format : {".mperl", ".json", ".urdf", ".kindsl"}) {
      SCOPED_TRACE(format + std::to_string(seed));
      const bool is_whole = format == ".mperl" || format == ".json";
      const System system = random_tree(seed, {.coupled = seed % 2 == 1 && format != ".kindsl",
                                               .kinds = is_whole            ? 8
                                                        : format == ".urdf" ? 6
                                                                            : 2});
      save(system, folder / ("a" + format));
      expect_alike(Model(system), Model(load(folder / ("a" + format))), {.tip = "B5"});
    }
  }
}

TEST(Convert, LoopsGoToUrdfAsATreeWithAFileThatClosesThem) {
  const ScratchFolder folder;
  for (const char* name :
       {"four_bar", "bennett", "planar_3rpr", "delta", "stewart", "cable_robot", "agents_6dof", "desk_plotter"}) {
    SCOPED_TRACE(name);
    const System system = weighted_example(name);
    const Saved saved = save(system, folder / "a.urdf");
    ASSERT_EQ(saved.files.size(), 2);
    EXPECT_EQ(run({"check_urdf", saved.files[0]}).exit_code, 0);
    expect_alike(Model(system), Model(load(saved.files[1])),
                 {.of_tip_rotation = name != std::string("desk_plotter"), .tolerance = 1e-7});
  }
  folder.write("a.loops.mperl", "# mine\n");
  EXPECT_THAT(error_of([&] { save(load(example("delta")), folder / "a.urdf"); }), HasSubstr("left alone"));
}

TEST(Convert, CorpusRobotsComeBackTheSame) {
  REQUIRE_TEST_DATA();
  const ScratchFolder folder;
  for (const char* name :
       {"urdf/ur5.urdf", "urdf/hyq.urdf", "urdf/panda.urdf", "urdf/odd_axes_tree.urdf", "robcogen/rcg2_fancy.kindsl"}) {
    REQUIRE_TEST_FILE(std::string("corpus/") + name);
    const System system = load(test_data("corpus") / name);
    const Model model(system);
    for (const std::string format : {".mperl", ".json", ".urdf", ".kindsl"}) {
      if (format == ".kindsl" && !model.data().followers.empty()) continue;
      SCOPED_TRACE(name + format);
      save(system, folder / ("a" + format));
      expect_alike(model, Model(load(folder / ("a" + format))), {.tip = model.frame_name(FrameId::end_effector)});
    }
    EXPECT_EQ(run({"check_urdf", folder / "a.urdf"}).exit_code, 0);
  }
}

struct InMujoco {
  explicit InMujoco(const System& system) {
    const ScratchFolder folder;
    save(system, folder / "a.xml");
    std::array<char, 500> complaint = {};
    model.reset(mj_loadXML((folder / "a.xml").c_str(), nullptr, complaint.data(), complaint.size()));
    if (!model) throw Error(complaint.data());
    data.reset(mj_makeData(model.get()));
  }

  [[nodiscard]] int joint(const std::string& name) const { return mj_name2id(model.get(), mjOBJ_JOINT, name.c_str()); }

  std::unique_ptr<mjModel, void (*)(mjModel*)> model{nullptr, mj_deleteModel};
  std::unique_ptr<mjData, void (*)(mjData*)> data{nullptr, mj_deleteData};
};

TEST(Convert, MujocoFindsTheSameEffortsInOurMjcf) {
  System system = random_tree(2, {.joints = 8, .kinds = 2});
  system.home(NamedValues{{"J0", 0.4}, {"J1", -0.2}});
  const Model model(system);
  const InMujoco peer(system);
  detail::Random random(1);
  const Numbers q = random_numbers(random, 8), qd = random_numbers(random, 8), qdd = random_numbers(random, 8);
  for (int i = 0; i < 8; ++i) {
    const int joint = peer.joint(model.actuator_names()[i]);
    std::tie(peer.data->qpos[joint], peer.data->qvel[joint], peer.data->qacc[joint]) = std::tie(q[i], qd[i], qdd[i]);
  }
  mj_inverse(peer.model.get(), peer.data.get());
  Numbers efforts;
  for (const std::string& name : model.actuator_names()) efforts.push_back(peer.data->qfrc_inverse[peer.joint(name)]);
  expect_close(efforts, efforts_of(model, q, qd, qdd), 1e-5);
}

TEST(Convert, MujocoMovesOurParallelRobotsAsWeDo) {
  for (const char* name : {"delta", "stewart", "cable_robot", "dual_scara", "agents_4dof", "flex_arm"})
    EXPECT_NO_THROW(InMujoco(load(example(name)))) << name;
  for (const char* name : {"delta", "four_bar", "desk_plotter"}) {
    SCOPED_TRACE(name);
    const System system = weighted_example(name);
    const Model model(system);
    const InMujoco peer(system);
    mjModel* m = peer.model.get();
    mjData* d = peer.data.get();
    // Springs in the motors' joints pull it away from home.
    mju_zero3(m->opt.gravity);
    for (const std::string& motor : model.actuator_names()) {
      const int joint = peer.joint(motor);
      m->qpos_spring[m->jnt_qposadr[joint]] += 0.3 - 0.2 * (joint % 3);
      m->jnt_stiffness[joint] = 20;
      m->dof_damping[m->jnt_dofadr[joint]] = 10;
    }
    while (d->time < 6) mj_step(m, d);
    NamedValues reached;
    for (const std::string& motor : model.actuator_names())
      reached.emplace_back(motor, d->qpos[m->jnt_qposadr[peer.joint(motor)]]);
    State state(model);
    const Pose home = frame_pose(model, state), pose = actuate(model, state, reached).pose();
    const char* tip = model.frame_name(FrameId::end_effector).c_str();
    const int site = mj_name2id(m, mjOBJ_SITE, tip);
    const double* at = site >= 0 ? d->site_xpos + 3 * site : d->xpos + 3 * mj_name2id(m, mjOBJ_BODY, tip);
    EXPECT_GT(distance(pose, home), 0.01);
    EXPECT_LT(distance(pose, at[0], at[1], at[2]), 2e-4);
  }
}

TEST(Convert, SaysWhatAFormatCannotHold) {
  const ScratchFolder folder;
  const System plotter = load(example("desk_plotter"));
  EXPECT_THAT(all_notes(save(plotter, folder / "a.kindsl")),
              ::testing::AllOf(HasSubstr("loops"), HasSubstr("limits"), HasSubstr("Home")));
  EXPECT_THAT(all_notes(save(load(example("stewart")), folder / "b.kindsl")), HasSubstr("ball joints"));
  EXPECT_EQ(Model(load(folder / "b.kindsl")).actuators().size(), 6 * 6 + 6);
  save(random_tree(1, {.floating = true}), folder / "c.kindsl");
  EXPECT_EQ(independent_parameters(Model(load(folder / "c.kindsl"))).size(), 6 + 6);
  EXPECT_THAT(detail::read_file(folder / "c.kindsl"), HasSubstr("RobotBase Base floating"));
  EXPECT_THAT(all_notes(save(plotter, folder / "a.xml")),
              ::testing::AllOf(HasSubstr("without mass"), HasSubstr("speed")));
  EXPECT_THAT(all_notes(save(load(example("flex_arm")), folder / "a.urdf")), HasSubstr("bending (S0)"));
  EXPECT_THAT(error_of([&] { save(load(example("sized_scara")), folder / "a.urdf"); }), HasSubstr("open dimensions"));
  EXPECT_THAT(error_of([&] { save(random_tree(7, {.kinds = 8}), folder / "a.xml"); }),
              HasSubstr("user-defined joint J0"));
  EXPECT_THAT(error_of([&] { save(plotter, folder / "a.sdf"); }), HasSubstr(".urdf"));

  const std::string input = folder.write("b.mperl", detail::read_file(example("delta")));
  EXPECT_EQ(run_mperl({"convert", input, "-o", input}).exit_code, 2);
  EXPECT_THAT(run_mperl({"convert", input, "-o", folder / "b.urdf"}).err, HasSubstr("b.loops.mperl"));
}

TEST(Convert, BadJsonIsRefusedWithItsPlace) {
  const auto refusal = [](const std::string& rest) {
    return error_of([&] { parse(R"({"format": "mperl", "version": )" + rest, "a.json"); });
  };
  EXPECT_THAT(refusal("1,\n}"), HasSubstr("a.json:2:1"));
  EXPECT_THAT(refusal("2}"), HasSubstr("newer"));
  EXPECT_THAT(refusal(R"(1, "components": [{"id": "A", "type": "Frame"}, {"type": "Revolte"}]})"),
              ::testing::AllOf(HasSubstr("/components/1"), HasSubstr("Revolute")));
  EXPECT_THAT(refusal(R"(1, "components": [{"id": "A = 1\nB", "type": "Frame"}]})"), HasSubstr("must be a word"));
  EXPECT_THAT(refusal(R"(1, "components": )" + std::string(100, '[')), HasSubstr("nested"));
}

}  // namespace
}  // namespace mperl::test
