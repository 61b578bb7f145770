// Simulated workshops. Each real robot is a closed form, or a text of its own, with errors that its file lacks. The fit
// is judged by the file that it writes, on poses that it has not seen.

#include <Eigen/Geometry>
#include <sstream>

#include "tests/design/crooked_delta.hpp"

namespace mperl::test {
namespace {

using detail::Random;
using Eigen::AngleAxisd;
using Eigen::Vector3d;

constexpr double workshop_noise = 2e-5;

Vector3d within(Random& random, double reach) {
  const double x = random.uniform(-reach, reach), y = random.uniform(-reach, reach);
  return {x, y, random.uniform(-reach, reach)};
}

/// Draws a pose, and gives its exact measurement.
using RealRobot = std::function<Measurement(Random&)>;

// A product of exponentials, with every axis leaning and displaced, and the reflector off the last one.
RealRobot real_arm(Random& random) {
  std::vector<Vector3d> axes{{0, 0, 1}, {0, 1, 0}, {0, 1, 0}, {1, 0, 0}, {0, 1, 0}, {1, 0, 0}};
  std::vector<Vector3d> points{{0, 0, 0},       {0, 0, 0.15},    {0, 0, 0.37},
                               {0.08, 0, 0.37}, {0.22, 0, 0.37}, {0.22, 0, 0.37}};
  std::vector<double> zeros;
  for (int i = 0; i < 6; ++i) {
    axes[i] = (axes[i] + within(random, 0.01)).normalized();
    points[i] += within(random, 1e-3);
    zeros.push_back(random.uniform(-0.02, 0.02));
  }
  return [=](Random& draw) {
    Measurement measurement{std::vector<double>(6), {0.291, 0.012, 0.375}};
    for (int i = 5; i >= 0; --i) {
      measurement.actuators[i] = draw.uniform(-1.5, i == 2 ? 1 : 1.5);
      measurement.position =
          points[i] + AngleAxisd(measurement.actuators[i] + zeros[i], axes[i]) * (measurement.position - points[i]);
    }
    return measurement;
  };
}

RealRobot real_delta(Random& random) {
  const Model ideal(parse(crooked_delta(random, 0) + "Home((0, 0, -1.1), yaw=0, M0=0.2, M1=0.2, M2=0.2)"));
  const auto real = std::make_shared<Robot>(parse(crooked_delta(random, 1e-3)).build());
  forward_kinematics(real->model(), real->state(), ideal.home());
  return [=](Random& draw) {
    const Vector3d angles = within(draw, 0.47) + Vector3d::Constant(0.27);
    EXPECT_TRUE(real->actuate(angles));
    return Measurement{{angles[0], angles[1], angles[2]}, real->pose().position};
  };
}

// Each cable's reading is its true length, less a zero of up to `largest_zero`.
RealRobot real_cables(Random& random, std::vector<Vector3d> anchors, const std::vector<Vector3d>& eyes,
                      const Vector3d& middle, double reach, double largest_zero) {
  std::vector<double> zeros;
  for (Vector3d& anchor : anchors) {
    anchor += within(random, largest_zero / 4);
    zeros.push_back(random.uniform(-largest_zero, largest_zero));
  }
  return [=](Random& draw) {
    Measurement measurement{{}, middle + within(draw, reach)};
    for (size_t i = 0; i < anchors.size(); ++i)
      measurement.actuators.push_back((measurement.position + eyes[i] - anchors[i]).norm() - zeros[i]);
    return measurement;
  };
}

RealRobot real_cable_robot(Random& random) {
  std::vector<Vector3d> anchors, eyes;
  for (int i = 0; i < 8; ++i) {
    const double x = i % 4 == 1 || i % 4 == 2 ? 1 : -1, y = i % 4 < 2 ? 1 : -1;
    anchors.emplace_back(2 * x, 1.5 * y, i < 4 ? 2 : 0);
    eyes.emplace_back(0.06 * x, 0.06 * y, 0);
  }
  return real_cables(random, anchors, eyes, {0, 0, 1}, 0.5, 0.02);
}

RealRobot real_hangprinter(Random& random) {
  std::vector<Vector3d> anchors;
  for (const double angle : {-90, 30, 150})
    anchors.emplace_back(0.55 * std::cos(angle * degree), 0.55 * std::sin(angle * degree), -0.04);
  anchors.emplace_back(0, 0, 0.9);
  return real_cables(random, anchors, {4, Vector3d::Zero()}, {0, 0, 0.15}, 0.1, 0.008);
}

// Skewed rails, wrong leads, and motors that read zero a little way from the rails' ends.
RealRobot real_router(Random& random) {
  std::vector<Vector3d> rails(3);
  for (int i = 0; i < 3; ++i) rails[i] = Vector3d::Unit(i) + within(random, 0.004);
  const Vector3d start = within(random, 2e-3);
  return [=](Random& draw) {
    Measurement measurement{{}, start};
    for (int i = 0; i < 3; ++i) {
      const double travel = draw.uniform(0.02, 0.98) * std::array{0.3, 0.18, 0.06}[i];
      measurement.actuators.push_back(travel / (i < 2 ? 0.008 : 0.002) * 2 * pi);
      measurement.position += rails[i] * travel;
    }
    return measurement;
  };
}

struct Workshop {
  std::string name;
  std::filesystem::path file;
  RealRobot (*build)(Random&);
  int poses;
};

std::filesystem::path machine(const std::string& name) {
  return source_dir() / "tests/data/machines" / (name + ".mperl");
}

std::vector<Measurement> measure(const RealRobot& real, Random& random, int count, const Pose& instrument = {}) {
  std::vector<Measurement> measurements(count);
  for (Measurement& measurement : measurements) {
    measurement = real(random);
    measurement.position = instrument.position + instrument.rotation * measurement.position;
    for (int term = 0; term < 3; ++term) measurement.position += within(random, workshop_noise);
  }
  return measurements;
}

/// Goes from the written file's home to each pose. `world_from_fitted` takes its world to the real robot's.
double held_out_error(const std::filesystem::path& file, const RealRobot& real, Random& random,
                      const Pose& world_from_fitted) {
  const Model model(load(file));
  double squares = 0;
  for (int i = 0; i < 50; ++i) {
    const Measurement truth = real(random);
    State state(model);
    const Solution solution =
        actuate(model, state, Eigen::Map<const Eigen::VectorXd>(truth.actuators.data(), std::ssize(truth.actuators)));
    if (!solution) {
      ADD_FAILURE() << solution.reason();
      return unbounded;
    }
    squares += ((world_from_fitted * frame_pose(model, state)).position - truth.position).squaredNorm();
  }
  return std::sqrt(squares / 50);
}

void expect_same_layout(const std::string& stated, const std::string& fitted) {
  const auto without_numbers = [](std::string line) {
    if (line.starts_with("# Home(")) line.erase(0, 2);
    const size_t comment = std::min(line.find('#'), line.size());
    std::string code = line.substr(0, comment);
    std::erase_if(code,
                  [](char letter) { return std::string_view("0123456789.-e").find(letter) != std::string_view::npos; });
    return code + line.substr(comment);
  };
  std::istringstream before(stated), after(fitted);
  for (std::string line, kept; std::getline(before, line) && std::getline(after, kept);)
    EXPECT_EQ(without_numbers(kept), without_numbers(line));
}

class Workshops : public testing::TestWithParam<Workshop> {};

TEST_P(Workshops, TheWrittenFileGivesOtherPosesWithinTheNoise) {
  const Workshop& workshop = GetParam();
  const Model model(load(workshop.file));
  double largest = 0;
  for (int seed = 1; seed <= 4; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const RealRobot real = workshop.build(random);
    const bool is_separate = seed % 2 == 0;
    const Vector3d place = within(random, 3), angles = within(random, pi);
    const Pose instrument = is_separate ? Pose(place[0], place[1], place[2], angles[0], angles[1], angles[2]) : Pose();
    std::vector<Measurement> measurements = measure(real, random, workshop.poses, instrument);
    const std::vector<size_t> slips = seed > 2 ? std::vector<size_t>{3, 17, 18} : std::vector<size_t>{};
    for (const size_t slip : slips)
      measurements[slip].position[random.below(3)] += slip == 3 ? 9 : slip == 17 ? 0.01 : 1e-3;

    const Calibration result = calibrate(model, measurements);
    EXPECT_THAT(result.problems, testing::IsEmpty());
    std::vector<size_t> named(result.outliers.size());
    std::ranges::transform(result.outliers, named.begin(), &Calibration::Outlier::index);
    EXPECT_EQ(named, slips);
    ASSERT_EQ(result.instrument_from_world.has_value(), is_separate);
    const Pose world_from_fitted = instrument.inverse() * result.instrument_from_world.value_or(Pose());
    EXPECT_LT(world_from_fitted.position.norm(), 0.03);
    EXPECT_LT(AngleAxisd(world_from_fitted.rotation).angle(), 0.05);

    const ScratchFolder folder;
    EXPECT_THAT(save_calibrated(result, folder / "fitted.mperl").notes, testing::IsEmpty());
    expect_same_layout(detail::read_file(workshop.file), detail::read_file(folder / "fitted.mperl"));
    largest = std::max(largest, held_out_error(folder / "fitted.mperl", real, random, world_from_fitted));
  }
  RecordProperty("held_out_um", static_cast<int>(std::round(largest * 1e6)));
  EXPECT_LT(largest, std::sqrt(3) * workshop_noise);
}

TEST_P(Workshops, AWrongTableIsNoGoodFit) {
  const Workshop& workshop = GetParam();
  const Model model(load(workshop.file));
  Random random(9);
  const std::vector<Measurement> right = measure(workshop.build(random), random, workshop.poses);
  const auto verdict = [&](const std::function<void(Measurement&)>& spoil, size_t count = 1000) {
    std::vector<Measurement> table(right.begin(), right.begin() + std::min(count, right.size()));
    std::ranges::for_each(table, spoil);
    return fmt::format("{}", fmt::join(calibrate(model, table).problems, "\n"));
  };
  EXPECT_THAT(verdict([](Measurement& one) { one.position *= 1000; }), HasSubstr("times as far apart"));
  EXPECT_THAT(verdict([](Measurement& one) { std::swap(one.position[0], one.position[1]); }), HasSubstr("mirror"));
  EXPECT_THAT(verdict([](Measurement&) {}, 4), HasSubstr("too few poses"));
  EXPECT_THAT(verdict([&](Measurement& one) { one.position += within(random, 0.04); }), HasSubstr("above the noise"));
}

INSTANTIATE_TEST_SUITE_P(Calibration, Workshops,
                         testing::Values(Workshop{"arm", example("six_axis_arm"), real_arm, 60},
                                         Workshop{"delta", example("delta"), real_delta, 70},
                                         Workshop{"cables", example("cable_robot"), real_cable_robot, 60},
                                         Workshop{"hangprinter", machine("hangprinter"), real_hangprinter, 40},
                                         Workshop{"router", machine("cartesian"), real_router, 40}),
                         [](const auto& instance) { return instance.param.name; });

TEST(Calibration, BacklashFarAboveTheNoiseIsNamed) {
  Random random(3);
  std::vector<Measurement> table = measure(real_router(random), random, 40);
  const Model model(load(machine("cartesian")));
  EXPECT_THAT(calibrate(model, table, FrameId::end_effector, {.noise = workshop_noise}).problems, testing::IsEmpty());
  for (size_t i = 1; i < table.size(); ++i)
    table[i].position.y() += table[i].actuators[1] < table[i - 1].actuators[1] ? 5e-4 : 0;
  EXPECT_THAT(calibrate(model, table).problems, testing::ElementsAre(HasSubstr("direction of MotorY")));
  EXPECT_THAT(calibrate(model, table, FrameId::end_effector, {.noise = workshop_noise}).problems,
              testing::ElementsAre(HasSubstr("far above the noise of 0.02 mm")));
  EXPECT_THAT(calibrate(model, table, FrameId::end_effector, {.noise = 2e-4}).problems, testing::IsEmpty());
}

std::string problems_in(const Model& model, const std::vector<Measurement>& table) {
  return fmt::format("{}", fmt::join(calibrate(model, table).problems, "\n"));
}

TEST(Calibration, AnErrorFarAboveAnUnstatedNoiseIsNamed) {
  Random random(4);
  const std::vector<Measurement> right = measure(real_router(random), random, 40);
  const Model model(load(machine("cartesian")));
  const auto verdict = [&](const std::function<double(int)>& shift) {
    std::vector<Measurement> table = right;
    for (int i = 0; i < 40; ++i) table[i].position.x() += shift(i);
    return problems_in(model, table);
  };
  EXPECT_THAT(verdict([](int row) { return row < 20 ? 0 : 1e-3; }), HasSubstr("a jump at measurement 21"));
  EXPECT_THAT(verdict([](int row) { return row * 2e-5; }), HasSubstr("drifts"));
  EXPECT_THAT(verdict([](int row) { return row % 5 < 2 ? 1e-3 : 0; }), HasSubstr("the robot or the instrument move?"));
}

TEST(Calibration, AReversedMotorIsNamed) {
  Random random(4);
  std::vector<Measurement> table = measure(real_arm(random), random, 40);
  for (Measurement& one : table) one.actuators[1] = -one.actuators[1];
  const Model model(load(example("six_axis_arm")));
  EXPECT_EQ(problems_in(model, table),
            model.actuator_names()[1] + " runs the other way than the robot's file says, so its sign is reversed");
}

TEST(Calibration, AScrewsZeroDoesNotStandInForAShiftAndWhatIsUndeterminedStays) {
  const std::string arm = "S = Revolute(actuated)\nAnchor(Z -> S -> Beam(0.2) -> Revolute(actuated) -> Beam(0.15))\n";
  for (const bool is_screw : {true, false}) {
    Random random(1);
    const RealRobot real = [&](Random& draw) {
      const double turns = draw.uniform(0, 1200), s = draw.uniform(-2, 2), e = draw.uniform(-2, 2);
      const double a = (is_screw ? turns : 0) + s + 0.01;
      const Vector3d tip(0.2 * std::cos(a) + 0.15 * std::cos(a + e), 0.2 * std::sin(a) + 0.15 * std::sin(a + e),
                         turns * 0.001 / pi + 0.001);
      return Measurement{{turns, s, e}, AngleAxisd(0.003, Vector3d::UnitX()) * tip};
    };
    const Model model(parse(is_screw ? "Z = Helical(lead=2 mm, actuated)\n" + arm
                                     : "M = Revolute(actuated)\nAnchor(M)\nZ = Prismatic(z in (0, 0.4))\n"
                                       "Couple(Z, M, ratio=1 mm / pi)\n" +
                                           arm + "EndEffector(Z)"));
    const Calibration result = calibrate(model, measure(real, random, 40), model.frame("Beam2"));
    EXPECT_THAT(result.problems, testing::IsEmpty());
    std::map<std::string, double> changes;
    for (const auto& correction : result.corrections) changes[correction.name] = correction.change;
    EXPECT_NEAR(changes[is_screw ? "anchor of Z: z" : "Z.zero"], 0.001, workshop_noise);
    EXPECT_NEAR(changes[is_screw ? "Z.zero" : "S.zero"], 0.01, 1e-4);
    EXPECT_THAT(result.undetermined, testing::Contains("anchor of Z: yaw"));
    for (const std::string& name : result.undetermined) EXPECT_EQ(changes[name], 0) << name;
  }
}

TEST(Calibration, LevelPosesDoNotDetermineAStewartPlatform) {
  const Model model(load(example("stewart")));
  for (const double tilt : {0.0, 0.3}) {
    Random random(1);
    std::vector<Vector3d> feet, eyes;
    const auto near = [&](double radius, double angle) -> Vector3d {
      return AngleAxisd(angle * degree, Vector3d::UnitZ()) * Vector3d(radius, 0, 0) + within(random, 0.002);
    };
    for (const double angle : {-15, 15, 105, 135, 225, 255}) feet.push_back(near(0.2, angle));
    for (const double angle : {-45, 45, 75, 165, 195, 285}) eyes.push_back(near(0.1, angle));
    const RealRobot real = [&](Random& draw) {
      Measurement pose{{}, Vector3d(0, 0, 0.26) + within(draw, 0.04)};
      const Vector3d axis = within(draw, 1);
      const AngleAxisd turn(tilt * axis.norm(), axis.normalized());
      for (int i = 0; i < 6; ++i) pose.actuators.push_back((pose.position + turn * eyes[i] - feet[i]).norm());
      return pose;
    };
    const Calibration result = calibrate(model, measure(real, random, 60));
    EXPECT_THAT(result.problems, testing::IsEmpty());
    EXPECT_EQ(fmt::format("{}", fmt::join(result.warnings, "")).find("do not determine") != std::string::npos,
              tilt == 0);
  }
}

std::vector<Measurement> two_link_table(double upper, double lower) {
  Random random(5);
  const RealRobot real = [=](Random& draw) {
    const double a = draw.uniform(-2, 2), b = draw.uniform(0.3, 2.5);
    return Measurement{
        {a, b}, {upper * std::cos(a) + lower * std::cos(a + b), upper * std::sin(a) + lower * std::sin(a + b), 0}};
  };
  return measure(real, random, 30);
}

TEST(Calibration, NoLengthTurnsNegativeAndAnotherRobotIsNoticed) {
  const Model model(parse(two_link_arm()));
  for (const auto& [upper, lower] : {std::pair(1.0, -1.0), {-1.0, -1.0}, {1.5, -0.2}, {1.5, 0.6}}) {
    for (const auto frame : {CalibrationOptions::Instrument::guess, CalibrationOptions::Instrument::world}) {
      for (const auto& correction :
           calibrate(model, two_link_table(upper, lower), FrameId::end_effector, {frame}).corrections)
        EXPECT_GT(correction.name.ends_with(".length") ? 1 + correction.change : 1, 0) << upper << " " << lower;
    }
  }
  EXPECT_THAT(calibrate(model, two_link_table(1.5, 0.6)).problems, testing::Contains(HasSubstr("of this robot?")));
}

TEST(Calibration, EditsOnlyNumbersThatStateOneDimension) {
  const ScratchFolder folder;
  folder.write("parts/forearm.mperl", "Elbow = Revolute(actuated)\nElbow -> Beam(length=1)\n");
  const auto fitted = [&](const std::string& text) {
    const Calibration result = calibrate(Model(load(folder.write("a.mperl", text))), two_link_table(1.004, 0.997));
    EXPECT_THAT(save_calibrated(result, folder / "out/b.mperl").notes, testing::IsEmpty());
    Robot robot = load(folder / "out/b.mperl").build();
    EXPECT_TRUE(robot.actuate(Eigen::Vector2d(0, pi / 2)));
    EXPECT_LT((robot.pose().position - Vector3d(1.004, 0.997, 0)).norm(), 2 * workshop_noise);
    EXPECT_EQ(robot.pose().position.z(), 0);
    return detail::read_file(folder / "out/b.mperl");
  };
  const std::string own = fitted(
      "reach = 100 cm  # upper\r\nAnchor(Revolute(actuated) -> Beam(reach) -> Import(\"parts/forearm.mperl\"), (0, 0, "
      "0))");
  EXPECT_THAT(own, testing::ContainsRegex("reach = 100\\.(39|4)[0-9]* cm  # upper\r\n"));
  EXPECT_THAT(own, HasSubstr("Import(\"../parts/forearm.mperl\")"));
  const std::string shared =
      fitted("reach = 1\nLink = Revolute(actuated) -> Beam(reach)\nAnchor(Link -> Clone(Link), (0, 0, 0))\n");
  EXPECT_THAT(shared, testing::StartsWith("reach = 1\n"));
  EXPECT_THAT(fitted(shared), testing::StartsWith("reach = 1\n"));
}

TEST(Calibration, CorrectAndACablesZeroMeanWhatTheySay) {
  Robot arm = parse(two_link_arm() + "Correct(\"Lower.length\", 5 mm)\nCorrect(\"q2 on Upper: roll\", 90 deg)").build();
  EXPECT_LT((arm.pose().position - Vector3d(1, 0, 1.005)).norm(), 1e-12);
  for (const auto& [statement, message] :
       {std::pair("Correct(\"Lower.lenght\", 0)", "did you mean 'Lower.length'"),
        {"Correct(\"q1.zero\", 1 mm)", "wrong unit"},
        {"Correct(\"Lower.length\", -2)", ":8:9: Lower.length would not stay above"}}) {
    EXPECT_THAT(error_of([&, &text = statement] { parse(two_link_arm() + text); }), HasSubstr(message));
  }
  const ScratchFolder folder;
  save(parse(detail::read_file(machine("hangprinter")) + "Set(D, zero=30 mm)"), folder / "a.json");
  Robot printer = load(folder / "a.json").build();
  EXPECT_NEAR(printer.move(Target(0, 0, 0.2)).actuators()[3], 0.9 - 0.2 - 0.03, 1e-9);
}

}  // namespace
}  // namespace mperl::test
