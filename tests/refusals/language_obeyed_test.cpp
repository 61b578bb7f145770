// Changing any accepted number of a robot file, or dropping any word, changes some result, is refused, or is warned of.
// The results are what the robot does, never the settings read back.
#include <fmt/format.h>

#include <regex>

#include "formats/language/evaluator.hpp"
#include "hardware/machine/channel.hpp"
#include "tests/common/robots.hpp"
#include "tests/common/warnings.hpp"

namespace mperl::test {
namespace {

using detail::language::Syntax;

class Behaviour {
 public:
  explicit Behaviour(const std::string& text, const ScratchFolder& folder) {
    const Warnings warnings;
    try {
      const System system = parse(text, folder / "robot.mperl");
      Robot robot = system.build();
      watch_motion(robot);
      watch_loads(robot);
      if (!system.data().wires.empty()) watch_nodes(robot.model());
      if (text.find("Print(") != std::string::npos) watch_files([&](const auto& out) { write_parts(system, out); });
      if (text.find("colour") != std::string::npos)
        watch_files([&](const auto& out) { save(system, out / "robot.urdf"); });
    } catch (const Error& error) {
      complaints = error.cause();
    }
    complaints += warnings.text();
  }

  std::string results, complaints;

 private:
  template <class... Numbers>
  void note(Numbers... numbers) {
    ((results += fmt::format("{:.9g} ", std::round(static_cast<double>(numbers) * 1e9) / 1e9 + 0.0)), ...);
  }
  void note_all(const Eigen::MatrixXd& matrix) {
    for (const double entry : matrix.reshaped()) note(entry);
  }

  // Each actuator goes a little way, farther, and too far, in both directions.
  void watch_motion(const Robot& robot) {
    const Model& model = robot.model();
    results += detail::listed(model.problems());
    for (const Parameter& joint : model.parameters())
      results += error_of([&] { Robot(robot).actuate({{joint.name, robot[joint.name]}}); });
    const CollisionModel collisions(model);
    for (const std::string& actuator : model.actuator_names()) {
      for (const double change : {0.003, 0.15, -0.15, -1.0, 2.5, -2.5}) {
        const NamedValues end = {{actuator, robot[actuator] + change}};
        Robot moved = robot;
        results += actuator + outcome(moved.actuate(end));
        for (const FrameId effector : model.end_effectors()) note_all(moved.pose(effector).matrix());
        note(collisions.clearance(moved.state()));
        for (const auto& [cable, tension] : cable_tensions(model, moved.state())) note(tension);
        if (change > 1 || change < 0 || !model.problems().empty()) continue;
        const Plan planned = plan(model, robot.state(), {Move::actuate(end)}, {.check_collisions = false});
        note(planned ? planned.trajectory->duration() : -1);
      }
    }
  }

  void watch_loads(Robot& robot) {
    for (const MotorLoad& load : motor_loads(robot.model())) note(load.needed / load.available);
    const Eigen::VectorXd rates = Eigen::VectorXd::LinSpaced(std::ssize(robot.model().actuators()), 0.5, 1);
    Eigen::VectorXd efforts = 0 * rates;
    results += actuator_efforts(robot.model(), robot.state(), rates, rates, efforts).reason;
    note_all(efforts);
  }

  void watch_nodes(const Model& model) {
    for (const detail::Channel& node : detail::channels_of(model, false)) {
      results += node.wiring.bus.device;
      note(node.wiring.node, node.wiring.bus.rate, node.wiring.bus.rs485, node.counts(0), node.counts(1),
           node.limits.end_stop, node.limits.normally_closed, node.limits.full_rate);
      if (node.rolls()) note(node.wheel_turn(0, 1, 0, 0), node.wheel_turn(0, 0, 1, 0), node.wheel_turn(0, 0, 0, 1));
    }
  }

