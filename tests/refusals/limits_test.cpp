#include <fmt/format.h>

#include "tests/motion/robots.hpp"

namespace mperl::test {
namespace {

/// `pattern` so many times, with {0} counting from zero and {1} from one.
std::string repeated(std::string_view pattern, int count) {
  std::string text;
  for (int i = 0; i < count; ++i) fmt::format_to(std::back_inserter(text), fmt::runtime(pattern), i, i + 1);
  return text;
}

std::string copies(std::string_view piece, int count) {
  std::string text;
  while (count-- > 0) text += piece;
  return text;
}

std::string refusal_of(const std::string& text, const std::string& extension = "mperl") {
  return error_of([&] { (void)parse(text, "robot." + extension); }).substr(0, 300);
}

TEST(Limits, AShortFileCannotAskForMuch) {
  const std::string doubling = repeated("A{1} = Clone(A{0}) -> Clone(A{0})\n", 14);
  const std::string chain = "A = " + copies("Revolute() -> ", 2000) + "Frame()\n";
  const std::string bombs[] = {
      "A0 = Revolute(name=\"" + std::string(4000, 'n') + "\") -> Frame()\n" + doubling,
      "S = Sphere(1)\nA0 = Frame(shape=(" + copies("S,", 1000) + "))\n" + doubling,
      "T = (" + copies("1,", 10'000) + ")\n" + copies("U = T\n", 10'000),
      chain + "Set(A, speed=min(" + copies("1,", 30'000) + "))",
      chain + copies("Merge(A)\n", 1000),
      chain + copies("D = Decompose(A)\n", 1000),
  };
  for (const std::string& bomb : bombs) EXPECT_THAT(refusal_of(bomb), HasSubstr("400 MB in all")) << bomb.substr(0, 40);
}

TEST(Limits, EachReaderOfRobotsStatesItsOwn) {
  const std::string pair = "A = Frame()\nB = Frame()\n", link = "<robot><link name='a'>";
  const std::array<std::string, 3> cases[] = {
      {"mperl", std::string(33 << 20, '#'), "32 MB"},
      {"mperl", copies("a\n", 1'000'001), "2000000 words"},
      {"mperl", std::string(5000, 'a'), "4096 bytes"},
      {"mperl", pair + repeated("Weld(A.at(({0}, 0, 0)), B)\n", 17), "16 times"},
      {"mperl", pair + repeated("Anchor(A.at(({0}, 0, 0)))\n", 17), "16 anchors"},
      {"mperl", "Joint(" + repeated("a{0},", 1000) + ")", "16 parameters"},
      {"mperl", "Joint(a, x=min(" + repeated("sin(a * {1}),", 4000) + "))", "10000 operations"},
      {"mperl", "Joint(a, constraint=(" + repeated("a - {1},", 17) + "))", "16 constraints"},
      {"urdf", copies("<a>", 2'000'001), "2000000 tags"},
      {"urdf", link + copies("<visual><geometry><box/></geometry></visual>", 100'001) + "</link></robot>",
       "100000 shapes"},
      {"urdf", "<robot>" + repeated("<link name='{0}'/>", 50'001) + "</robot>", "50000 links"},
      {"json", std::string(17, '['), "16 levels"},
      {"json", "[" + copies("0,", 2'000'000), "2000000 keys and values"},
      {"json", "{" + repeated("\"{0}\": 0,", 1001), "1000 keys"},
      {"kindsl", std::string(2'000'001, '{'), "2000000 words"},
      {"raff", "raff robot {" + repeated("link {1} {{ pred {0} }}", 2001), "2000 links"},
      {"raff", "raff robot {" + copies("constraint { link 0 link 1 }", 2001), "2000 constraints"},
      {"raff", "raff robot {" + copies(" effector 1", 100'000), "200000 words"},
  };
  for (const auto& [extension, text, limit] : cases) EXPECT_THAT(refusal_of(text, extension), HasSubstr(limit));
  // Brackets in a string are not nesting, whatever is escaped before them.
  EXPECT_THAT(refusal_of(R"({"name": "\\\")" + std::string(99, '[') + "\"}", "json"), HasSubstr("not a robot"));
}

TEST(Limits, ImportsShareThem) {
  const ScratchFolder folder;
  const auto importing = [&](const std::string& text, int times) {
    folder.write("part.mperl", text);
    return error_of([&] { load(folder.write("all.mperl", copies("Import(\"part.mperl\")\n", times))); });
  };
  EXPECT_EQ(importing("Frame()", 200), "(nothing was thrown)");
  EXPECT_THAT(importing("Frame()", 201), HasSubstr("200 in all"));
  EXPECT_THAT(importing(std::string(1 << 20, '#'), 33), HasSubstr("32 MB"));
  EXPECT_THAT(importing("T = (" + copies("1,", 1000) + ")\n" + copies("U = T\n", 1000), 20), HasSubstr("400 MB"));
  for (int i = 0; i < 18; ++i) folder.write(fmt::format("{}.mperl", i), fmt::format("Import(\"{}.mperl\")", i + 1));
  EXPECT_THAT(error_of([&] { load(folder / "0.mperl"); }), HasSubstr("depth of 16"));
}

TEST(Limits, TheLargestRobotIsStillRead) {
  const std::string text = repeated("J{0} = Revolute(yaw in (-1, 1), actuated)\n", 50'000) +
                           "Arm = " + repeated("J{0} -> Beam(1 mm) -> ", 49'999) +
                           "J49999\nAnchor(Arm)\nEndEffector(Arm)";
  EXPECT_EQ(parse(text).components().size(), 99'999);
}

TEST(Limits, PathsMeshesAndMotionsStateTheirs) {
  const ScratchFolder folder;
  const auto path = [&](const char* name, const std::string& text) {
    return error_of([&] { load_path(folder.write(name, text)); });
  };
  EXPECT_THAT(path("p.csv", "x,y,z\n" + copies("0,0,0\n", 1'048'576)), HasSubstr("1048576 rows"));
  EXPECT_THAT(path("p.csv", std::string(20'000, ',')), HasSubstr("16384 columns"));
  EXPECT_THAT(path("p.gcode", "G1\n" + copies("X1\n", 500'001)), HasSubstr("500000 moves"));
  EXPECT_THAT(path("p.gcode", copies("G17", 101)), HasSubstr("100 words"));

  const auto motions = [&](const std::string& steps) {
    return error_of([&] {
      generate_code(std::filesystem::path(folder.write("m.motdsl", "Model M Convention = local a -> b : " + steps)));
    });
  };
  EXPECT_THAT(motions(copies("rotz(q)", 20'001)), HasSubstr("20000 steps"));
  EXPECT_THAT(motions(repeated("rotz(q{0})", 2001)), HasSubstr("2000 variables"));

  const auto obstacles = [&](const std::string& shape, int count) {
    const std::string text = two_link_arm() + copies("Obstacle(" + shape + ")\n", count);
    return error_of([&] { (void)CollisionModel(Model(parse(text, folder / "robot.mperl"))); });
  };
  folder.write("m.stl", std::string(80, ' ') + std::string("\0\0\1\0", 4) + std::string(50 << 16, '\0'));
  EXPECT_THAT(obstacles("Mesh(\"m.stl\")", 31), HasSubstr("2000000 triangles"));
  EXPECT_THAT(obstacles("Sphere(1)", 3001), HasSubstr("3000 shapes"));
}

}  // namespace
}  // namespace mperl::test
