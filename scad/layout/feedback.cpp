// What the parts tell the model: masses, shapes and the strength of the motors.
#include <algorithm>

#include "codegen/program.hpp"
#include "dynamics/spatial.hpp"
#include "formats/common/skeleton.hpp"
#include "model/parts.hpp"
#include "numeric/eigen.hpp"
#include "scad/layout/designs.hpp"

namespace mperl::detail::scad {
namespace {

Rigidd in_metres(const Rigidd& pose) { return {pose.rotation, pose.position * millimetre}; }

/// A bought piece is taken to fill its box evenly.
Inertia bought_inertia(const Piece& piece) {
  const Bounds bounds = piece.bounds_in(piece.frame);
  const Vec3d size = bounds.size();
  const double twelfth = piece.grams / 12;
  const Symmetric<double> second = {twelfth * size.x * size.x, twelfth * size.y * size.y, twelfth * size.z * size.z};
  return {piece.grams, bounds.middle(), second.complement().full()};
}

Shape shape_of(const Solid& solid, const Rigidd& frame_from_world, const Piece& piece) {
  const Bounds bounds = solid.own_bounds();
  const Vec3d size = bounds.size() * millimetre;
  Shape shape = {solid.is_round ? Shape::Kind::cylinder : Shape::Kind::box,
                 to_pose(in_metres(frame_from_world * solid.pose * Rigidd{{}, bounds.middle()})),
                 to_eigen(solid.is_round ? Vec3d{size.x / 2, size.z, 0} : size)};
  const Vec3d colour = colour_of(piece);
  shape.colour = {colour.x, colour.y, colour.z, 1};
  return shape;
}

/// Where the cables meet, on a link that they hold at one point and that nothing else holds.
std::optional<Vec3d> suspension_point(const Tree& tree, int link) {
  if (link == 0 || tree.links[link].part >= 0) return std::nullopt;
  std::optional<Vec3d> point;
  for (const Span& span : tree.spans) {
    if (span.link_a != link && span.link_b != link) continue;
    const Vec3d& end = span.link_a == link ? span.point_a : span.point_b;
    if (!span.is_cable() || (point && !(*point == end))) return std::nullopt;
    point = end;
  }
  return point;
}

}  // namespace

Vec3d colour_of(const Piece& piece) {
  constexpr std::array<Vec3d, 4> plastics = {
      {{0.25, 0.5, 0.8}, {0.95, 0.55, 0.2}, {0.35, 0.7, 0.45}, {0.85, 0.35, 0.4}}};
  switch (piece.source) {
    case Piece::Source::printed:
    case Piece::Source::custom: return plastics[piece.body == 0 ? 0 : 1 + piece.body % 3];
    case Piece::Source::sheet: return {0.85, 0.72, 0.5};
    case Piece::Source::motor: return {0.25, 0.25, 0.28};
    case Piece::Source::fastener: return {0.45, 0.45, 0.48};
    default: return {0.75, 0.77, 0.8};
  }
}

System with_parts(const Layout& layout, const Designs& designs, const std::filesystem::path& meshes) {
  const Mechanism& mechanism = layout.mechanism;
  const ModelData& model = mechanism.data;
  System system = deep_copy(model.system);
  const auto copy_of = [&](int part) {
    return system.components()[model.system.data().index_of(model.parts[part].component)];
  };
  system.data().end_effectors.clear();
  for (const FrameId effector : model.end_effectors) system.end_effector(copy_of(model.part_index(effector)));
  for (const auto& [parameter, strength] : layout.strengths) {
    const int part = model.coordinates[parameter].part;
    const auto declared =
        std::ranges::find(model.parts[part].parameters, parameter) - model.parts[part].parameters.begin();
    double& effort = copy_of(part).data().parameters[declared].effort;
    effort = std::min(effort, strength);
  }

  // A part whose output is on the body carries its pieces. The cross of a universal joint has none, and goes with the
  // body beyond it.
  std::vector<int> carriers(mechanism.bodies.size(), -1);
  UniqueNames names;
  for (int part = static_cast<int>(model.parts.size()) - 1; part >= 0; --part) {
    names.take(model.parts[part].name);
    int& carrier = carriers[mechanism.body_of_link[model.parts[part].output.link]];
    const bool is_better = carrier < 0 || !holds_parts(mechanism.component(carrier));
    if (is_better) carrier = part;
  }
  std::map<int, std::vector<int>> carried;  // The ground may have no carrier, and is then under -1.
  for (int index = 0; index < std::ssize(layout.pieces); ++index) {
    int body = layout.pieces[index].body;
    if (body > 0 && carriers[body] < 0) {
      body =
          mechanism.body_of_link[model.parts[mechanism.joints[mechanism.bodies[body].joints.at(0)].part].output.link];
    }
    carried[carriers[body]].push_back(index);
  }
  for (const auto& [carrier, indices] : carried) {
    const LinkFrame place = carrier < 0 ? LinkFrame() : model.parts[carrier].output;
    const Mechanism::Body& body = mechanism.bodies[mechanism.body_of_link[place.link]];
    const Rigidd frame_from_world = mechanism.at_home(place).inverse();
    Inertia total;
    std::vector<Shape> shapes;
    bool is_custom = false;
    for (const int index : indices) {
      const Piece& piece = layout.pieces[index];
      is_custom = is_custom || piece.source == Piece::Source::custom;
      total = total + (frame_from_world * piece.frame) *
                          (piece.is_made() ? designs.all[designs.of_piece[index]].inertia : bought_inertia(piece));
      const size_t first_shape = shapes.size();
      for (const Feature& feature : piece.features) {
        for (const Solid& solid : feature.material) {
          const Vec3d size = solid.own_bounds().size();
          if (std::max({size.x, size.y, size.z}) > 24) shapes.push_back(shape_of(solid, frame_from_world, piece));
        }
      }
      if (meshes.empty() || piece.source != Piece::Source::printed) continue;
      for (size_t i = first_shape; i < shapes.size(); ++i) shapes[i].visible = false;
      const Design& design = designs.all[designs.of_piece[index]];
      const Vec3d colour = colour_of(piece);
      shapes.push_back({.kind = Shape::Kind::mesh,
                        .pose = to_pose(in_metres(frame_from_world * piece.frame * design.bed)),
                        .size = {millimetre, millimetre, millimetre},
                        .mesh = meshes / (design.name + ".stl"),
                        .collides = false,
                        .colour = std::array{colour.x, colour.y, colour.z, 1.0}});
    }
    // The parts replace what a beam's mass and shapes only guessed at. Any other mass is a payload, and stays.
    for (const int part : body.parts) {
      ComponentData& data = copy_of(part).data();
      if (is_custom || (data.kind != Kind::beam && data.kind != Kind::flex_beam)) continue;
      data.mass = 0;
      data.tensor.reset();
      data.shapes.clear();
    }
    const bool has_holder = carrier >= 0 && holds_parts(mechanism.component(carrier));
    const Component holder = has_holder ? copy_of(carrier) : Frame(names.take(identifier(body.name) + "_printed"));
    if (carrier < 0) system.anchor(holder);
    if (carrier >= 0 && !has_holder)
      system.data().add(Connection{{copy_of(carrier), std::nullopt}, {holder, std::nullopt}, {}});
    holder.data().mass = total.mass * gram;
    holder.data().centre = total.centre * millimetre;
    // Such a body swings until its weight acts through that point, and the cables could balance it nowhere else.
    if (const std::optional<Vec3d> point = suspension_point(model, place.link))
      holder.data().centre = place.offset.inverse() * *point;
    constexpr double gram_mm2 = 1e-9;
    holder.data().tensor = Mat3d{total.tensor.x * gram_mm2, total.tensor.y * gram_mm2, total.tensor.z * gram_mm2};
    holder.data().is_whole_body = true;
    holder.data().shapes = std::move(shapes);
  }
  return system;
}

}  // namespace mperl::detail::scad
