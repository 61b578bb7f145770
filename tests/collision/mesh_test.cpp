#include "collision/mesh.hpp"

#include <fmt/format.h>
#include <sys/stat.h>

#include "collision/narrow_phase.hpp"
#include "numeric/rotation.hpp"
#include "support/random.hpp"
#include "tests/motion/robots.hpp"

namespace mperl::test {
namespace {

using detail::Triangle, detail::Vec3d;
using Triangles = std::vector<Triangle>;

std::string seed_text(const std::string& name) { return detail::read_file(source_dir() / "tests/fuzz/seeds" / name); }

std::string replaced(std::string text, const std::string& old, const std::string& with) {
  return text.replace(text.find(old), old.size(), with);
}

/// A cube of that side; inside out if it is negative.
Triangles cube_of(double side, const Vec3d& centre = {}) {
  Triangles triangles = detail::read_stl(source_dir() / "tests/data/cases/cube.stl");
  for (Triangle& triangle : triangles) {
    for (Vec3d& corner : triangle) corner = corner * side + centre;
  }
  return triangles;
}

/// A ring of radius 1 about z, whose tube has radius 0.4.
Triangles torus() {
  constexpr int steps = 40;
  const auto at = [](int i, int j) {
    const double round = 2 * pi * i / steps, across = 2 * pi * j / steps, radius = 1 + 0.4 * std::cos(across);
    return Vec3d{radius * std::cos(round), radius * std::sin(round), 0.4 * std::sin(across)};
  };
  Triangles triangles;
  for (int i = 0; i < steps; ++i) {
    for (int j = 0; j < steps; ++j) {
      triangles.push_back({at(i, j), at(i + 1, j), at(i + 1, j + 1)});
      triangles.push_back({at(i, j), at(i + 1, j + 1), at(i, j + 1)});
    }
  }
  return triangles;
}

Triangles joined(Triangles first, const Triangles& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// Compares a tiny ball's contact with the sign of the true distance to the solid.
void expect_solid(const Triangles& triangles, const std::function<double(const Vec3d&)>& signed_distance) {
  const auto geometry = detail::mesh_geometry(triangles);
  const detail::Rigidd pose{detail::rotation_of_angles(0.3, -0.8, 2), {1, 2, 3}};
  detail::Random random(1);
  int inside = 0;
  for (int i = 0; i < 1500; ++i) {
    const Vec3d point{random.uniform(-1.5, 1.5), random.uniform(-1.5, 1.5), random.uniform(-1, 1)};
    if (std::abs(signed_distance(point)) < 0.03) continue;
    inside += signed_distance(point) < 0 ? 1 : 0;
    ASSERT_EQ(detail::solids_touch({pose * point, pose * point, 1e-3}, {{}, {}, 10, geometry.get(), pose}),
              signed_distance(point) < 0)
        << point.x << " " << point.y << " " << point.z;
  }
  EXPECT_GT(inside, 100);
}

double from_cube(const Vec3d& p, double side) {
  return std::max({std::abs(p.x), std::abs(p.y), std::abs(p.z)}) - side / 2;
}

TEST(Meshes, AClosedMeshIsSolidThroughTheFlawsOfRealFiles) {
  const auto from_torus = [](const Vec3d& p) { return std::hypot(std::hypot(p.x, p.y) - 1, p.z) - 0.4; };
  detail::Random random(2);
  Triangles holed = torus(), flipped = torus(), noisy = torus(), doubled = torus();
  std::erase_if(holed, [&](const Triangle&) { return random.below(100) == 0; });
  for (Triangle& triangle : flipped) std::swap(triangle[0], triangle[random.below(2)]);
  for (Triangle& triangle : noisy) triangle[0].x += random.uniform(-1e-6, 1e-6);
  for (int i = 0; i < 20; ++i) doubled.push_back(Triangle(doubled[random.below(3200)]));
  int kind = 0;
  for (const Triangles& triangles : {torus(), holed, flipped, noisy, doubled, joined(torus(), torus())}) {
    SCOPED_TRACE(kind++);
    expect_solid(triangles, from_torus);
  }
}

TEST(Meshes, ShellsMayOverlapShareAFaceOrBeCavities) {
  expect_solid(cube_of(-1.6), [](const Vec3d& p) { return from_cube(p, 1.6); });
  expect_solid(joined(cube_of(1.8), cube_of(-1)),
               [](const Vec3d& p) { return std::max(from_cube(p, 1.8), -from_cube(p, 1)); });
  for (const Vec3d& shift : {Vec3d{0.3, 0.1, 0}, Vec3d{0.7, 0, 0}}) {
    expect_solid(joined(cube_of(1.4, shift), cube_of(1.4, -shift)),
                 [&](const Vec3d& p) { return std::min(from_cube(p - shift, 1.4), from_cube(p + shift, 1.4)); });
  }
}

TEST(Meshes, FacesInBothWindingsAreOneSurface) {
  const auto two_sided = [](Triangles triangles) {
    for (const Triangle& t : Triangles(triangles)) triangles.push_back({t[0], t[2], t[1]});
    return triangles;
  };
  expect_solid(two_sided(torus()), [](const Vec3d& p) { return std::hypot(std::hypot(p.x, p.y) - 1, p.z) - 0.4; });
  // A mirror image has the other winding, and its faces have other diagonals.
  Triangles mirrored = cube_of(1.6), bin = cube_of(2);
  for (Triangle& triangle : mirrored) {
    for (Vec3d& corner : triangle) corner.x = -corner.x;
  }
  expect_solid(joined(cube_of(1.6), mirrored), [](const Vec3d& p) { return from_cube(p, 1.6); });
  std::erase_if(bin, [](const Triangle& t) { return t[0].z + t[1].z + t[2].z == 3; });
  EXPECT_FALSE(detail::solids_touch({{}, {}, 0.1}, {{}, {}, 9, detail::mesh_geometry(two_sided(bin)).get(), {}}));
}

TEST(Meshes, APartThatIsNotInTheFileIsNotDropped) {
  const ScratchFolder folder;
  for (const auto& [instance, fault] : {std::pair("<instance_geometry url='#gone'/>", "'#gone', which is missing"),
                                        {"<instance_node url='#gone'/>", "'#gone', which is missing"},
                                        {"<instance_node url='other.dae#n'/>", "in another file"}}) {
    const std::string text = replaced(seed_text("cube.dae"), "</node>", instance + std::string("</node>"));
    EXPECT_THAT(error_of([&] { detail::read_mesh(folder.write("m.dae", text)); }), HasSubstr(fault));
  }
}

TEST(Meshes, WhatIsWhollyInsideTouchesEitherWayRoundButAnOpenBoxIsASurface) {
  Triangles bin = cube_of(2);
  std::erase_if(bin, [](const Triangle& t) { return t[0].z + t[1].z + t[2].z == 3; });
  const auto large = detail::mesh_geometry(cube_of(2)), open = detail::mesh_geometry(bin),
             two_pieces = detail::mesh_geometry(joined(cube_of(0.2, {5, 0, 0}), cube_of(0.2))),
             box = detail::primitive_geometry({Shape::Kind::box, {}, {0.2, 0.2, 0.2}}),
             large_box = detail::primitive_geometry({Shape::Kind::box, {}, {2, 2, 2}});
  const auto placed = [](const auto& geometry) { return detail::PlacedSolid{{}, {}, 9, geometry.get(), {}}; };
  for (const auto& [outer, inner] : {std::pair(large, two_pieces), {large, box}, {large_box, two_pieces}}) {
    EXPECT_EQ(detail::solids_distance(placed(outer), placed(inner)), 0);
    EXPECT_EQ(detail::solids_distance(placed(inner), placed(outer)), 0);
  }
  EXPECT_NEAR(detail::solids_distance(placed(open), placed(box)), 0.9, 1e-5);
}

TEST(Meshes, ADaeHasItsUnitNodesAndColoursButNoUpAxis) {
  const ScratchFolder folder;
  for (const char* up : {"X_UP", "Y_UP", "Z_UP"}) {
    const detail::TriangleMesh mesh =
        detail::read_mesh(folder.write("m.DAE", replaced(seed_text("cube.dae"), "Z_UP", up)));
    const auto [low, high] = detail::bounds_of(mesh.triangles);
    EXPECT_LT(norm(low - Vec3d{-0.1, -0.2, 0.25}) + norm(high - Vec3d{0.1, 0.2, 0.35}), 1e-6) << up;
    EXPECT_THAT(mesh.colours, testing::AllOf(testing::SizeIs(12), testing::Each(Vec3d{1, 0, 0})));
  }
}

TEST(Meshes, AMirroredMeshLiesOnTheOtherSideAndStopsAPlan) {
  const ScratchFolder folder;
  folder.write("m.dae", seed_text("cube.dae"));
  const Robot robot = parse(
                          "Z = Prismatic(z in (-1, 1), actuated, shape=Sphere(0.01))\nAnchor(Z)\nEndEffector(Z)\n"
                          "Block = Obstacle(Mesh(\"m.dae\", scale=(1, 1, -2)))",
                          folder / "robot.mperl")
                          .build();
  EXPECT_NEAR(CollisionModel(robot.model()).clearance(robot.state()), 0.49, 1e-5);
  EXPECT_TRUE(plan(robot.model(), robot.state(), {Move::actuate({{"Z", 0.9}})}));
  EXPECT_THAT(plan(robot.model(), robot.state(), {Move::actuate({{"Z", -0.9}})}).reason, HasSubstr("Z touches Block"));
}

TEST(Meshes, AMeshOpensNoOtherFile) {
  const ScratchFolder folder;
  // Whoever opened this would wait for a writer.
  ASSERT_EQ(mkfifo((folder / "pipe.mtl").c_str(), 0600), 0);
  const std::string text = fmt::format("mtllib {}\n{}", (folder / "pipe.mtl").string(), seed_text("cube.obj"));
  EXPECT_EQ(detail::read_mesh(folder.write("m.obj", text)).triangles.size(), 12);
}

TEST(Meshes, DamageIsAnErrorThatNamesTheFile) {
  const ScratchFolder folder;
  const std::string dae = seed_text("cube.dae");
  for (const auto& [name, text] : std::vector<std::pair<std::string, std::string>>{
           {"m.dae", dae.substr(0, 1200)},
           {"m.dae", replaced(dae, "<p>0 3", "<p>90000000 3")},
           {"m.dae", replaced(dae, "<scale>", "<instance_node url=\"#outer\"/><scale>")},
           {"m.dae", replaced(dae, "<scale>10", "<scale>nan")},
           {"m.dae", "version https://git-lfs.github.com/spec/v1\n"},
           {"m.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 9\n"},
           {"m.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nl 1 2 3\n"},
           {"m.obj", ""},
           {"m.ply", "ply\n"}}) {
    EXPECT_THAT(error_of([&, &name = name, &text = text] { detail::read_mesh(folder.write(name, text)); }),
                HasSubstr(name))
        << text;
  }
}

}  // namespace
}  // namespace mperl::test