  template <class Write>
  void watch_files(const Write& write) {
    const ScratchFolder out;
    write(out.path());
    std::set<std::filesystem::path> files;
    for (const auto& entry : std::filesystem::recursive_directory_iterator(out.path())) {
      // The robot's own file, and the record that has its fingerprint, repeat the settings.
      const bool is_echo = entry.path().extension() == ".mperl" || entry.path().filename().string().starts_with('.');
      if (entry.is_regular_file() && !is_echo) files.insert(entry.path());
    }
    for (const std::filesystem::path& file : files) results += detail::read_file(file);
  }
};

const std::string wrist = "Wrist = Universal(actuated) -> Revolute(roll, actuated)\n";

// A joint's limits, written on it as an actuator, by Set, on a clone, on a follower, and as a passive joint of a loop.
std::vector<std::string> joints_in_every_place() {
  std::vector<std::string> robots;
  const std::string load = "Tip = Offset((0.1, 0.2, 0.3), mass=2)\nEndEffector(Tip)\n";
  for (const std::string joint : {"Revolute(pitch", "Prismatic(z", "Helical(lead=0.1, roll"}) {
    const std::string limits = " in (-0.4, 0.5), speed=0.2, acceleration=3, effort=50";
    const std::string word = joint.substr(joint.find_last_of("( ") + 1);
    robots.push_back(fmt::format("{}Anchor({}{}, actuated) -> Tip)", load, joint, limits));
    robots.push_back(fmt::format("{}J = {})\nSet(J, {}{}, actuated)\nAnchor(J -> Tip)", load, joint, word, limits));
    robots.push_back(fmt::format("{}J = {}{}, actuated)\nAnchor(Clone(J) -> Tip)", load, joint, limits));
    robots.push_back(fmt::format(
        "{}J = {}{})\nM = Revolute(actuated)\nCouple(J, M, ratio=0.8, offset=0.1)\nAnchor(M)\nAnchor(J -> Tip)", load,
        joint, limits));
  }
  robots.emplace_back(
      "Crank = Revolute(actuated)\nPin = Revolute()\nSlider = Prismatic(x in (0.75, 1.4), speed=0.1, "
      "acceleration=0.6)\n"
      "Anchor(Crank -> Beam(0.5) -> Revolute() -> Beam(1) -> Pin -> "
      "Slider.at())\nAnchor(Slider)\nEndEffector(Slider)\nHome((1.1, 0, 0))");
  return robots;
}

// NOLINTBEGIN(bugprone-suspicious-missing-comma): long robots take several literals.
std::vector<std::string> sample_robots() {
  std::vector<std::string> robots = joints_in_every_place();
  for (const char* joint :
       {"Revolute(axis=(1, 2, 3), angle in (-1, 2), actuated)", "Revolute(yaw in (-1, 2), actuated, name=\"Hip\")",
        "Prismatic(length in (-1, 2), axis=(1, 2, 3), actuated) -> Prismatic(y, actuated)",
        "Universal(yaw in (-1, 2), pitch in (-0.5, 0.7), speed=(0.2, 0.3), acceleration=(2, 3), actuated)",
        "Cylindrical(axis=(1, 2, 3), yaw in (-1, 2), z in (-1, 0.5), actuated)",
        "Planar(x in (-1, 2), y=0.3, yaw in (-1, 1), actuated=(x, yaw))",
        "OmniBase(x in (-1, 2), y in (-1, 1), yaw=0.2, actuated)", "Spherical(cone=1, actuated)",
        "Free(x in (-1, 1), y in (-1, 1), z=0.2, cone=1, actuated)",
        "Joint(t in (-1, 2), x=0.1 * t, y=sin(2 * t), z=0.3, roll=0.2 * t, pitch=0.4, yaw=t^2, actuated)",
        "Joint(t, yaw=2 * t, yaw in (-1, 1.5), actuated)", "Joint(a, b, x=a, y=b, constraint=b - 0.5 * a, actuated=a)",
        "Revolute(actuated) -> Revolute(sensed)",
        "DH(Revolute(actuated), a=0.1, alpha=0.2, d=0.3, theta=0.4, modified)",
        "Revolute(actuated) -> Beam(length=0.2) -> FlexBeam(length=0.3, bend=0.02) -> Offset(x=0.1, y=0.2, z=0.3, "
        "roll=0.1, pitch=0.2, yaw=0.3)",
        "Revolute(actuated).at(polar(0.1, 0.2, 0.3), roll=0.1, pitch=0.2, yaw=0.3) -> Frame()"}) {
    robots.push_back(fmt::format(
        "Version(1)\nreach = 0.3\nAnchor({} -> Offset((0.1, 0.2, reach)), (1, 2, 3), roll=0.1, pitch=0.2, yaw=0.3)",
        joint));
  }
  for (const char* body : {"Beam(0.3, mass=2, centre=(0.1, 0.2, 0.3), inertia=(0.5, 0.6, 0.7, 0.01, 0.02, 0.03))",
                           "Revolute(pitch, actuated, mass=2, centre=(0.1, 0.2, 0.3), inertia=(0.5, 0.6, 0.7))",
                           "Offset((0.1, 0.2, 0.3), mass=2)"})
    robots.push_back(fmt::format("{}Anchor(Wrist -> {})\nGravity((1, 2, -9))", wrist, body));
  for (const char* shape :
       {"Box((0.1, 0.2, 0.3), (0.3, 0.1, 0.2), roll=0.1, pitch=0.2, yaw=0.3)", "Sphere(0.1, (0.3, 0.1, 0.2))",
        "Cylinder(0.1, 0.2, (0.3, 0.1, 0.2), pitch=0.4)", "Capsule(radius=0.1, length=0.2, (0.3, 0.1, 0.2))",
        "Mesh(\"wedge.stl\", scale=(0.1, 0.2, 0.3), (0.3, 0.1, 0.2))"}) {
    robots.push_back(
        fmt::format("{}Anchor(Wrist -> Frame(shape={}))\nObstacle(Sphere(0.2), (1, 1.2, 0.8))", wrist, shape));
    robots.push_back(fmt::format(
        "{}Anchor(Wrist -> Frame(shape=Sphere(0.1, (3, 0.2, 0.3))))\nObstacle({}, (0.5, 0.4, 0.2), yaw=0.3)", wrist,
        shape));
  }
  robots.insert(
      robots.end(),
      {"Anchor(Revolute(actuated) -> Frame(shape=(Sphere(0.1, visual, colour=(0.1, 0.2, 0.3, 0.4)), Sphere(0.2, "
       "collision))))",
       "A = Revolute(actuated)\nB = Revolute(actuated)\nAnchor(A -> Beam(1) -> B -> Beam(0.8))\nHome((1, 0.5, 0))",
       "A = Revolute(actuated)\nB = Revolute()\nCouple(B, A)\nAnchor(A -> Beam(1) -> B -> "
       "Beam(0.8))\nHome(B=0.4)\nCorrect(\"Beam1.length\", 0.01)",
       wrist + "Anchor(Wrist -> Beam(1))\nHome(roll=0.1, pitch=0.2, yaw=0.3)",
       "Arm = Import(\"arm.mperl\", actuated=(A, B))\nTool = Frame()\nWeld(Arm.Tip, Tool.at((0.1, 0.2, "
       "0.3)))\nEndEffector(Tool)",
       "Load = Frame(mass=1)\nDrop = Prismatic(z)\nC = Cable(length in (0.5, 3), tension in (10.5, 11.6), pulley=0.05, "
       "zero=0.01, "
       "speed=0.05, actuated)\n"
       "Anchor(Drop -> Load)\nAnchor(C -> Load, (0.6, 0.2, 1))\nHome((0, 0, 0))",
       "A = Revolute(yaw in (-1, 1), actuated)\nB = Revolute(pitch in (-0.5, 0.5), actuated)\nX = "
       "Prismatic(actuated)\nF = FlexBeam(0.2)\nAnchor(A -> B -> X -> F)\n"
       "Bus = Uart(\"/dev/ttyUSB0\", baud=115200, rs485)\nStepper(A, Bus, node=10, steps=1600, gear=5, zero=40, "
       "end_stop=0.8, normally_closed, reversed)\n"
       "Servo(B, Spi(\"/dev/spidev0.0\", rate=500000), node=1, scale=600, zero=1400)\nStepper(X, Virtual(), node=1, "
       "lead=0.008)\n"
       "Encoder(A, Bus, node=20, steps=1024, zero=7)\nAnalog(X, Bus, node=30, scale=900)\nLoadCell(F, Bus, node=40, "
       "scale=40000, rigidity=12)",
       "Base = OmniBase(actuated)\nAnchor(Base)\nBus = Virtual()\n"
       "Wheel(Base, Bus, node=1, steps=600, top_speed=30, at=(0.1, 0.02, 0), heading=1.4, radius=0.03, rollers=0.2)\n"
       "Stepper(Base, Bus, node=10, at=polar(0.1, 2), radius=0.03)\nStepper(Base, Bus, node=20, at=polar(0.1, 4), "
       "radius=0.03)",
       "A = Revolute(actuated)\nB = Revolute(actuated)\nTip = Beam(0.1)\nAnchor(A -> Beam(0.2) -> B -> Tip)\nPart(Tip, "
       "file=\"mine.scad\", module=hand)\nPart(B, motor=sg90)\n"
       "Print(clearance=0.0003, material=petg, motor=mg996r, bearing=608)"});
  robots.emplace_back(
      "A = Revolute(actuated)\nB = Revolute()\nAnchor(A -> Beam(0.1) -> Revolute() -> Beam(0.14) -> Revolute() -> "
      "Beam(0.12) -> B)\n"
      "Anchor(B, polar(0.15, 0.1))\nEndEffector(A)\nPrint(bed=0.155, solid)");
  robots.push_back(
      wrist +
      "Hand = Frame(shape=Sphere(0.1, (0.3, 0.1, 0.2)))\nAnchor(Wrist -> Hand -> Beam(0.5))\nWholeBody(Hand)\n"
      "Post = Obstacle(Sphere(0.2), (1, 1.2, 0.8))\nbench = Obstacle(Sphere(pi))\nAllowContact(Hand, bench)");
  robots.emplace_back(
      "Pen = Revolute()\nLeft = Revolute(yaw in (1.7, 2.5), actuated) -> Beam(1) -> Revolute() -> Beam(1.4) -> Pen\n"
      "Both = Merge(Left, Clone(Left, preserve=Pen))\nAnchor(Left)\nAnchor(Decompose(Both)[1], (0.8, 0.1, "
      "0))\nEndEffector(Pen)");
  return robots;
}
// NOLINTEND(bugprone-suspicious-missing-comma)

struct Edit {
  size_t begin, end;
  std::string text;
};

void collect_edits(const Syntax& node, const std::string& text, std::vector<Edit>& edits) {
  if (node.kind == Syntax::Kind::number) {
    const double whole = std::round(node.value);
    const double changed = node.value == 0                      ? 0.125
                           : whole == node.value && whole >= 10 ? std::round(1.1 * whole)
                                                                : 1.125 * node.value;
    edits.push_back({node.begin, node.end, fmt::format("{}", changed)});
  }
  for (size_t i = 0; i < node.children.size(); ++i) {
    const Syntax& child = node.children[i];
    const bool is_word = child.kind == Syntax::Kind::name && text[child.begin] >= 'a';
    const bool is_keyed_word =
        child.kind == Syntax::Kind::assigned && child.text != "name" && child.children[0].kind == Syntax::Kind::name;
    if (node.kind == Syntax::Kind::call && (is_word || is_keyed_word)) {
      const bool is_last = i + 1 == node.children.size();
      edits.push_back({is_last && i > 0 ? node.children[i - 1].end : child.begin,
                       is_last ? child.end : node.children[i + 1].begin, ""});
    }
    collect_edits(child, text, edits);
  }
}

class LanguageObeyed : public ::testing::Test {
 protected:
  LanguageObeyed() {
    folder_.write("arm.mperl", "A = Revolute()\nB = Revolute()\nTip = Beam(1)\nAnchor(A -> Beam(1) -> B -> Tip)");
    folder_.write("mine.scad", "module hand() cube(10);");
    std::string mesh = "solid wedge\n";
    const char* corners[] = {"-1 -1 -1", "1 1 -1", "1 -1 1", "-1 1 1"};
    for (const auto& [a, b, c] : {std::array{0, 1, 2}, {0, 3, 1}, {0, 2, 3}, {1, 3, 2}})
      mesh += fmt::format("facet normal 0 0 0\nouter loop\nvertex {}\nvertex {}\nvertex {}\nendloop\nendfacet\n",
                          corners[a], corners[b], corners[c]);
    folder_.write("wedge.stl", mesh + "endsolid wedge\n");
  }

