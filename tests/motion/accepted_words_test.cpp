// What a path file accepts, it obeys: a word or a cell changes the path, is refused, or is named in a warning.

#include <fmt/format.h>
#include <spdlog/logger.h>
#include <spdlog/sinks/ostream_sink.h>

#include <fstream>
#include <sstream>

#include "support/random.hpp"
#include "tests/motion/robots.hpp"

namespace mperl::test {
namespace {

/// Thousands are written, so this does not wait for the disk.
std::filesystem::path written(const std::filesystem::path& file, const std::string& text) {
  std::ofstream(file) << text;
  return file;
}

/// A path file as it was read.
struct Reading {
  explicit Reading(const std::filesystem::path& file, const PathFileOptions& options = {}) {
    std::ostringstream log;
    set_logger(std::make_shared<spdlog::logger>("test", std::make_shared<spdlog::sinks::ostream_sink_st>(log)));
    try {
      path = load_path(file, options);
    } catch (const Error& fault) {
      refusal = fault.what();
    }
    set_logger(nullptr);
    warnings = log.str();
  }
  Reading(const std::string& name, const std::string& text) : Reading(written(ScratchFolder() / name, text)) {}

  [[nodiscard]] std::vector<double> numbers() const {
    std::vector<double> all;
    for (const Move& move : path) {
      for (const Eigen::Vector3d& vector : {move.target->pose.position, move.centre, move.axis})
        all.insert(all.end(), vector.begin(), vector.end());
      all.insert(all.end(), {move.feed, move.dwell});
    }
    return all;
  }

  /// On a gantry that starts at the origin.
  [[nodiscard]] Plan planned() const {
    static const Model gantry(load(source_dir() / "tests/data/cases/gantry.mperl"));
    return plan(gantry, State(gantry), path);
  }

