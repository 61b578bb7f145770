#include "scad/layout/layout.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace mperl::detail::scad {
namespace {

std::vector<Solid> solids_at(const Rigidd& pose, std::vector<Solid> solids) {
  for (Solid& solid : solids) solid.pose = pose * solid.pose;
  return solids;
}

/// The lands at each end of a beam; nothing if they are spread out as on a platform.
std::optional<std::array<std::vector<Land>, 2>> two_ends(const std::vector<Land>& lands) {
  if (lands.size() == 2) return {{{{lands[0]}, {lands[1]}}}};
  const auto farthest_from = [&](const Vec3d& point) {
    return std::ranges::max(lands, {}, [&](const Land& land) { return norm(land.anchor - point); }).anchor;
  };
  const Vec3d last = farthest_from(lands[0].anchor), first = farthest_from(last);
  std::array<std::vector<Land>, 2> ends;
  for (const Land& land : lands) ends[norm(land.anchor - last) < norm(land.anchor - first) ? 1 : 0].push_back(land);
  if (ends[1].empty() || ends[0].size() > 2 || ends[1].size() > 2) return std::nullopt;
  const double length = norm(centre_of(ends[1]) - centre_of(ends[0]));
  const auto is_compact = [&](const std::vector<Land>& end) {
    return norm(end.front().middle() - end.back().middle()) < 0.7 * length;
  };
  return std::ranges::all_of(ends, is_compact) ? std::optional(ends) : std::nullopt;
}

}  // namespace

Piece& Piece::add(const Rigidd& pose, std::string call, std::vector<Solid> material, std::vector<Solid> voids) {
  features.push_back({pose, std::move(call), solids_at(pose, std::move(material)), solids_at(pose, std::move(voids))});
  return *this;
}

Piece& Piece::cut(const Rigidd& pose, std::string call, std::vector<Solid> voids) {
  add(pose, std::move(call), {}, std::move(voids)).features.back().cuts = true;
  return *this;
}

Bounds Piece::bounds_in(const Rigidd& world_from_frame) const {
  Bounds bounds;
  for (const Feature& feature : features) {
    for (const Solid& solid : feature.material) solid.extend(bounds, world_from_frame.inverse());
  }
  return bounds;
}

bool are_coplanar(const std::vector<Land>& lands) {
  return std::ranges::all_of(lands, [&first = lands.front()](const Land& land) {
    return land.type != Land::Type::shank && are_parallel(land.normal, first.normal) &&
           land.thickness == first.thickness && std::abs(dot(land.middle() - first.middle(), first.normal)) < micron;
  });
}

Vec3d centre_of(const std::vector<Land>& lands) {
  Vec3d sum;
  for (const Land& land : lands) sum += land.anchor;
  return sum * (1.0 / static_cast<double>(lands.size()));
}

Layout::Layout(const Mechanism& robot, const PrintSettings& wanted, std::vector<int> choices)
    : mechanism(robot),
      settings(wanted),
      bearing(bearing_named(wanted.bearing)),
      thickness(bearing.width > 5 ? 16 : 12),
      gap(std::max(6.0, screw_of(bearing.bore).head_height + 1)),
      problems(robot.problems),
      choices_(std::move(choices)),
      lands_(robot.bodies.size()),
      layers_(robot.bodies.size()) {
  find_layers();
  add_hinges();
  for (int index = 0; index < std::ssize(mechanism.joints); ++index) {
    switch (mechanism.joints[index].type) {
      case Joint::Type::hinge: break;
      case Joint::Type::ball: add_ball(index); break;
      case Joint::Type::slide: add_slide(index); break;
      case Joint::Type::cable: add_cable(index); break;
    }
  }
  note_swivel();
  add_tools();
  // The ground is last, so that it can stand clear of all the rest.
  for (int body = static_cast<int>(mechanism.bodies.size()) - 1; body >= 0; --body) build_body(body);
  add_custom_parts();
}

int Layout::choose(int ways, std::vector<int> bodies) {
  decisions.push_back({ways, std::move(bodies)});
  return decisions.size() <= choices_.size() ? choices_[decisions.size() - 1] % ways : 0;
}

Piece& Layout::add_piece(Piece::Source source, std::string name, int body, const Rigidd& frame, double grams) {
  return pieces.emplace_back(Piece{source, std::move(name), body, frame, {}, grams});
}