  ScratchFolder folder_;
};

TEST_F(LanguageObeyed, ChangingAnAcceptedValueChangesSomeResult) {
  for (const std::string& text : sample_robots()) {
    const Behaviour original(text, folder_);
    EXPECT_EQ(original.complaints, "") << text;
    std::vector<Edit> edits;
    for (const Syntax& statement : detail::language::parse_statements(detail::Text(text, "")))
      collect_edits(statement, text, edits);
    for (const Edit& edit : edits) {
      const Behaviour changed(std::string(text).replace(edit.begin, edit.end - edit.begin, edit.text), folder_);
      EXPECT_TRUE(changed.results != original.results || !changed.complaints.empty())
          << "no effect: " << text.substr(0, edit.begin) << "[[" << text.substr(edit.begin, edit.end - edit.begin)
          << "]]" << text.substr(edit.end);
    }
  }
}

// The language lists its own words when it meets one that it does not know.
TEST_F(LanguageObeyed, TheSamplesUseEveryStatementAndEveryArgument) {
  const std::vector<std::string> robots = sample_robots();
  const std::string all = fmt::format("{}", fmt::join(robots, "\n"));
  using namespace detail::language;
  for (const auto& group :
       {component_builtins(), system_builtins(), shape_builtins(), printing_builtins(), surroundings_builtins()}) {
    for (const Builtin& builtin : group)
      EXPECT_NE(all.find(std::string(builtin.name) + "("), std::string::npos) << builtin.name;
  }
  std::set<std::string> keys;
  const std::regex word("\\w+");
  for (const std::string& text : robots) {
    for (size_t at = 0; (at = text.find(')', at)) != std::string::npos; ++at) {
      const std::string message =
          error_of([&] { parse(std::string(text).insert(at, ", unknown_key=1"), folder_ / "robot.mperl"); });
      const size_t list = message.find("Valid: ");
      if (message.find("unknown argument") == std::string::npos || list == std::string::npos) continue;
      const std::string valid = message.substr(list + 7, message.find('\n', list) - list - 7);
      for (std::sregex_iterator key(valid.begin(), valid.end(), word), end; key != end; ++key) keys.insert(key->str());
    }
  }
  ASSERT_TRUE(keys.contains("pulley"));
  // A ball's own axes refuse bounds and values; the default role is what every sample has without a word.
  for (const char* covered : {"or", "rx", "ry", "rz", "passive"}) keys.erase(covered);
  for (const std::string& key : keys) EXPECT_TRUE(std::regex_search(all, std::regex("[(, ]" + key + "[=,) ]"))) << key;
}

}  // namespace
}  // namespace mperl::test
