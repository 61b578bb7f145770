// What a reader accepts must change the robot, or be named in a warning.

#include <fmt/format.h>
#include <spdlog/logger.h>
#include <spdlog/sinks/ostream_sink.h>

#include <mperl/convert.hpp>
#include <regex>
#include <sstream>

#include "kinematics/placement.hpp"
#include "tests/common/robots.hpp"

namespace mperl::test {
namespace {

struct Reading {
  bool is_refused = false;
  /// All that motion, dynamics, collisions and pictures are computed from.
  std::string results;
  std::string warnings;
};

std::string results_of(const Model& model) {
  const detail::ModelData& data = model.data();
  std::ostringstream out;
  const auto put = [&](const auto&... vectors) {
    ((out << fmt::format("{:.9f} {:.9f} {:.9f} ", vectors.x, vectors.y, vectors.z)), ...);
  };
  const auto put_pose = [&](const detail::Rigidd& pose) { put(pose.position, pose.rotation.x, pose.rotation.y); };
  out << data.system.data().name << model.frame_name(FrameId::end_effector);
  std::vector<double> values = data.home;
  for (size_t i = 0; i < values.size(); ++i) {
    const Parameter& one = data.parameters[i];
    out << fmt::format("{} {} {} {} {} {} {} {:.9f}", one.name, static_cast<int>(one.role), one.low, one.high,
                       one.speed, one.acceleration, one.effort, values[i]);
    values[i] = 0.1 + 0.07 * static_cast<double>(i);
  }
  const std::vector<detail::Rigidd> poses = link_poses(data, values.data());
  for (const detail::Link& link : data.links) {
    out << link.inertia.mass;
    put(link.inertia.centre, link.inertia.tensor.x, link.inertia.tensor.y, link.inertia.tensor.z);
  }
  for (const detail::Part& part : data.parts) {
    out << part.name;
    put_pose(poses[part.output.link] * part.output.offset);
    for (const Shape& shape : part.component.data().shapes) {
      put_pose(detail::from_pose(shape.pose));
      put(detail::from_eigen(shape.size));
      out << shape.mesh << shape.collides
          << fmt::format("{}", fmt::join(shape.colour.value_or(std::array<double, 4>{}), " "));
    }
  }
  return out.str();
}

Reading reading_of(const std::string& text, const std::string& name) {
  std::ostringstream log;
  auto logger = std::make_shared<spdlog::logger>("test", std::make_shared<spdlog::sinks::ostream_sink_mt>(log));
  logger->set_pattern("%v");
  logger->set_level(spdlog::level::warn);
  set_logger(logger);
  Reading reading;
  try {
    reading.results = results_of(Model(parse(text, name)));
  } catch (const Error& error) {
    reading = {true, error.what()};
  }
  set_logger(nullptr);
  reading.warnings = log.str();
  return reading;
}

/// A chain of three joints of random types, with every element of URDF on each link and joint. `#` is a number.
std::string random_urdf(Random& random) {
  const std::string origin = "<origin xyz='# # #' rpy='# # #'/>";
  const char* solids[] = {"<box size='# # #'/>", "<sphere radius='#' length='#'/>", "<cylinder radius='#' length='#'/>",
                          "<capsule radius='#' length='#'/>", "<mesh filename='m#.stl' scale='# # #'/>"};
  const char* types[] = {"revolute", "continuous", "prismatic", "fixed", "planar", "floating", "spherical"};
  std::string text =
      "<robot name='r#'><material name='paint'><color rgba='# # # #'/><texture filename='#'/></material>";
  for (int i = 0; i < 4; ++i) {
    text += fmt::format(
        "<link name='l{0}'><inertial>{1}<mass value='#'/><inertia ixx='#' ixy='#' ixz='#' iyy='#' iyz='#' izz='#'/>"
        "</inertial><visual name='#'>{1}<geometry>{2}</geometry><material name='{4}'/></visual>"
        "<collision>{1}<geometry>{3}</geometry></collision><contact><mu value='#'/></contact></link>",
        "abcd"[i], origin, solids[random.below(5)], solids[random.below(5)], random.below(3) == 0 ? "paint" : "none");
    if (i == 0) continue;
    const int type = i == 1 ? random.below(3) : random.below(7);
    text += fmt::format(
        "<joint name='j{0}' type='{2}'><parent link='l{1}'/><child link='l{0}'/>{3}<axis xyz='# # #'/>"
        "<limit lower='-#' upper='#' effort='#' velocity='#' acceleration='#' jerk='#'/>"
        "<dynamics damping='#' friction='#'/><calibration rising='#' falling='#'/>{4}{5}</joint>",
        "abcd"[i], "abcd"[i - 1], types[type],
        random.below(3) == 0 ? "<origin xyz='# # #' rpy='# # #' quat_xyzw='# # # #'/>" : origin,
        random.below(2) == 0 ? "<safety_controller soft_upper_limit='0.0#' k_position='#' k_velocity='#'/>" : "",
        i == 3 && type < 4 ? "<mimic joint='jb' multiplier='#' offset='0.00#'/>" : "");
  }
  text += "<transmission name='#'><actuator name='#'/></transmission><gazebo reference='#'/></robot>";
  std::string filled;
  for (const char letter : text) {
    filled += letter != '#' ? std::string(1, letter)
                            : fmt::format("{}{}", filled.ends_with('0') ? "" : "0.", 20 + random.below(60));
  }
  return filled;
}

/// The names of the elements that are open at a place, from the outermost but <robot>.
std::vector<std::string> open_elements(const std::string& text, size_t place) {
  std::vector<std::string> open;
  for (size_t at = 1; at < place; ++at) {
    if (text.compare(at, 2, "</") == 0 || text.compare(at, 2, "/>") == 0) {
      if (!open.empty()) open.pop_back();
    } else if (text[at] == '<') {
      open.push_back(text.substr(at + 1, text.find_first_of(" />", at) - at - 1));
    }
  }
  return open;
}

/// Whether a warning says that the attribute, or a whole element that holds it, is not used.
bool is_named(const std::string& warnings, const std::string& attribute, const std::vector<std::string>& elements) {
  std::istringstream lines(warnings);
  for (std::string line; std::getline(lines, line);) {
    if (line.find("'" + attribute + "'") != std::string::npos) return true;
    if (std::ranges::any_of(elements,
                            [&](const auto& name) { return line.find(": <" + name + ">") != std::string::npos; }))
      return true;
  }
  return false;
}

std::string chain_urdf(const std::string& inside_robot, const std::string& inside_joint = "",
                       const std::string& inside_link = "") {
  return "<robot name='r'>" + inside_robot + "<link name='a'/><link name='b'>" + inside_link +
         "</link><joint name='j' type='revolute'><parent link='a'/><child link='b'/><limit lower='-1' upper='1'/>" +
         inside_joint + "</joint></robot>";
}

}  // namespace

TEST(Readers, EachValueOfAUrdfChangesTheRobotOrIsNamed) {
  Random random(1);
  const std::regex attribute(R"((\w+)='([^']*\d)')");
  int changed = 0, named = 0;
  for (int round = 0; round < 12; ++round) {
    const std::string text = random_urdf(random);
    const Reading before = reading_of(text, "r.urdf");
    ASSERT_FALSE(before.is_refused) << before.results;
    for (std::sregex_iterator match(text.begin(), text.end(), attribute), end; match != end; ++match) {
      const std::string name = (*match)[1];
      const size_t place = match->position(2) + match->length(2);
      const std::vector<std::string> elements = open_elements(text, place);
      // A soft limit hides the hard one behind it.
      const size_t joint_end = text.find("</joint>", place);
      if (name == "upper" && text.find("soft_upper", place) < joint_end) continue;
      const Reading after = reading_of(std::string(text).insert(place, "7"), "r.urdf");
      const bool has_effect = after.results != before.results;
      ++(has_effect ? changed : named);
      EXPECT_TRUE(has_effect || is_named(after.warnings, name, elements)) << match->str() << "\n" << text;

      const std::string misspelt = name + "q";
      const Reading typo = reading_of(std::string(text).insert(match->position(1) + name.size(), "q"), "r.urdf");
      EXPECT_TRUE(typo.is_refused || is_named(typo.warnings, misspelt, elements)) << misspelt << "\n" << typo.warnings;
    }
  }
  EXPECT_GT(changed, 500);
  EXPECT_GT(named, 300);
}

TEST(Readers, EachNumberOfTheOtherFormatsChangesTheRobotOrAWarning) {
  const ScratchFolder folder;
  Random random(2);
  save(parse(random_urdf(random), "r.urdf"), folder / "r.json");
  const std::pair<std::string, std::string> files[] = {
      {"r.json", detail::read_file(folder / "r.json")},
      {"r.kindsl",
       "Robot R { RobotBase base { children { arm via ja } }\n"
       "link arm { id = 1 inertia_properties { mass = 2.0 CoM = (0.1, 0.2, 0.3) Ix=1.0 Iy=1.1 Iz=1.2 Ixy=0.1 Ixz=0.1 "
       "Iyz=0.2 }\n"
       "  children {} frames { tool { translation = (0.5, 0.1, 0.2) rotation = (0.1, 0.2, 0.3) } } }\n"
       "r_joint ja { ref_frame { translation = (0.3, 0.1, 0.2) rotation = (0.4, 0.5, 0.6) } } }"},
      {"r.raff",
       "RAFF R robot { link 1 { parameters { theta 5.0 r 1.0 d 2.0 alpha 3.0 gamma 4.0 epsilon 6.0 } pred 0 range { "
       "-9.0 9.0 } }\n"
       "link 2 { parameters { theta 5.0 r 1.0 } type 1 pred 1 range { -2.0 9.0 } } }"}};
  const std::regex number(R"(\d\.\d)");
  for (const auto& [name, text] : files) {
    const Reading before = reading_of(text, name);
    ASSERT_FALSE(before.is_refused) << before.results;
    for (std::sregex_iterator match(text.begin(), text.end(), number), end; match != end; ++match) {
      std::string other = text;
      char& digit = other[match->position() + 2];
      digit = static_cast<char>('0' + (digit - '0' + 1 + random.below(8)) % 10);
      const Reading after = reading_of(other, name);
      EXPECT_TRUE(after.results != before.results || after.warnings != before.warnings)
          << name << ": " << text.substr(match->position(), 40);
    }
  }
}

TEST(Readers, WhatIsRepeatedOrMisplacedIsNamed) {
  const auto raff = [](const std::string& link) { return "RAFF R robot { link 1 { pred 0 " + link + " } }"; };
  const auto json = [](const std::string& options) {
    return R"({"format": "mperl", "version": 1, "components": [{"id": "J", "type": "Revolute", "options": {)" +
           options + R"(}}], "statements": [{"type": "Anchor", "arguments": [{"component": "J"}]}]})";
  };
  const std::string cases[][3] = {
      {"r.urdf", chain_urdf("", "<limit lower='0' upper='1'/>"), "a second <limit> in <joint> is ignored"},
      {"r.urdf", chain_urdf("", "<axis xyz='0 0 1' xyz='1 0 0'/>"), "a second 'xyz'"},
      {"r.urdf", chain_urdf("", "<orgin xyz='1 0 0'/>"), "<orgin> in <joint> is ignored"},
      {"r.urdf", chain_urdf("", "", "<inertial><mass>2</mass></inertial>"), "text within <mass>"},
      {"r.urdf", chain_urdf("", "<safety_controller soft_lower_limit='0' soft_upper_limit='0'/>"), "no room to move"},
      {"r.urdf", chain_urdf("") + "<link name='c'/>", "what follows </robot>"},
      {"r.raff", raff("parameters { d 1 d 2 }"), "'d' is given twice"},
      {"r.raff", raff("type 0 range { 0 1 }"), "is fixed"},
      {"r.raff", raff("parameters { theta 50 } range { 0 10 }"), "outside the link's range"},
      {"r.json", json(R"("speed": 1, "speed": 2)"), "\"speed\" is given twice"},
      {"r.json", json(R"("yaw": {"in": [0, 1], "units": "deg"})"), "unknown key 'units'"},
      {"r.kindsl",
       "Robot R { RobotBase o { children { a via p b via q } } link a { id = 1 children {} } link b { id = 2 children "
       "{} }"
       " r_joint p { id = 2 ref_frame { translation = (0, 0, 0) rotation = (0, 0, 0) } }"
       " r_joint q { id = 1 ref_frame { translation = (0, 0, 0) rotation = (0, 0, 0) } } }",
       "'id' of a joint is ignored"}};
  for (const auto& [name, text, message] : cases) {
    const Reading reading = reading_of(text, name);
    EXPECT_THAT(reading.is_refused ? reading.results : reading.warnings, HasSubstr(message)) << text;
  }
  EXPECT_EQ(reading_of(chain_urdf(""), "r.urdf").warnings, "");
}

TEST(Urdf, SoftLimitsNarrowTheRange) {
  const Model model(
      parse(chain_urdf("", "<safety_controller soft_lower_limit='-2' soft_upper_limit='0.5'/>"), "r.urdf"));
  EXPECT_EQ(model.parameters()[0].low, -1);
  EXPECT_EQ(model.parameters()[0].high, 0.5);
}

TEST(Urdf, ALeftoverXacroTagIsAWarningUnlessTheRobotDependsOnIt) {
  const Reading plain = reading_of(chain_urdf(""), "r.urdf");
  for (const char* tag : {"<xacro:property name='pi' value='3.14'/>", "<xacro:include filename='$(find r)/r.gazebo'/>",
                          "<xacro:macro name='m'><transmission><joint name='${j}'/></transmission></xacro:macro>"}) {
    const Reading reading = reading_of(chain_urdf(tag), "r.urdf");
    EXPECT_EQ(reading.results, plain.results);
    EXPECT_THAT(reading.warnings, HasSubstr("<xacro:"));
  }
  const std::string macro = "<xacro:macro name='m'><inertial/></xacro:macro>";
  for (const std::string& text :
       {chain_urdf("<xacro:if value='1'><link name='c'/></xacro:if>"), chain_urdf(macro, "", "<xacro:m/>"),
        chain_urdf("", "<xacro:insert_block name='origin'/>"), chain_urdf("<xacro:arm/><link name='tool'/>"),
        chain_urdf(macro, "", "<collision><geometry><sphere radius='${r}'/></geometry></collision>")}) {
    EXPECT_THAT(error_of([&] { parse(text, "r.urdf"); }), HasSubstr("run 'xacro")) << text;
  }
}

TEST(Urdf, ATipThatIsAFingerGetsAWarningThatNamesTheHandsFrame) {
  const auto limb = [](const std::string& parent, const std::string& child, const char* type, double z,
                       const char* axis = "0 1 0") {
    return fmt::format(
        "<link name='{1}'/><joint name='to_{1}' type='{2}'><parent link='{0}'/><child link='{1}'/>"
        "<origin xyz='0 0 {3}'/>{4}</joint>",
        parent, child, type, z, type[0] == 'f' ? "" : fmt::format("<axis xyz='{}'/>", axis));
  };
  const auto warnings = [&](const std::string& hand) {
    return reading_of("<robot><link name='a'/>" + limb("a", "b", "continuous", 1) + limb("b", "c", "continuous", 1) +
                          limb("c", "palm", "continuous", 1) + hand + "</robot>",
                      "r.urdf")
        .warnings;
  };
  const std::string jaw = limb("palm", "jaw", "continuous", 0.1), marker = limb("palm", "grip", "fixed", 0.3);
  EXPECT_THAT(warnings(jaw + marker), HasSubstr("--tip grip"));
  EXPECT_THAT(warnings(jaw + limb("palm", "thumb", "continuous", 0.1)), HasSubstr("--tip palm"));
  EXPECT_EQ(warnings(jaw), "");
  EXPECT_EQ(warnings(jaw + marker + limb("jaw", "tool", "fixed", 0.1)), "");
  EXPECT_EQ(warnings(limb("palm", "flange", "continuous", 0.1, "0 0 1") + marker), "");

  REQUIRE_TEST_DATA();
  const auto of_corpus = [](const char* name) { return reading_of(detail::read_file(test_data(name)), name).warnings; };
  EXPECT_THAT(of_corpus("corpus/so101/so101_new_calib.urdf"), HasSubstr("--tip gripper_frame_link"));
  EXPECT_THAT(of_corpus("corpus/urdf/panda.urdf"), HasSubstr("--tip panda_hand_tcp"));
  for (const char* name : {"corpus/urdf/ur5.urdf", "corpus/urdf/fanuc_m900ib700.urdf", "corpus/urdf/hyq.urdf"})
    EXPECT_THAT(of_corpus(name), testing::Not(HasSubstr("--tip"))) << name;
}

}  // namespace mperl::test