void Layout::count(int number, const std::string& what, Piece::Source source) { loose[{source, what}] += number; }

void Layout::add_screw(int body, const Rigidd& pose, int size, double grip, bool nut) {
  const Screw screw = screw_of(size);
  const double length = usual_length(grip + (nut ? screw.nut_height : 0));
  add_piece(Piece::Source::fastener, fmt::format("M{} x {} cap screw", size, length), body, pose,
            steel * size * size * (0.7 * length + 3.0 * size))
      .add(pose, fmt::format("screw({}, {})", size, length), {Solid::rod(screw.head_diameter, 0, screw.head_height)});
  if (!nut) return;
  const Rigidd under = pose * Rigidd{{}, {0, 0, -grip - screw.nut_height}};
  add_piece(Piece::Source::fastener, fmt::format("M{} nut", size), body, under)
      .add(under, fmt::format("nut({})", size), {Solid::rod(screw.head_diameter, 0, screw.nut_height)});
}

const Motor& Layout::motor_of(int part) const {
  const std::string& own = mechanism.component(part).custom.motor;
  return motor_named(own.empty() ? settings.motor : own);
}

void Layout::build_body(int body) {
  Lands& lands = lands_[body];
  // Equal bodies must come out equal, in whichever order their joints were met.
  std::ranges::stable_sort(lands, {}, &Land::type);
  const std::string& name = mechanism.bodies[body].name;
  if (mechanism.bodies[body].wheels >= 0) return build_wheeled_base(body, lands);
  if (lands.empty()) return;
  if (body == 0) return build_ground(lands);
  if (is_cross(body)) return build_cross(body, lands);
  if (lands.size() == 1) return build_single(lands[0], name);

  const auto bends = [this](int part) { return mechanism.component(part).kind == Kind::flex_beam; };
  const bool flexes = std::ranges::any_of(mechanism.bodies[body].parts, bends);
  auto ends = two_ends(lands);
  if (flexes && ends) {
    // The load cell goes at the beam's root.
    const int beam = *std::ranges::find_if(mechanism.bodies[body].parts, bends);
    const Vec3d root = mechanism.at_home(mechanism.data.parts[beam].input).position;
    std::ranges::sort(*ends, {}, [&](const Lands& end) { return norm(centre_of(end) - root); });
  }
  if (flexes && !ends)
    problems.push_back(
        name + " has a FlexBeam but more than two ends, so it gets no load cell; give the FlexBeam a link of its own");
  Bounds extent;
  const Rigidd frame = frame_at({}, lands[0].normal, lands[1].anchor - lands[0].anchor);
  for (const Land& land : lands) {
    for (const double side : {-1.0, 1.0})
      extent.include(frame.inverse() * land.middle() + Vec3d{1, 1, 0} * (side * radius(land)));
  }
  const bool fits = std::max(extent.size().x, extent.size().y) <= 1000 * settings.bed;
  if (are_coplanar(lands) && fits && !(flexes && ends)) return build_flat_link(body, lands);
  if (!ends) return build_platform(body, lands);
  const auto is_shank = [](const Land& land) { return land.type == Land::Type::shank; };
  if (std::ranges::all_of(lands, is_shank) && !flexes && norm(lands[1].face - lands[0].face) > 120)
    return build_rod(body, lands);
  build_beam(body, (*ends)[0], (*ends)[1]);
}

void Layout::add_custom_parts() {
  for (int part = 0; part < std::ssize(mechanism.data.parts); ++part) {
    const ComponentData& data = mechanism.component(part);
    const Part& placed = mechanism.data.parts[part];
    if (data.custom.file.empty() || placed.name != data.label()) continue;
    const int body = mechanism.body_of_link[placed.body().link];
    if (!data.is_joint()) {
      // It stands for the body's whole structure. The joints' hardware stays, to show where the holes must be.
      std::erase_if(pieces, [body](const Piece& piece) {
        const bool is_spacer = piece.name.starts_with("spacer") || piece.name == "stud cone";
        return piece.body == body && !is_spacer && piece.source <= Piece::Source::cut;
      });
    }
    add_piece(Piece::Source::custom, placed.name, body, mechanism.at_home(placed.body())).part = part;
  }
}

}  // namespace mperl::detail::scad
