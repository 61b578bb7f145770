// Bodies with many ends: a plate, and on it a bracket for each land.
#include <fmt/core.h>

#include <algorithm>

#include "numeric/rotation.hpp"
#include "scad/layout/layout.hpp"

namespace mperl::detail::scad {
namespace {

constexpr double plate_thickness = 6, foot_thickness = 5;
constexpr double largest_sheet = 800;

double widest_gap(const std::vector<Land>& lands) {
  double widest = 0;
  for (const Land& a : lands) {
    for (const Land& b : lands) widest = std::max(widest, norm(a.middle() - b.middle()));
  }
  return widest;
}

/// Groups lands that are within `distance` of another in the group.
std::vector<std::vector<Land>> neighbourhoods(std::vector<Land> lands, double distance) {
  std::vector<std::vector<Land>> groups;
  while (!lands.empty()) {
    std::vector<Land>& group = groups.emplace_back(1, lands.front());
    lands.erase(lands.begin());
    for (size_t index = 0; index < group.size(); ++index) {
      const Vec3d point = group[index].middle();
      const auto near = std::stable_partition(lands.begin(), lands.end(),
                                              [&](const Land& land) { return norm(land.middle() - point) > distance; });
      group.insert(group.end(), near, lands.end());
      lands.erase(near, lands.end());
    }
  }
  return groups;
}

/// The normal of the largest triangle that has the first land for a corner; zero if they are in a line.
Vec3d spanned_normal(const std::vector<Land>& lands) {
  Vec3d best;
  for (const Land& a : lands) {
    for (const Land& b : lands) {
      const Vec3d normal = cross(a.anchor - lands[0].anchor, b.anchor - lands[0].anchor);
      if (norm(normal) > norm(best) + 1) best = normal;
    }
  }
  return norm(best) > 0 ? normalized(best) : best;
}

std::vector<Solid> hole_solids(const std::vector<Circle>& holes, double from, double to) {
  std::vector<Solid> solids;
  solids.reserve(holes.size());
  for (const auto& [x, y, diameter] : holes) solids.push_back(Solid::rod(diameter, from - 0.1, to + 0.1, x, y));
  return solids;
}

}  // namespace

/// The brackets stand on z = 0 of its frame. A hole's `radius` is its diameter, as the part library has it.
struct Layout::Plate {
  int body = 0;
  Rigidd frame;
  std::vector<std::vector<Circle>> spokes;
  std::vector<Circle> holes, mounts;
};

void Layout::add_bracket(Plate& plate, const Land& land, bool on_back) {
  const Vec3d up = plate.frame.rotation.z * (on_back ? -1.0 : 1.0);
  const Vec3d surface = plate.frame.position + up * (on_back ? plate_thickness : 0.0);
  const double height = dot(land.middle() - surface, up);
  const bool upright = std::abs(dot(land.normal, up)) < square_cosine && land.type != Land::Type::shank;
  const size_t owner = pieces.size();
  Rigidd foot;
  Vec3d low = {-18, -18, 0}, high = {18, 18, foot_thickness};
  std::vector<Vec3d> screws = {{-13, -13, 0}, {13, -13, 0}, {13, 13, 0}, {-13, 13, 0}};
  if (upright) {
    // A wall, with its foot on the side away from the mating body.
    foot = frame_at(land.face - up * height, up, -land.normal);
    const Rigidd frame = frame_at(land.face, land.normal,
                                  norm(land.heading) > 0                 ? land.heading
                                  : land.motor && land.motor->is_servo() ? foot.rotation.y
                                                                         : -up);
    std::vector<Circle> circles = outline(land);
    double half = 13;
    for (const Circle& circle : circles) {
      half =
          std::max(half, std::abs(dot(frame.rotation * Vec3d{circle.x, circle.y, 0}, foot.rotation.y)) + circle.radius);
    }
    for (const double side : {-1.0, 1.0}) {
      const Vec3d corner = frame.inverse() * (foot * Vec3d{0, side * (half - 2.5), 3});
      circles.push_back({corner.x, corner.y, 2});
    }
    const double length = land.thickness + (land.motor || height > 40 ? 28 : 14);
    low = {0, -half, 0};
    high = {length, half, foot_thickness};
    screws = {{length - 6, 6 - half, 0}, {length - 6, half - 6, 0}};
    if (length > land.thickness + 20)
      screws.insert(screws.end(), {{land.thickness + 7, 6 - half, 0}, {land.thickness + 7, half - 6, 0}});
    add_piece(Piece::Source::printed, land.word() + " bracket", plate.body, foot)
        .add(frame, fmt::format("web({}, {})", list(circles), land.thickness),
             {Solid::web(circles, -land.thickness, 0)});
    seat(owner, land, frame);
  } else {
    const Vec3d inward = frame_at({}, up, surface - land.middle()).rotation.x;
    const Vec3d aside =
        frame_at({}, land.normal, inward).rotation.x * (land.type == Land::Type::shank ? 0 : reach(land));
    const Vec3d top = land.middle() + aside;
    foot = frame_at(top - up * dot(top - surface, up), up, inward);
    add_piece(Piece::Source::printed, land.word() + " bracket", plate.body, foot);
    route(owner, land, top, inward);
    add_bar(owner, foot * Vec3d{0, 0, 1}, top, inward, 0, 0);
  }
  std::string points;
  std::vector<Circle> holes;
  std::vector<Circle>& spoke = plate.spokes.emplace_back();
  const auto on_plate = [&](double x, double y, double size) {
    const Vec3d point = plate.frame.inverse() * (foot * Vec3d{x, y, 0});
    return Circle{point.x, point.y, size};
  };
  for (const Vec3d& screw : screws) {
    points += fmt::format("{}[{}, {}]", points.empty() ? "" : ", ", number(screw.x), number(screw.y));
    holes.push_back({screw.x, screw.y, 4.5});
    plate.holes.push_back(on_plate(screw.x, screw.y, 4.3));
    add_screw(plate.body, foot * Rigidd{{}, screw + Vec3d{0, 0, foot_thickness}}, 4, foot_thickness + plate_thickness,
              true);
  }
  pieces[owner].add(foot,
                    fmt::format("bracket_foot([{}, {}], [{}, {}], [{}], {})", number(low.x), number(low.y),
                                number(high.x), number(high.y), points, foot_thickness),
                    {Solid::block(low, high)}, hole_solids(holes, 0, foot_thickness));
  for (const double x : {low.x + 4, high.x - 4}) {
    for (const double y : {low.y + 4, high.y - 4}) spoke.push_back(on_plate(x, y, 4));
  }
  if (plate.body != 0) return;
  // Holes to fix the base by, past the foot and past any motor.
  const double beyond = std::max(high.x, upright ? land.thickness + depth_behind(land) : 0) + 11;
  spoke.push_back(on_plate(beyond, 0, 10));
  plate.mounts.push_back(on_plate(beyond, 0, 0));
}

// All that hangs there at home, and the rails of a leg wherever they go.
double Layout::depth_below(const Rigidd& frame) const {
  double depth = 0;
  for (const Piece& piece : pieces) {
    if (piece.source == Piece::Source::fastener || piece.name == "post") continue;
    const auto slides = [this](int joint) { return mechanism.joints[joint].type == Joint::Type::slide; };
    const size_t poses = std::ranges::any_of(mechanism.bodies[piece.body].joints, slides) ? mechanism.moves.size() : 1;
    for (const std::vector<Rigidd>& move : std::span(mechanism.moves).first(poses)) {
      if (piece.body > 0 || norm(across(piece.frame.position - frame.position, frame.rotation.z)) < largest_sheet) {
        depth = std::max(depth, -piece.bounds_in(move[piece.body].inverse() * frame).low.z);
      }
    }
  }
  return depth;
}

void Layout::add_mounts(const Rigidd& top, double depth, const std::vector<Circle>& holes, double hanging) {
  const std::string overhead = "a base plate is above its joints, so it hangs under a frame that you supply";
  if (top.rotation.z.z < -0.5 && std::ranges::count(notes, overhead) == 0) notes.push_back(overhead);
  const double length = hanging > depth + 0.1 ? 5 * std::ceil((hanging - depth + 5) / 5) : 5;
  for (const Circle& hole : holes) {
    const Rigidd pose = top * Rigidd{{}, {hole.x, hole.y, -depth}};
    if (length <= 100) {
      add_piece(Piece::Source::printed, "post", 0, pose)
          .add(pose, fmt::format("post({})", length), {Solid::rod(14, -length, 0)},
               {Solid::rod(4.5, -length - 0.1, 0.1)});
      count(1, fmt::format("4 x {} wood screw, into the bench or frame", usual_length(depth + length + 14)));
    } else {
      add_piece(Piece::Source::cut, fmt::format("M8 threaded rod, {} mm, as a leg", length + depth + 30), 0, pose)
          .add(pose, fmt::format("rod(8, {}, {})", -length - 20, depth + 10),
               {Solid::rod(8, -length - 20, depth + 10)});
      count(4, "M8 nut");
    }
  }
}

void Layout::build_platform(int body, const Lands& all) {
  Lands lands, tools;
  for (const Land& land : all) (land.type == Land::Type::tool ? tools : lands).push_back(land);
  Vec3d normal = body == 0 ? Vec3d{} : spanned_normal(lands), toward;
  for (const Land& land : lands) toward += norm(land.toward) > 0 ? normalized(land.toward) : Vec3d{};
  if (norm(normal) == 0)
    normal = body == 0 || lands.size() < 2
                 ? Vec3d{0, 0, 1}
                 : frame_at({}, frame_at({}, lands[0].normal, lands.back().anchor - lands[0].anchor).rotation.x, toward)
                       .rotation.x;
  // The plate is on the side away from the legs, which for a base is the side away from the tip.
  const Vec3d to_tip = mechanism.at_home(mechanism.data.frame(FrameId::end_effector)).position - centre_of(lands);
  if (body == 0 && mechanism.data.constrained && std::abs(to_tip.z) > 20) toward = to_tip;
  const bool faces_down = std::abs(dot(toward, normal)) > 0.05 ? dot(toward, normal) < 0 : normal.z < 0;
  const bool has_hinge = body == 0 && lands[0].type != Land::Type::guide && lands.size() == 1;
  if (faces_down != ((body != 0 || has_hinge) && choose(2, {body}) == 1)) normal = -normal;

  const Vec3d centre = centre_of(lands);
  double level = 0;
  for (const Land& land : lands) {
    const double along = dot(land.normal, normal);
    const double own = land.motor ? land.motor->half_width + (land.type == Land::Type::hub ? 0 : 1) : radius(land);
    const double room = std::abs(along) > 0.7
                            ? land.thickness / 2 + (along > 0 ? depth_behind(land) : thickness + 2 * gap) + 5
                            : std::max(own, land.swept);
    level = std::min(level, dot(land.middle() - centre, normal) - std::ceil(room) - foot_thickness);
  }
  Plate plate = {body, frame_at(centre + normal * level, normal, lands[0].anchor - centre)};
  for (const Land& land : lands) add_bracket(plate, land, false);
  for (const Land& tool : tools) {
    const Vec3d point = plate.frame.inverse() * tool.anchor;
    plate.spokes.push_back({{point.x, point.y, 18}});
    plate.holes.push_back({point.x, point.y, 10});
    for (const double angle : {pi / 3, pi, -pi / 3})
      plate.holes.push_back({point.x + 11 * std::cos(angle), point.y + 11 * std::sin(angle), 3.2});
    notes.push_back(fmt::format(
        "the tool fixes to a 10 mm hole and three M3 holes in the plate, whose outer face is {} mm from the frame {}",
        number(point.z + plate_thickness), tool.name));
  }
  const double hanging = body == 0 ? depth_below(plate.frame) : 0;
  for (const Circle& mount : plate.mounts)
    plate.holes.push_back({mount.x, mount.y, hanging - plate_thickness > 95 ? 8.4 : 4.3});

  // Few brackets share one outline. Many get a spoke each, and the legs swing between the spokes.
  const Circle hub = {0, 0, std::clamp(widest_gap(lands) / 8, 20.0, 60.0)};
  if (lands.size() < 3) {
    for (; plate.spokes.size() > 1; plate.spokes.pop_back())
      plate.spokes[0].insert(plate.spokes[0].end(), plate.spokes.back().begin(), plate.spokes.back().end());
  }
  std::string spokes;
  std::vector<Solid> solids;
  for (std::vector<Circle>& spoke : plate.spokes) {
    if (lands.size() >= 3) spoke.push_back(hub);
    spokes += (spokes.empty() ? "\n      " : ",\n      ") + list(spoke);
    solids.push_back(Solid::web(spoke, -plate_thickness, 0));
  }
  Piece& piece =
      add_piece(Piece::Source::printed, mechanism.bodies[body].name + " plate", body, plate.frame)
          .add(plate.frame, fmt::format("platform([{}],\n      {}, {})", spokes, list(plate.holes), plate_thickness),
               solids, hole_solids(plate.holes, -plate_thickness, 0));
  piece.source = Piece::Source::sheet;
  for (int degrees = 0; degrees < 90 && piece.source == Piece::Source::sheet; degrees += 3) {
    const Rigidd turned = plate.frame * Rigidd{rotation_of_angles(0, 0, degrees * degree), {}};
    const Vec3d size = piece.bounds_in(turned).size();
    if (std::max(size.x, size.y) > 1000 * settings.bed - 0.5) continue;
    piece.source = Piece::Source::printed;
    piece.frame = turned;
  }
  if (body == 0) add_mounts(plate.frame, plate_thickness, plate.mounts, hanging);
}

void Layout::build_flat_plate(const Lands& lands) {
  const Rigidd frame = frame_at(lands[0].face, lands[0].normal, lands.back().face - lands[0].face);
  Bounds bounds;
  for (const Land& land : lands) {
    for (const double side : {-1.0, 1.0})
      bounds.include(frame.inverse() * land.face +
                     Vec3d{1, 1, 0} * (side * std::ceil(radius(land) + (land.motor ? -2 : 6))));
  }
  std::vector<Circle> corners, holes;
  for (const double x : {bounds.low.x, bounds.high.x}) {
    for (const double y : {bounds.low.y, bounds.high.y}) corners.push_back({x, y, 7});
  }
  const size_t owner = pieces.size();
  add_piece(Piece::Source::printed, "base plate", 0, frame);
  for (const Land& land : lands) seat(owner, land, frame_at(land.face, land.normal, frame.rotation.y));
  const double hanging = depth_below(frame);
  for (const Circle& corner : corners) holes.push_back({corner.x, corner.y, hanging - thickness > 95 ? 8.4 : 4.3});
  pieces[owner].add(frame, fmt::format("platform([{}], {}, {})", list(corners), list(holes), thickness),
                    {Solid::web(corners, -thickness, 0)}, hole_solids(holes, -thickness, 0));
  add_mounts(frame, thickness, holes, hanging);
}

void Layout::build_ground(const Lands& lands) {
  const bool flat = layers_[0] && are_coplanar(lands);
  const double room = flat ? 1000 * settings.bed - 2 * (radius(lands[0]) + 13) : largest_sheet;
  const auto groups = widest_gap(lands) <= room ? std::vector<Lands>(1, lands) : neighbourhoods(lands, flat ? 85 : 150);
  std::string places;
  for (const Lands& group : groups) {
    if (flat) build_flat_plate(group);
    if (!flat) build_platform(0, group);
    places += fmt::format("{}{} at {}", places.empty() ? "" : ", ", group[0].name, list(group[0].anchor));
  }
  if (groups.size() > 1)
    notes.push_back("the base is in pieces; fix them to a stiff bench or frame, with " + places + " (mm)");
}

void Layout::build_wheeled_base(int body, const Lands& lands) {
  constexpr double axle = 1000 * wheel_radius, track = 72;
  const int part = mechanism.bodies[body].wheels;
  const std::string& name = mechanism.data.parts[part].name;
  const Rigidd floor = mechanism.at_home(mechanism.data.parts[part].output);
  const Motor& motor = motor_named("nema17");
  Plate deck = {body, floor * Rigidd{{}, {0, 0, axle + motor.half_width + 1 + foot_thickness + plate_thickness}}};
  for (const double angle : {pi / 3, pi, -pi / 3}) {
    const Vec3d outward = floor.rotation * Vec3d{std::cos(angle), std::sin(angle), 0};
    const Vec3d face = floor * Vec3d{0, 0, axle} + outward * track;
    add_bracket(deck,
                {.type = Land::Type::motor,
                 .body = body,
                 .name = "wheel motor",
                 .face = face,
                 .normal = outward,
                 .thickness = motor_wall,
                 .motor = &motor},
                true);
    const Rigidd hub = frame_at(face + outward * 4.0, outward, {});
    add_piece(Piece::Source::other, "58 mm omni wheel with a hub for a 5 mm shaft", body, hub, 60)
        .add(hub, "omni_wheel()", {Solid::rod(2 * axle, 0, 26)});
  }
  for (const Land& land : lands) {
    const double height = (deck.frame.inverse() * land.middle()).z,
                 needed = foot_thickness + std::max(radius(land), land.swept);
    if (height >= needed) {
      add_bracket(deck, land, false);
    } else {
      problems.push_back(fmt::format("{} is too low on {} to clear its deck; raise it by {} mm", land.name, name,
                                     number(std::ceil(needed - height))));
    }
  }
  double size = 0;
  for (const std::vector<Circle>& spoke : deck.spokes) {
    for (const Circle& circle : spoke) size = std::max(size, std::ceil(std::hypot(circle.x, circle.y) + circle.radius));
  }
  add_piece(2 * size > 1000 * settings.bed ? Piece::Source::sheet : Piece::Source::printed, name + " deck", body,
            deck.frame)
      .add(deck.frame, fmt::format("wheeled_base({}, {}, {})", size, list(deck.holes), plate_thickness),
           {Solid::rod(2 * size, -plate_thickness, 0)}, hole_solids(deck.holes, -plate_thickness, 0));
  // Whichever way it drives, the three wheels push with at least one and a half times the force of one.
  const std::vector<int>& parameters = mechanism.data.parts[part].parameters;
  for (size_t index = 0; index < parameters.size(); ++index) {
    if (parameters[index] >= 0)
      strengths[parameters[index]] = motor.torque / wheel_radius * (index < 2 ? 1.5 : 3 * track / 1000);
  }
}

}  // namespace mperl::detail::scad
