#include "tests/motion/robots.hpp"

namespace mperl::test {
namespace {

Path path_from(const std::string& text, const std::string& name = "a.gcode", const PathFileOptions& options = {}) {
  const ScratchFolder folder;
  return load_path(folder.write(name, text), options);
}

void expect_point(const Eigen::Vector3d& point, double x, double y, double z) {
  EXPECT_LT((point - Eigen::Vector3d(x, y, z)).norm(), 1e-12) << point.transpose();
}

TEST(Gcode, FollowsUnitsModesAndFeed) {
  const Path path = path_from(
      "%\nN10 G21 G90 (set up)\ng0x10 ; rapid\nG1 Y20 F600\nX30\nM203 X500\nG20 G91 G1 Z-1 F60\nG21 G90\nG92 X0\nG1 "
      "X5\n"
      "G4 P0.5\nM2\nG1 X999\n",
      "a.nc", {.start = {1, 2, 3}, .origin = {0, 0.1, 0}});
  ASSERT_EQ(path.size(), 6);
  expect_point(path[0].target->pose.position, 0.01, 2, 3);
  EXPECT_EQ(path[0].feed, unbounded);
  expect_point(path[2].target->pose.position, 0.03, 0.12, 3);
  EXPECT_DOUBLE_EQ(path[2].feed, 0.01);
  expect_point(path[3].target->pose.position, 0.03, 0.12, 3 - 0.0254);
  EXPECT_DOUBLE_EQ(path[3].feed, 0.0254);
  EXPECT_DOUBLE_EQ(path[4].target->pose.position.x(), 0.035);
  EXPECT_EQ(path[5].dwell, 0.5);
  EXPECT_EQ(path[2].place.line, 5);
  expect_point(path_from("G1 X1 Z5", "a.gcode", {.flat = true})[0].target->pose.position, 0.001, 0, 0);
}

TEST(Gcode, FindsTheCentresOfArcs) {
  const auto arc = [](const std::string& line) { return path_from(line)[0]; };
  expect_point(arc("G2 X10 Y10 I10").centre, 0.01, 0, 0);
  expect_point(arc("G2 X10 Y10 R10").centre, 0.01, 0, 0);
  expect_point(arc("G2 X10 Y10 R-10").centre, 0, 0.01, 0);
  expect_point(arc("G3 X10 Y10 R10").centre, 0, 0.01, 0);
  expect_point(arc("G2 I5").axis, 0, 0, -1);
  expect_point(arc("G18 G3 X10 I5").axis, 0, 1, 0);
}

TEST(Gcode, RefusesWhatItCannotFollow) {
  for (const auto& [text, message] : std::vector<std::pair<std::string, std::string>>{{"G1 X1\nG5 X2", "a.gcode:2:1"},
                                                                                      {"G1 X1,5", "decimal point"},
                                                                                      {"G1 X1e-3", "exponent"},
                                                                                      {"X1", "G0 to G3"},
                                                                                      {"G2 X10 I1", "from its centre"},
                                                                                      {"G2 X10 R1", "cannot span"},
                                                                                      {"G1 A5", "not supported"},
                                                                                      {"G1 X1 X2", "twice"},
                                                                                      {"G1 X1 F0", "above zero"},
                                                                                      {"G28", "mperl home"},
                                                                                      {"G21", "no move"},
                                                                                      {"G1 X", "number"}}) {
    EXPECT_THAT(error_of([&program = text] { path_from(program); }), HasSubstr(message)) << text;
  }
}

TEST(PathTable, HasLinesJointMovesAndArcs) {
  const Path path = path_from("move,x,y,z,feed\njoint,1,0,0,\nvia,1,1,0,\narc,0,1,0,0.5\n,0,2,0,\n", "a.csv");
  ASSERT_EQ(path.size(), 3);
  EXPECT_EQ(path[0].kind, Move::Kind::joint);
  expect_point(*path[1].via, 1, 1, 0);
  EXPECT_EQ(path[1].feed, 0.5);
  EXPECT_EQ(path[2].kind, Move::Kind::line);
  EXPECT_THAT(error_of([] { path_from("move,x,y,z\narc,1,0,0\n", "a.csv"); }), HasSubstr("via"));
  EXPECT_THAT(error_of([] { path_from("move,x,y,z\ncurve,1,0,0\n", "a.csv"); }), HasSubstr("joint"));
}

TEST(PathTable, FeedsAndRestsAreInTheUnitsOfTheirHeadings) {
  for (const char* text : {"x,y,z,feed (mm/s),dwell (s)\n1,0,0,10,0.5", "x,y,z,Feed [mm/min],dwell (ms)\n1,0,0,600,500",
                           "x,y,z,feed (m/s),dwell\n1,0,0,0.01,0.5", "x,y,z,feed mm/min,dwell_ms\n1,0,0,600,500",
                           "x,y,z,feed,dwell\nm,m,m,cm/min,ms\n1,0,0,60,500"}) {
    const Move move = path_from(text, "a.csv").at(0);
    EXPECT_DOUBLE_EQ(move.feed, 0.01) << text;
    EXPECT_DOUBLE_EQ(move.dwell, 0.5) << text;
  }
  for (const auto& [heading, fault] : {std::pair("blend (mm/s)", "no speed"),
                                       {"feed (s)", "no time"},
                                       {"feed (mm/rev)", "unit of time 'rev'"},
                                       {"feed (deg/s)", "wrong unit"}}) {
    const std::string text = std::string("x,y,z,") + heading + "\n1,0,0,1";
    EXPECT_THAT(error_of([&] { path_from(text, "a.csv"); }), HasSubstr(fault));
  }
}

TEST(Gcode, ARestWithTwoTimesNeedsADialect) {
  EXPECT_THAT(error_of([] { path_from("G4 S1 P2000"); }), HasSubstr("a printer would rest 1 s and a mill 2000 s"));
  EXPECT_EQ(path_from(";FLAVOR:Marlin\nG4 S1 P2000").at(0).dwell, 1);
  EXPECT_EQ(path_from(";FLAVOR:GRBL\nG4 S1000 P2").at(0).dwell, 2);
}

}  // namespace
}  // namespace mperl::test
