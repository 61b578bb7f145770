#include <nlohmann/json.hpp>

#include "kinematics/placement.hpp"
#include "tests/parts/meshes.hpp"

namespace mperl::test {
namespace {

using ::testing::Contains;
using ::testing::IsEmpty;

const std::vector<std::string> buildable = {"single_scara", "desk_plotter", "flex_arm",    "delta",
                                            "stewart",      "cable_robot",  "agents_4dof", "agents_6dof"};

int count_of(const Parts& parts, const std::string& start) {
  int total = 0;
  for (const BillItem& item : parts.bill) total += item.name.starts_with(start) ? item.count : 0;
  return total;
}

System changed(const std::string& name, const std::string& from, const std::string& to) {
  std::string text = detail::read_file(example(name));
  return parse(text.replace(text.find(from), from.size(), to));
}

void expect_printable(const RenderedKit& kit) {
  EXPECT_THAT(kit.parts.problems, IsEmpty());
  for (const BillItem& item : kit.parts.bill) {
    if (item.file.empty()) continue;
    SCOPED_TRACE(item.name);
    const PartMesh& mesh = kit.meshes.at(item.name);
    EXPECT_TRUE(mesh.is_watertight());
    EXPECT_EQ(mesh.shell_count(), 1);
    EXPECT_NEAR(mesh.low.z, 0, 0.11);
    if (item.kind != "printed") continue;
    for (int axis = 0; axis < 3; ++axis) EXPECT_LE(mesh.high[axis] - mesh.low[axis], 220);
    EXPECT_NEAR(item.mass, mesh.volume() * 1.24e-6, 0.15 * item.mass);
  }
}

/// Each hinge of the model must run through the holes of two different parts.
void expect_bores_on_axes(const RenderedKit& kit, const Model& model) {
  const std::vector<RenderedKit::Placed> placed = kit.assembled(0);
  const detail::ModelData& data = model.data();
  const std::vector<detail::Rigidd> poses = link_poses(data, data.home.data());
  for (size_t link = 1; link < poses.size(); ++link) {
    if (data.links[link].motion != detail::Motion::revolute || data.links[link].part < 0) continue;
    const detail::Part& part = data.parts[data.links[link].part];
    if (part.component.data().kind == detail::Kind::flex_beam || part.component.data().kind == detail::Kind::omni_base)
      continue;
    int bores = 0;
    for (const auto& [name, mesh, pose] : placed) {
      const std::optional<double> error = mesh->bore_error(pose.inverse() * (poses[link].position * 1000.0),
                                                           transposed_times(pose.rotation, poses[link].rotation.z));
      if (error && *error < 0.05 && !name.starts_with("spacer")) ++bores;
    }
    const bool has_servo = data.system.data().printing.motor != "nema17" &&
                           data.parameters[data.links[link].parameter].role == Role::actuated;
    EXPECT_GE(bores, has_servo ? 1 : 2) << part.name;  // A servo sits in a window.
  }
}

void expect_no_overlap(const RenderedKit& kit) {
  for (int pose = 0; pose <= 10; ++pose) {
    const std::vector<RenderedKit::Placed> placed = kit.assembled(pose);
    EXPECT_GE(placed.size(), kit.meshes.size());
    EXPECT_THAT(overlaps(placed), IsEmpty()) << "pose " << pose;
  }
}

TEST(RenderedParts, ThePlotterPrintsMatesAndMoves) {
  const ScratchFolder folder;
  const System plotter = load(example("desk_plotter"));
  const RenderedKit kit(plotter, folder.path());
  expect_printable(kit);
  expect_bores_on_axes(kit, Model(plotter));
  expect_no_overlap(kit);

  // The measures themselves must notice a fault.
  std::vector<RenderedKit::Placed> moved = kit.assembled(0);
  std::ranges::find(moved, "post", &RenderedKit::Placed::name)->pose.position.z += 0.3;
  EXPECT_THAT(overlaps(moved), Contains("post in base_plate"));
  EXPECT_NEAR(kit.meshes.at("spacer_6").bore_error({0.2, 0, 0}, {0, 0, 1}).value_or(0), 0.2, 0.02);

  // A longer beam moves its bores, and only its own part is rendered again.
  const System longer = changed("desk_plotter", "140 mm", "151.5 mm");
  std::vector<std::string> rendered;
  write_parts(longer, folder.path(),
              {.meshes = PartsOptions::Meshes::stl,
               .progress = [&](int, int, const std::string& file) { rendered.push_back(file); }});
  EXPECT_THAT(rendered, ::testing::Each(HasSubstr("elbow")));
  EXPECT_FALSE(rendered.empty());
  expect_bores_on_axes(RenderedKit(longer, folder.path()), Model(longer));
}

// scripts/render-parts sets the variable to a folder, and draws what it finds there.
TEST(RenderedParts, EveryBuildableExample) {
  const char* folder = std::getenv("MPERL_RENDER_ALL");
  if (!folder) GTEST_SKIP() << "scripts/render-parts runs this";
  for (const std::string& name : buildable) {
    SCOPED_TRACE(name);
    const RenderedKit kit(load(example(name)), std::filesystem::path(folder) / name);
    expect_printable(kit);
    expect_bores_on_axes(kit, Model(load(example(name))));
    expect_no_overlap(kit);
  }
  for (const char* options : {"bearing=608, motor=mg996r, bed=180 mm, solid", "bearing=623, motor=sg90"}) {
    SCOPED_TRACE(options);
    const System plotter = changed("desk_plotter", "EndEffector", std::string("Print(") + options + ")\nEndEffector");
    const RenderedKit kit(plotter, std::filesystem::path(folder) / ("plotter_" + plotter.data().printing.motor));
    expect_printable(kit);
    expect_bores_on_axes(kit, Model(plotter));
    expect_no_overlap(kit);
  }
}

TEST(Parts, EveryBuildableExampleIsLaidOutAndKeepsItsMotion) {
  for (const std::string& name : buildable) {
    SCOPED_TRACE(name);
    const ScratchFolder folder;
    const Model model(load(example(name)));
    const Parts parts = write_parts(load(example(name)), folder.path());
    EXPECT_THAT(parts.problems, IsEmpty());
    EXPECT_THAT(parts.notes, ::testing::Not(Contains(HasSubstr("strikes"))));
    EXPECT_EQ(count_of(parts, "NEMA 17"), model.actuators().size());
    EXPECT_EQ(run({"openscad", "--hardwarnings", "-o", folder / "all.csg", folder / "assembly.scad"}).exit_code, 0);

    const Finished checked = run_mperl({"check", folder / "robot.mperl", "--json"});
    const auto report = nlohmann::json::parse(checked.out);
    EXPECT_EQ(report["mobility"], model.mobility().freedoms);
    EXPECT_EQ(report["idle"], model.mobility().idle);
    const auto is_weak = [](const MotorLoad& load) { return load.needed > load.available; };
    EXPECT_EQ(report["problems"].size(), std::ranges::count_if(parts.motors, is_weak)) << report["problems"];
    EXPECT_EQ(report["motors"].size(), model.actuators().size());
  }
}

TEST(Parts, GantriesAndSpatialArmsAreLaidOutToo) {
  for (const std::string chain : {"Prismatic(x in (0, 0.2), actuated) -> Prismatic(y in (0, 0.2), actuated) -> "
                                  "Prismatic(z in (-0.08, 0), actuated)",
                                  "Revolute(actuated) -> Offset((0, 0, 0.2)) -> Beam(length=0.18) -> Revolute(yaw in "
                                  "(-2, 2), actuated) -> Beam(length=0.15)"}) {
    const ScratchFolder folder;
    const Parts parts = write_parts(parse("Arm = " + chain + "\nAnchor(Arm)\nEndEffector(Arm)"), folder.path());
    EXPECT_THAT(parts.problems, IsEmpty()) << chain;
    const auto holds_tool = [&](const BillItem& item) {
      return !item.file.empty() && detail::read_file(folder / item.file).find("tool_mount") != std::string::npos;
    };
    EXPECT_EQ(std::ranges::count_if(parts.bill, holds_tool), 1) << chain;
  }
}

TEST(Parts, LongBeamsBecomeTubesAndEqualPartsAreCountedTogether) {
  const ScratchFolder folder;
  const Parts delta = write_parts(load(example("delta")), folder.path());
  EXPECT_EQ(count_of(delta, "rod_end_holder"), 12);
  EXPECT_EQ(count_of(delta, "8 mm carbon tube, 1170.0 mm"), 6);  // 1244, less 37 at each end.
  EXPECT_EQ(count_of(delta, "15 x 15 x 1.5 aluminium tube"), 3);
  EXPECT_LE(std::ranges::count(delta.bill, "printed", &BillItem::kind), 8);
  EXPECT_THAT(detail::read_file(folder / "bom.csv"), HasSubstr("\nbearing,M5 male rod end,12,"));
}

TEST(Parts, CheckSaysWhetherAMotorCanLiftThem) {
  const auto load_of = [](const std::string& length, const std::string& payload) {
    const ScratchFolder folder;
    const Parts parts =
        write_parts(parse("J = Revolute(pitch in (-80 deg, 0), actuated)\nArm = J -> Beam(length=" + length +
                          ") -> Frame(mass=" + payload + ")\nAnchor(J)\nEndEffector(Arm)"),
                    folder.path());
    const std::string said = run_mperl({"check", folder / "robot.mperl"}).out;
    EXPECT_EQ(said.find("too weak") != std::string::npos, parts.motors.at(0).needed > parts.motors.at(0).available)
        << said;
    // Laying out the result again must not weigh the parts twice.
    EXPECT_NEAR(write_parts(parts.system, folder / "again").motors.at(0).needed, parts.motors.at(0).needed, 1e-9);
    return parts.motors.at(0);
  };
  const MotorLoad bare = load_of("0.15", "0"), laden = load_of("0.15", "0.5");
  EXPECT_NEAR(bare.needed, 0.04 * 9.81 * 0.075, 0.015);  // About 40 g of plastic.
  EXPECT_NEAR(laden.needed - bare.needed, 0.5 * 9.81 * 0.15, 1e-6);
  EXPECT_EQ(bare.available, 0.2);
}

TEST(Parts, NamesWhatCannotBeBuiltAndTheRemedy) {
  const ScratchFolder folder;
  const auto problems_of = [&](const System& system) { return write_parts(system, folder.path()).problems; };
  EXPECT_THAT(problems_of(changed("desk_plotter", "Elbow = Revolute()", "Elbow = Cylindrical()")),
              Contains(::testing::AllOf(HasSubstr("Elbow is a Cylindrical"), HasSubstr("Part(Elbow"))));
  EXPECT_THAT(problems_of(changed("single_scara", "R0 -> Beam(length=1)", "R0 -> Beam(length=20 mm)")),
              Contains(::testing::AllOf(HasSubstr("R1 and R0 are 20 mm apart"), HasSubstr("lengthen"))));
  EXPECT_THAT(error_of([] { parse("Print(bed=220)"); }), HasSubstr("metres"));
  EXPECT_THAT(error_of([] { parse("Print(bearing=626)"); }),
              ::testing::AllOf(HasSubstr("robot.mperl:1:"), HasSubstr("608")));

  const Finished without =
      run_mperl({"parts", example("desk_plotter"), "-o", folder / "bare", "--stl", "--openscad", folder / "absent"});
  EXPECT_EQ(without.exit_code, 1);
  EXPECT_THAT(without.err, HasSubstr("install OpenSCAD"));
  EXPECT_TRUE(std::filesystem::exists(folder / "bare/base_plate.scad"));
}

TEST(Parts, TakesAUsersOwnPartAndSparesTheirEdits) {
  const ScratchFolder folder;
  folder.write("mine.scad", "module paddle() cube([150, 10, 4]);\n");
  const std::string robot = folder.write(
      "arm.mperl",
      "J = Revolute(actuated, name=\"<b>\\\"J\")\nOar = Beam(length=0.15)\nJ -> Oar\nAnchor(J)\nEndEffector(Oar)\n"
      "Part(Oar, file=\"mine.scad\", module=paddle)\nPart(J, motor=sg90)\n");
  const std::filesystem::path kit = folder / "kit";
  const Parts parts = write_parts(load(robot), kit);
  EXPECT_EQ(count_of(parts, "SG90"), 1);
  EXPECT_THAT(detail::read_file(kit / "assembly.html"), ::testing::Not(HasSubstr("<b>")));
  std::filesystem::remove(folder / "mine.scad");

  const std::string edited = "cube(5); // my own post\n";
  folder.write("kit/post.scad", edited);
  folder.write("kit/base_plate.scad", edited);
  const Parts again = write_parts(load(kit / "robot.mperl"), kit, {.meshes = PartsOptions::Meshes::three_mf});
  EXPECT_THAT(again.problems, IsEmpty());
  EXPECT_THAT(again.notes, Contains(HasSubstr("post.scad.new")));
  EXPECT_EQ(detail::read_file(kit / "post.scad"), edited);
  EXPECT_THAT(detail::read_file(kit / "oar.3mf"), ::testing::StartsWith("PK"));
  EXPECT_DOUBLE_EQ(RenderedKit(load(kit / "robot.mperl"), kit).meshes.at("oar").volume(), 6000);
}

}  // namespace
}  // namespace mperl::test
