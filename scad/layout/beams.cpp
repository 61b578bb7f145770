// Bodies with one or two ends. Each land's web runs in its own plane until it is clear of the mating body, and square
// bars lead on from there.
#include <fmt/core.h>

#include <algorithm>

#include "numeric/rotation.hpp"
#include "scad/layout/layout.hpp"

namespace mperl::detail::scad {
namespace {

constexpr double plug_length = 30, load_cell_length = 80, load_cell_side = 12.7;

Rigidd frame_along(const Vec3d& origin, const Vec3d& x, const Vec3d& up) {
  const Mat3d axes = frame_at({}, x, up).rotation;
  return {{x, -axes.y, axes.x}, origin};
}

Solid square_bar(double from, double to, double side) {
  return Solid::block({from, -side / 2, -side / 2}, {to, side / 2, side / 2});
}

/// The same place, facing back along the beam.
Rigidd turned_round(const Rigidd& frame, double distance) {
  return {{-frame.rotation.x, -frame.rotation.y, frame.rotation.z}, frame * Vec3d{distance, 0, 0}};
}

void add_web(Piece& piece, const Rigidd& frame, const std::vector<Circle>& circles, double thickness) {
  piece.add(frame, fmt::format("web({}, {})", list(circles), number(thickness)), {Solid::web(circles, -thickness, 0)});
}

}  // namespace

void Layout::add_bar(size_t owner, const Vec3d& from, const Vec3d& to, const Vec3d& up, double before, double after) {
  if (norm(to - from) < 0.01) return;
  const Vec3d direction = normalized(to - from);
  const double length = norm(to - from) + before + after;
  pieces[owner].add(frame_along(from - direction * before, direction, up),
                    fmt::format("bar({}, {})", number(length), thickness), {square_bar(0, length, thickness)});
}

void Layout::route(size_t owner, Land land, const Vec3d& root, const Vec3d& up) {
  const Vec3d middle = land.middle(), sideways = across(root - middle, land.normal);
  const double height = dot(root - middle, land.normal), half = thickness / 2;
  if (land.type == Land::Type::shank) {
    const Vec3d bend = land.face - land.normal * std::max(land.thickness + half, dot(land.face - root, land.normal));
    add_bar(owner, land.face, bend, up, 0, half);
    add_bar(owner, bend, root, land.normal, half, half);
    return seat(owner, land, frame_at(land.face, land.normal, up));
  }
  // A hub or a pin needs nothing behind it, so the body can grow straight from its back.
  land.is_blind = (land.type == Land::Type::hub || land.type == Land::Type::pin) && !land.holds_tool &&
                  height < -half && norm(sideways) < reach(land) && !(land.motor && land.motor->is_servo());
  const bool detours = !land.is_blind && std::abs(height) > 0.01 && norm(sideways) < reach(land) - micron;
  const Rigidd frame = frame_at(land.face, land.normal,
                                norm(land.heading) > 0  ? land.heading
                                : norm(sideways) > 0.01 ? sideways
                                                        : up);
  const Vec3d foot = middle + (detours ? frame.rotation.x * reach(land) : sideways);
  const Vec3d local = frame.inverse() * foot;
  std::vector<Circle> circles = outline(land);
  circles.push_back({local.x, local.y, half});
  add_web(pieces[owner], frame, circles, land.thickness);
  const Vec3d knee = foot + land.normal * height;
  add_bar(owner, foot, knee, frame.rotation.y, land.thickness / 2, half);
  add_bar(owner, knee, root, land.normal, half, half);
  seat(owner, land, frame);
}

void Layout::build_single(const Land& land, const std::string& name) {
  const Rigidd frame = frame_at(land.face, land.normal, land.heading);
  add_piece(Piece::Source::printed, name, land.body, frame);
  route(pieces.size() - 1, land, land.middle(), frame.rotation.x);
}

void Layout::build_cross(int body, const Lands& lands) {
  const double half = cross_half_side(body);
  const Vec3d free_side = cross(lands[0].normal, lands[1].normal);
  const Rigidd frame = frame_at(lands[0].anchor, normalized(free_side), lands[0].normal);
  const size_t owner = pieces.size();
  add_piece(Piece::Source::printed, mechanism.bodies[body].name + " cross", body, frame)
      .add(frame, fmt::format("cross_block({})", 2 * half), {Solid::block({-half, -half, -half}, {half, half, half})});
  for (Land land : lands) {
    land.is_blind = true;
    seat(owner, land, frame_at(land.face, land.normal, -free_side));
  }
}

void Layout::build_flat_link(int body, const Lands& lands) {
  const Land& first = lands.front();
  const Rigidd frame = frame_at(first.face, first.normal, lands[1].anchor - first.anchor);
  const Vec3d centre = centre_of(lands);
  std::vector<Circle> circles;
  std::vector<Rigidd> seats;
  for (const Land& land : lands) {
    seats.push_back(frame_at(land.face, land.normal, norm(land.heading) > 0 ? land.heading : centre - land.anchor));
    for (const Circle& circle : outline(land)) {
      const Vec3d point = frame.inverse() * (seats.back() * Vec3d{circle.x, circle.y, 0});
      circles.push_back({point.x, point.y, circle.radius});
    }
  }
  const size_t owner = pieces.size();
  add_web(add_piece(Piece::Source::printed, mechanism.bodies[body].name, body, frame), frame, circles, first.thickness);
  for (size_t index = 0; index < lands.size(); ++index) {
    Land land = lands[index];
    land.is_blind = land.type == Land::Type::tool && lands.size() > 2;
    seat(owner, land, seats[index]);
  }
  if (lands.size() > 2 || norm(first.heading) > 0) return;

  const double length = norm(across(lands[1].middle() - first.middle(), first.normal));
  const double needed = radius(first) + radius(lands[1]) - 6;
  if (length < needed) {
    problems.push_back(fmt::format(
        "{} and {} are {} mm apart, but their hardware needs {}; lengthen {}, or choose a smaller motor or bearing",
        first.name, lands[1].name, number(length), number(std::ceil(needed)), mechanism.bodies[body].name));
  }
  const double from = radius(first) + 2, to = length - radius(lands[1]) - 2;
  const double width = 2 * std::min({radius(first), radius(lands[1]), 13.0}) - 12;
  if (!settings.lightened || to - from < 32 || width < 6) return;
  std::vector<Solid> windows;
  const int number_of = static_cast<int>(std::ceil((to - from) / 30));
  for (int i = 0; i < number_of; ++i) {
    const double pitch = (to - from + 4) / number_of, start = from + i * pitch;
    windows.push_back(Solid::web({{start + width / 2, 0, width / 2}, {start + pitch - 4 - width / 2, 0, width / 2}},
                                 -first.thickness - 0.1, 0.1));
  }
  pieces[owner].cut(frame,
                    fmt::format("lightening({}, {}, {}, {})", number(from), number(to), number(width), first.thickness),
                    windows);
}

void Layout::build_rod(int body, const Lands& lands) {
  for (const Land& land : lands) {
    const Rigidd frame = frame_at(land.face, land.normal, {});
    add_piece(Piece::Source::printed, "rod end holder", body, frame)
        .add(frame, "rod_end_holder()", {Solid::rod(14, -40, 0)},
             {Solid::rod(5.5, -15, 0.1), Solid::rod(8.2, -40.1, -17)});
  }
  const double length = norm(lands[1].face - lands[0].face) - 2 * 17;
  const Rigidd frame = frame_at(lands[0].face - lands[0].normal * 17.0, -lands[0].normal, {});
  add_piece(Piece::Source::cut, fmt::format("8 mm carbon tube, {:.1f} mm, glued in", length), body, frame,
            carbon_tube * 50.3 * length)
      .add(frame, fmt::format("rod(8, 0, {})", number(length)), {Solid::rod(8, 0, length)});
}

void Layout::add_tube(int body, size_t first, size_t second, const Rigidd& start, double length) {
  const double outside = thickness > 12 ? 20 : 15;
  for (const auto& [owner, frame] : {std::pair(first, start), {second, turned_round(start, length)}}) {
    pieces[owner].add(frame, fmt::format("tube_plug({})", thickness), {square_bar(-1, plug_length, thickness)});
    for (const double x : {8.0, 22.0})
      add_screw(body, frame_at(frame * Vec3d{x, outside / 2, 0}, frame.rotation.y, {}), 3, outside, true);
  }
  add_piece(Piece::Source::cut,
            fmt::format("{0} x {0} x {1} aluminium tube, {2:.1f} mm, drilled 3.2 across at 8 and 22 from each end",
                        outside, (outside - thickness) / 2, length),
            body, start, aluminium * (outside * outside - thickness * thickness) * length)
      .add(start, fmt::format("square_tube({}, {}, {})", number(length), outside, thickness),
           {square_bar(0, length, outside)}, {square_bar(-1, length + 1, thickness)});
}

size_t Layout::add_load_cell(int body, size_t owner, const Rigidd& start) {
  const size_t far = pieces.size();
  const Rigidd end = turned_round(start, load_cell_length);
  add_piece(Piece::Source::printed, mechanism.bodies[body].name + " load cell end", body, end);
  const double face = load_cell_side / 2, half = thickness / 2;
  // The cell's two ends are threaded M5 and M4.
  for (const auto& [piece, frame, size] : {std::tuple(owner, start, 5), {far, end, 4}}) {
    pieces[piece].add(frame, fmt::format("load_cell_pocket({}, {})", thickness, size),
                      {Solid::block({-thickness, -half, -half}, {-0.2, face + 10, half}),
                       Solid::block({-thickness, face, -half}, {26, face + 10, half})});
    for (const double x : {5.0, 20.0})
      add_screw(body, frame_at(frame * Vec3d{x, face + 10, 0}, frame.rotation.y, {}), size, 20, false);
  }
  add_piece(Piece::Source::other, "TAL220 load cell, with an HX711 board", body, start, 30)
      .add(start, "load_cell()", {square_bar(0, load_cell_length, load_cell_side)});
  return far;
}

void Layout::build_beam(int body, const Lands& first, const Lands& second) {
  const std::string& name = mechanism.bodies[body].name;
  const Vec3d from = centre_of(first), to = centre_of(second);
  const double length = norm(to - from), half = thickness / 2;
  const Vec3d direction =
      length > 0.01 ? normalized(to - from) : frame_at({}, first[0].normal, second[0].normal).rotation.x;
  // How far from each end the beam proper starts.
  const auto setback = [&](const Lands& lands, const Vec3d& centre, const Vec3d& way) {
    double distance = 0;
    for (const Land& land : lands) {
      const double along = dot(way, land.normal), behind = dot(land.face - centre, way) + land.thickness;
      const double sideways = norm(across(way, land.normal));
      if (norm(land.heading) > 0 && sideways < 0.1) continue;  // Its web already leads to the beam's line.
      const double axial = along < 0 ? behind + depth_behind(land) + half : reach(land);
      distance = std::max(distance, sideways > 0.5 ? reach(land) / sideways : axial);
    }
    return distance;
  };
  const double near = setback(first, from, direction), far = setback(second, to, -direction);
  Vec3d up = first[0].normal;
  for (const Land& land : {second[0], first[0]}) {
    if (norm(land.heading) > 0 && std::abs(dot(up, direction)) > 0.7) up = land.heading;
    if (std::abs(dot(land.normal, direction)) < 0.7) up = land.normal;
  }
  const auto flex = std::ranges::find_if(
      mechanism.bodies[body].parts, [this](int part) { return mechanism.component(part).kind == Kind::flex_beam; });
  bool flexes = flex != mechanism.bodies[body].parts.end();
  if (flexes) up = mechanism.at_home(mechanism.data.parts[*flex].input).rotation.z;
  const Rigidd frame = frame_along(from, direction, up);
  up = frame.rotation.z;
  if (flexes && length < near + far + load_cell_length + thickness * 2) {
    problems.push_back(fmt::format("{} is {} mm long, but its load cell and joints need {}; lengthen it", name,
                                   number(length), number(near + far + load_cell_length + thickness * 2)));
    flexes = false;
  }

  const size_t first_piece = pieces.size();
  size_t owner = first_piece;
  add_piece(Piece::Source::printed, name, body, frame);
  const Land &a = first[0], &b = second[0];
  const bool has_corner = first.size() + second.size() == 2 && std::abs(dot(a.normal, b.normal)) < square_cosine &&
                          a.type != Land::Type::shank && b.type != Land::Type::shank;
  if (length < near + far + (has_corner ? 2 * thickness : 1)) {
    // No room for a beam: the webs meet where their planes do, or else halfway.
    Vec3d root = (from + to) * 0.5;
    if (has_corner) {
      root += a.normal * dot(a.middle() - root, a.normal) + b.normal * dot(b.middle() - root, b.normal);
      // Along the line where the planes meet, to where the corner is clear of both joints.
      const Vec3d line = cross(a.normal, b.normal) * (choose(2, {body}) == 0 ? 1.0 : -1.0);
      while (norm(root - a.middle()) < reach(a) || norm(root - b.middle()) < reach(b)) root += line;
    }
    for (const Lands* end : {&first, &second}) {
      for (const Land& land : *end) route(owner, land, root, up);
    }
    return;
  }
  Vec3d start = from + direction * near;
  const Vec3d end = to - direction * far;
  for (const Land& land : first) route(owner, land, start, up);
  if (flexes) {
    add_bar(owner, start, start + direction * half, up, half, 0);
    owner = add_load_cell(body, owner, {frame.rotation, start + direction * (thickness + 1)});
    start += direction * (thickness + 1 + load_cell_length + half);
  }
  const double overall = norm(end - start) + far + (flexes ? 26 + half : near + radius(first[0])) + radius(second[0]);
  // The corner of a bar that comes in at a slant needs a longer collar before the tube.
  const auto is_slanted = [&](const Land& land) {
    return std::abs(std::sin(2 * angle_between(land.normal, direction))) > 10 * square_cosine;
  };
  const double collar =
      std::ranges::any_of(first, is_slanted) || std::ranges::any_of(second, is_slanted) ? thickness : half;
  const double tube = norm(end - start) - 2 * collar;
  if (overall > 1000 * settings.bed && tube >= 2 * plug_length + 2) {
    const size_t other = pieces.size();
    pieces[first_piece].name += " " + first[0].word() + " end";
    add_piece(Piece::Source::printed, name + " " + second[0].word() + " end", body, turned_round(frame, length));
    add_bar(owner, start, start + direction * collar, up, half, 0);
    add_bar(other, end, end - direction * collar, up, half, 0);
    add_tube(body, owner, other, {frame.rotation, start + direction * collar}, tube);
    owner = other;
  } else {
    add_bar(owner, start, end, up, half, half);
  }
  for (const Land& land : second) route(owner, land, end, up);
}

}  // namespace mperl::detail::scad