  Path path;
  std::string refusal, warnings;
};

Reading case_reading(const std::string& name) { return Reading(source_dir() / "tests/data/cases" / name); }
Reading gcode(const std::string& text) { return {"a.gcode", text}; }

TEST(Gcode, AMoveBesideAnMWordIsMade) {
  const Reading reading = case_reading("move_with_m_word.gcode");
  EXPECT_LT((reading.path.back().target->pose.position - Eigen::Vector3d(0.02, 0, 0.005)).norm(), 1e-12);
  for (const char* line : {"Z5 M5", "M8 Z5", "Z5 M106 S255", "M2 Z5", "N7 Z5 M123"})
    EXPECT_EQ(gcode(std::string("G1 X1\n") + line).path.back().target->pose.position.z(), 0.005) << line;
  EXPECT_EQ(gcode("G1 X1\nM203 Z5").path.size(), 1);
  EXPECT_THAT(gcode("G1 X1\nM123 Z5").refusal, HasSubstr("may be a move"));
}

TEST(Gcode, AnArcMakesItsTurns) {
  EXPECT_NEAR(case_reading("arc_turns.gcode").planned().trajectory->duration(), 3 * pi, 0.05);
  const double helix = std::hypot(2.5 * 2 * pi * 5, 30) / 10;
  EXPECT_NEAR(gcode("G3 X10 Z30 I5 P3 F600").planned().trajectory->duration(), helix, 0.03);
  EXPECT_NEAR(gcode(";FLAVOR:Marlin\nG3 X10 Z30 I5 P2 F600").planned().trajectory->duration(), helix, 0.03);
}

TEST(Gcode, ADwellIsReadInItsDialect) {
  const Reading marlin = case_reading("marlin_dwell.gcode");
  EXPECT_NEAR(marlin.planned().trajectory->duration(), 2.2, 0.03);
  EXPECT_EQ(marlin.warnings, "");
  for (const auto& [text, seconds, remark] : {std::tuple("G4 P200", 200.0, "read as seconds"),
                                              {"G4 P0.5", 0.5, ""},
                                              {"G4 S2", 2.0, ""},
                                              {"G4 P200\n; gcode_flavor = reprap", 0.2, ""},
                                              {"(Post Processor: grbl_post)\nG4 P2", 2.0, ""},
                                              {"M104 S200\nG4 P200", 0.2, "going by its M104"},
                                              {"(a blue marlin)\nG4 P2", 0.002, "read as milliseconds"}}) {
    const Reading reading = gcode(text);
    EXPECT_DOUBLE_EQ(reading.path.at(0).dwell, seconds) << text;
    EXPECT_THAT(reading.warnings, HasSubstr(remark)) << text;
    EXPECT_EQ(reading.warnings.empty(), *remark == '\0') << text;
  }
}

TEST(Gcode, WordsThatChangeThePathAreObeyedOrRefused) {
  EXPECT_THAT(case_reading("subprogram.gcode").refusal,
              HasSubstr(":3:1: M98 calls the subprogram 100, which is not in"));
  EXPECT_THAT(gcode("M98 P100\nM30\nO100\nG1 X1\nM99").refusal, HasSubstr("subprogram, which is not supported"));
  for (const char* line : {"M99", "M206 X5", "M290 Z0.1", "M32", "M808 L3", "G1.04 X2", "G1 X2*3", "o100 call"})
    EXPECT_THAT(gcode(std::string("G1 X1\n") + line).refusal, HasSubstr("a.gcode:2:")) << line;
  EXPECT_DOUBLE_EQ(gcode("M220 S50\nG1 X1 F600").path.at(0).feed, 0.005);
  EXPECT_DOUBLE_EQ(gcode(";FLAVOR:Marlin\nG0 X1 F600").path.at(0).feed, 0.01);
  EXPECT_EQ(gcode("N1 G1 X1*96").warnings, "");
  EXPECT_THAT(Reading(ScratchFolder().write("a.nc", "G18 G2 X10 I5"), {.flat = true}).refusal, HasSubstr("flat"));
}

TEST(Gcode, EveryGAndMNumberActsOrIsNamed) {
  const auto program = [](const std::string& word) {
    return gcode("G1 X1 Y1 F600\n" + word + "\nX2 Y2 Z1\nG2 X4 Y2 I1\n");
  };
  const std::set<std::string> restating{"G1", "G17", "G21", "G40", "G49", "G54", "G80", "G90", "G91.1", "G94"};
  const std::vector<double> plain = program("").numbers();
  for (int tenths = 0; tenths < 10'000; tenths += tenths < 1000 ? 1 : 10) {
    for (const char letter : {'G', 'M'}) {
      const std::string word = fmt::format("{}{}", letter, tenths / 10.0);
      const Reading reading = program(word == "M220" ? "M220 S50" : word);
      const bool is_named = reading.warnings.find(":2:1: ignored " + word) != std::string::npos;
      EXPECT_NE(is_named || restating.contains(word), reading.numbers() != plain) << word;
    }
  }
}

TEST(Gcode, EveryLetterOnEveryKindOfLineActsOrIsNamed) {
  detail::Random random(1);
  for (const char* header : {"", ";FLAVOR:Marlin", ";FLAVOR:GRBL"}) {
    for (const std::string line : {"", "G0 X3", "G1 X3", "G2 I2", "G3 X3 R9", "G18 G2 K2", "G4 P1", "G4 S1", "G92 Y1",
                                   "G21", "M3", "M8", "G1 X3 M5", "M220 S50", "M203", "M400", "G1 X3 M106"}) {
      for (const char letter : std::string_view("ABCDEFHIJKLOPQRSTUVWXYZ")) {
        if (line.find(letter) != std::string::npos) continue;
        const auto with = [&](int value) {
          return gcode(
              fmt::format("{}\nG1 X1 Y1 F600\n{} {}{}\nG91 G1 X1 Y1 Z1\nG90 X7 Y7 Z7\n", header, line, letter, value));
        };
        const int value = 2 + random.below(4);
        const Reading one = with(value), other = with(value + 1);
        const auto says = [&](const std::string& words) { return one.warnings.find(words) != std::string::npos; };
        const bool is_setting = line == "M203" || line == "M400";
        EXPECT_TRUE(one.refusal.find("a.gcode:3:") != std::string::npos || one.numbers() != other.numbers() ||
                    says(fmt::format("{} words", letter)) || says("the coordinates after") ||
                    (is_setting && says(line)))
            << header << " " << line << " " << letter << one.refusal;
      }
    }
  }
}

TEST(Gcode, OtherPeoplesFilesAreReadOrRefusedAtALine) {
  REQUIRE_TEST_DATA();
  for (const char* name : {"gcodetools_puzzle.gcode", "jscut_laser.gcode", "sandify_spiral.gcode",
                           "unicorn_plotter.gcode", "fusion360_router.nc", "router_scorpion.nc", "linuxcnc_tort.ngc"}) {
    EXPECT_EQ(Reading(test_data("corpus/gcode") / name).refusal, "") << name;
  }
  for (const Move& move : Reading(test_data("corpus/gcode/unicorn_plotter.gcode")).path) EXPECT_LE(move.dwell, 0.15);
}

TEST(PathTable, EveryCellActsOrIsNamed) {
  const std::vector<std::string> headings{"x", "y", "z", "feed", "blend", "dwell", "", "note"};
  const std::vector<std::string> moves{"line", "line", "via", "arc", "joint", "joint", "line"};
  detail::Random random(2);
  std::vector<std::vector<double>> cells;
  for (size_t row = 0; row < moves.size(); ++row) {
    cells.push_back({random.uniform(0, 0.03), random.uniform(0, 0.03), random.uniform(0, 0.03), 0.02, 0, 0, 0, 0});
  }
  const auto read = [&](const std::vector<std::vector<double>>& values) {
    std::string text = fmt::format("move,{}\n", fmt::join(headings, ","));
    for (size_t row = 0; row < moves.size(); ++row)
      text += fmt::format("{},{}\n", moves[row], fmt::join(values[row], ","));
    return Reading("a.csv", text);
  };
  const std::string plain = read(cells).planned().trajectory->csv();
  for (size_t row = 0; row < moves.size(); ++row) {
    for (size_t column = 0; column < headings.size(); ++column) {
      std::vector<std::vector<double>> changed = cells;
      changed[row][column] += random.uniform(0.002, 0.004);
      const Reading reading = read(changed);
      const std::string warning = column < 6 ? fmt::format(":{}:1: ignoring this row's {}", row + 2, headings[column])
                                  : column == 6 ? "column 8, which has no heading"
                                                : "the column 'note'";
      EXPECT_NE(reading.warnings.find(warning) != std::string::npos, reading.planned().trajectory->csv() != plain)
          << "row " << row << ", " << headings[column];
    }
  }
}

TEST(PathTable, NothingIsDroppedOrMisreadInSilence) {
  for (const auto& [text, message] : {std::pair("x,y,z,note\n1,2,3,\"a\n4,5,6,b\n", "never closed"),
                                      {"x (mm),y,z\n1+2,0,0\n", "may be in mm"},
                                      {"x (mm),y,z\ncm,m,m\n1,0,0\n", "header gives x in mm"},
                                      {"x,y,z,dwell (mm)\n1,0,0,1\n", "no length"}}) {
    EXPECT_THAT(Reading("a.csv", text).refusal, HasSubstr(message));
  }
  EXPECT_THAT(Reading("a.csv", "1,2,3\nx,y,z\n4,5,6\n").warnings, HasSubstr("above the header"));
  EXPECT_THAT(Reading("a.csv", "move,x,y,z,yaw\nvia,1,1,0,1\narc,0,1,0,2\n").warnings, HasSubstr("this row's yaw"));
}

}  // namespace
}  // namespace mperl::test
