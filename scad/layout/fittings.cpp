// Ball joints, slides, cables and tools: their lands, and the hardware between those.
#include <fmt/core.h>

#include <algorithm>

#include "numeric/rotation.hpp"
#include "scad/layout/layout.hpp"

namespace mperl::detail::scad {
namespace {

// From a rod end's ball: to its side, to the land of its stud, and to the face that its shank enters.
constexpr double ball_half_width = 4, stud_distance = 14, shank_distance = 20;
constexpr double least_ball_spacing = 28;
constexpr double usual_swivel = 13 * degree;

}  // namespace

int Layout::rod_side(const Joint& ball) const {
  if (ball.from == 0 || ball.to == 0) return ball.from + ball.to;
  return mechanism.bodies[ball.from].joints.size() < mechanism.bodies[ball.to].joints.size() ? ball.from : ball.to;
}

void Layout::add_ball(int index) {
  const std::vector<Joint>& joints = mechanism.joints;
  const Joint& ball = joints[index];
  const int rod = rod_side(ball), holder = ball.other(rod);
  const auto along_rod = [&](int joint) {
    const Joint& own = joints[joint];
    const int body = rod_side(own);
    Vec3d direction = mechanism.rest_of(body, joint) - own.start;
    for (const int other : mechanism.bodies[body].joints) {
      if (norm(direction) < written_rounding && joints[other].type == Joint::Type::slide) {
        direction = joints[other].point_on(joints[other].other(body)) - own.start;
      }
    }
    return norm(direction) < written_rounding ? Vec3d{0, 0, 1} : normalized(direction);
  };
  const auto balls_on = [&](int body, int but) {
    std::vector<int> found;
    for (const int other : mechanism.bodies[body].joints) {
      if (other != but && joints[other].type == Joint::Type::ball && rod_side(joints[other]) != body)
        found.push_back(other);
    }
    return found;
  };
  const Vec3d direction = along_rod(index);

  // The two rods of a parallelogram share one axis of studs. Sliding both ends of a rod along it changes no motion,
  // which makes room where the balls of neighbouring legs are too close.
  Vec3d axis, centre = ball.start;
  double nearest = unbounded;
  for (const int other : balls_on(holder, index)) {
    const Vec3d between = joints[other].start - ball.start;
    const auto stays_parallel = [&](const std::vector<Rigidd>& move) {
      return norm(move[rod].rotation * direction - move[rod_side(joints[other])].rotation * along_rod(other)) <
             10 * written_rounding;
    };
    if (norm(between) > 1 && std::ranges::all_of(mechanism.moves, stays_parallel) &&
        norm(cross(normalized(between), direction)) > 0.5) {
      axis = normalized(between);
      double crowding = 0;
      for (const int end : mechanism.bodies[rod].joints) {
        for (const int neighbour : balls_on(joints[end].other(rod), end)) {
          crowding = std::max(crowding, least_ball_spacing - norm(joints[neighbour].start - joints[end].start));
        }
      }
      centre += axis * std::clamp(std::ceil(crowding), 0.0, std::max(0.0, norm(between) / 2 - stud_distance - 30));
      if (norm(centre - ball.start) > 0 && other > index) {
        const std::string note = fmt::format(
            "the rods of each parallelogram are {} mm closer together than in the model, to make room for "
            "their ends; the robot moves the same",
            number(2 * norm(centre - ball.start)));
        if (std::ranges::find(notes, note) == notes.end()) notes.push_back(note);
      }
      break;
    }
    if (norm(between) >= nearest) continue;
    nearest = norm(between);
    axis = frame_at({}, direction, cross(direction, Vec3d{0, 0, 1})).rotation.x;
    if (dot(axis, between) > 0) axis = -axis;
  }
  if (norm(axis) == 0) {
    // On a crank, the stud is parallel to the crank's own axis.
    axis = frame_at({}, direction, cross(direction, Vec3d{0, 0, 1})).rotation.x;
    for (const int other : mechanism.bodies[holder].joints) {
      if (holder != 0 && joints[other].type == Joint::Type::hinge && std::abs(dot(joints[other].axis, direction)) < 0.2)
        axis = joints[other].axis;
    }
  }
  if (centre == ball.start && choose(2, {holder, rod}) == 1) axis = -axis;

  const std::string& name = mechanism.name(ball);
  lands_[holder].push_back({.type = Land::Type::stud,
                            .body = holder,
                            .name = name,
                            .face = centre + axis * stud_distance,
                            .normal = -axis,
                            .thickness = 10,
                            .anchor = ball.start,
                            .toward = direction,
                            .swept = 12});
  lands_[rod].push_back({.type = Land::Type::shank,
                         .body = rod,
                         .name = name,
                         .face = centre + direction * shank_distance,
                         .normal = -direction,
                         .thickness = 16,
                         .anchor = centre,
                         .toward = -direction});
  const Rigidd cone = frame_at(centre + axis * stud_distance, -axis, {});
  const double cone_length = stud_distance - ball_half_width;
  add_piece(Piece::Source::printed, "stud cone", holder, cone)
      .add(cone, fmt::format("stud_cone({})", cone_length), {Solid::rod(9.6, 0, cone_length)},
           {Solid::rod(5.2, 0, cone_length)});
  add_screw(holder, frame_at(centre - axis * ball_half_width, -axis, {}), 5, ball_half_width + stud_distance + 10,
            true);
  const Rigidd eye = frame_at(centre, -direction, {});
  add_piece(Piece::Source::bearing, "M5 male rod end", rod, eye, 13)
      .add(eye, "rod_end()", {Solid::rod(5, -shank_distance, -9)});
  count(1, "M5 nut");

  for (const std::vector<Rigidd>& move : mechanism.moves) {
    swivel_ = std::max(
        swivel_, std::asin(std::min(1.0, std::abs(dot(move[holder].rotation * axis, move[rod].rotation * direction)))));
  }
}

void Layout::note_swivel() {
  if (swivel_ <= usual_swivel) return;
  notes.push_back(fmt::format(
      "at the poses tried the rod ends swivel by up to {:.0f} deg, and common steel ones allow about {:.0f}; buy "
      "high-misalignment ones, or keep nearer home",
      swivel_ / degree, usual_swivel / degree));
}

void Layout::add_slide(int index) {
  const Joint& slide = mechanism.joints[index];
  const std::string& name = mechanism.name(slide);
  const double extended = dot(slide.end - slide.start, slide.axis);
  const double way = extended < 0 ? -1 : 1;
  const Vec3d axis = slide.axis * way;
  const double shortest = way * extended + std::min(way * slide.back, way * slide.forth),
               travel = slide.forth - slide.back;

  // On a leg the carriage sits by the lower joint and the rails slide past it, so that the stroke can be as long as the
  // leg. Anywhere else the rails are on the input, and the carriage is the output.
  const bool is_leg = slide.from != 0 && mechanism.data.coordinates[slide.parameter].in_loop && shortest >= 140;
  const int rails = is_leg ? slide.to : slide.from, rider = slide.other(rails);
  const Vec3d carriage = is_leg ? slide.start + axis * 60.0 : slide.end;
  const double at_home = way * extended - shortest;
  const Vec3d first = carriage - axis * (is_leg ? travel - at_home : at_home), last = first + axis * travel;

  // The rails stand to one side, where the carriage's body has another joint on their line. Outward is tried first.
  Vec3d outward =
      is_leg ? slide.start - mechanism.at_home(mechanism.data.frame(FrameId::end_effector)).position : Vec3d{0, 0, -1};
  const Mat3d own = mechanism.at_home(mechanism.data.parts[slide.part].input).rotation;
  const Rigidd square = frame_at({}, axis, std::abs(dot(own.z, axis)) < 0.7 ? own.z : own.y);
  std::array<Vec3d, 4> sides = {square.rotation.x, square.rotation.y, -square.rotation.x, -square.rotation.y};
  std::ranges::stable_sort(sides, {}, [&](const Vec3d& side) { return -std::round(dot(side, outward) * 1e3); });
  const Vec3d side = sides[choose(4, {rails, rider})];
  const Vec3d offset = side * (is_leg || mechanism.bodies[rider].joints.size() > 1 ? 52.0 : 36.0);

  const auto land_at = [&](Land::Type type, int body, const Vec3d& face, const Vec3d& normal, double depth) {
    return Land{.type = type,
                .body = body,
                .name = name,
                .face = face + offset,
                .normal = normal,
                .thickness = depth,
                .heading = -side,
                .anchor = face - normal * (depth / 2),
                .toward = -side,
                .swept = 32,
                .motor = type == Land::Type::rail_motor ? &motor_named("nema17") : nullptr};
  };
  constexpr double overrun = 22;  // Half the carriage, and the heads of the screws that face it.
  lands_[rider].push_back(land_at(Land::Type::carriage, rider, carriage + axis * 12.0, axis, 24));
  const Vec3d rest = mechanism.rest_of(rails, index);
  const bool first_is_near = norm(rest - first) < norm(rest - last) || rails == 0;
  // The motor goes at the far end, where nothing else of the body is.
  for (const bool is_first : {true, false}) {
    const bool is_near = is_first == first_is_near;
    const Land end =
        land_at(slide.driven && !is_near ? Land::Type::rail_motor : Land::Type::rail_end, rails,
                is_first ? first - axis * overrun : last + axis * overrun, is_first ? axis : -axis, thickness);
    if (is_near || rails == 0) {
      lands_[rails].push_back(end);
    } else {
      build_single(end, slide.driven ? "slide motor block" : "slide end block");
    }
  }
  const double length = travel + 2 * (overrun + thickness - 2);
  const Rigidd start = frame_at(first + offset - axis * (overrun + thickness - 2), axis, -side);
  for (const double y : {-19.0, 19.0}) {
    const Rigidd pose = start * Rigidd{{}, {0, y, 0}};
    add_piece(Piece::Source::cut, fmt::format("8 mm smooth steel rod, {} mm", number(length)), rails, pose,
              steel * 50.3 * length)
        .add(pose, fmt::format("rod(8, 0, {})", number(length)), {Solid::rod(8, 0, length)});
  }
  if (!slide.driven) return;
  add_piece(Piece::Source::cut, fmt::format("T8 lead screw, lead 8, {} mm, as the motor's shaft", number(length)),
            rails, start, steel * 40 * length)
      .add(start, fmt::format("rod(8, 0, {})", number(length)), {Solid::rod(8, 0, length)});
  const Rigidd nut = frame_at(carriage + offset + axis * 12.0, axis, -side);
  add_piece(Piece::Source::other, "T8 nut, 22 mm flange", rider, nut, 13)
      .add(nut, "lead_nut()", {Solid::rod(22, 0, 3.5)}, {Solid::rod(8.2, 0, 3.5)});
  count(4, "M3 x 30 cap screw");
  count(4, "M3 nut");
  strengths[slide.parameter] = whole_turn * motor_named("nema17").torque * screw_efficiency / screw_lead;
}

void Layout::add_cable(int index) {
  const Joint& cable = mechanism.joints[index];
  const std::string& name = mechanism.name(cable);
  const Vec3d up = {0, 0, 1};
  const auto tie = [&](int body, const Vec3d& toward) {
    const Vec3d& point = cable.point_on(body);
    const auto is_there = [&](const Land& land) {
      return land.type == Land::Type::tie && norm(land.anchor - point) < 3;
    };
    if (std::ranges::any_of(lands_[body], is_there)) return;
    lands_[body].push_back({.type = Land::Type::tie,
                            .body = body,
                            .name = name,
                            .face = point + up * (thickness / 2),
                            .normal = up,
                            .thickness = thickness,
                            .anchor = point,
                            .toward = toward});
  };
  tie(cable.to, -cable.axis);
  const double longest = cable.parameter < 0 ? unbounded : 1000 * mechanism.data.coordinates[cable.parameter].high;
  count(1,
        fmt::format("braided line, {:.0f} mm",
                    (longest < unbounded ? longest : 1.5 * norm(cable.end - cable.start)) + 500),
        Piece::Source::cut);
  if (!cable.driven) return tie(cable.from, cable.axis);

  const Rigidd heading = frame_at(cable.start, up, cable.axis);
  const Vec3d &forward = heading.rotation.x, &sideways = heading.rotation.y;
  lands_[cable.from].push_back({.type = Land::Type::guide,
                                .body = cable.from,
                                .name = name,
                                .face = cable.start,
                                .normal = forward,
                                .thickness = 5,
                                .anchor = cable.start,
                                .toward = cable.axis,
                                .swept = 10});
  // The cable runs level from the guide to the middle of the drum.
  const Vec3d face = cable.start - forward * 90.0 - sideways * (20 + gap);
  const Motor& motor = motor_named("nema17");
  lands_[cable.from].push_back({.type = Land::Type::motor,
                                .body = cable.from,
                                .name = name,
                                .face = face,
                                .normal = sideways,
                                .thickness = motor_wall,
                                .anchor = face,
                                .toward = cable.axis,
                                .swept = 16,
                                .motor = &motor});
  const Rigidd drum = frame_at(face + sideways * gap, -sideways, up);
  std::vector<Solid> solids = {Solid::rod(30, -10, 0), Solid::rod(20, -30, -10)};
  for (int step = 0; step < 5; ++step) solids.push_back(Solid::rod(21 + 2 * step, -31 - step, -30 - step));
  add_piece(Piece::Source::printed, "winch drum", cable.from, drum)
      .add(drum, "winch_drum()", solids, {Solid::rod(5.2, -16, 0)});
  count(1, "M3 x 10 set screw");
  count(1, "M3 nut");
  strengths[cable.parameter] = motor.torque / drum_radius;
}

void Layout::add_tools() {
  const ModelData& data = mechanism.data;
  for (int body = 1; body < std::ssize(mechanism.bodies); ++body) {
    const Lands& lands = lands_[body];
    const std::vector<int>& joints = mechanism.bodies[body].joints;
    if (lands.empty()) continue;
    // A body that leads nowhere ends in a tool mount too, or it would not be there at all.
    std::vector<std::pair<std::string, Rigidd>> tips;
    for (const FrameId frame : data.end_effectors) {
      if (mechanism.body_of_link[data.frame(frame).link] == body)
        tips.emplace_back(mechanism.model.frame_name(frame), mechanism.at_home(data.frame(frame)));
    }
    if (tips.empty() && joints.size() == 1 && mechanism.bodies[body].wheels < 0 &&
        norm(mechanism.rest_of(body, joints[0]) - lands[0].anchor) > 40) {
      tips.push_back({mechanism.bodies[body].name, {{}, mechanism.rest_of(body, joints[0])}});
    }
    for (const auto& [name, pose] : tips) add_tool(body, name, pose);
  }
}

void Layout::add_tool(int body, const std::string& name, const Rigidd& pose) {
  Lands& lands = lands_[body];
  const Vec3d& tip = pose.position;
  const Land& first = lands.front();
  const bool joins_plane =
      are_coplanar(lands) && (layers_[body] || lands.size() > 1 || are_parallel(first.normal, pose.rotation.z));
  Land tool = {.type = Land::Type::tool,
               .body = body,
               .name = name,
               .normal = joins_plane ? first.normal : pose.rotation.z,
               .thickness = thickness};
  tool.anchor = layers_[body] ? tip + tool.normal * dot(*layers_[body] - tip, tool.normal) : tip;
  if (joins_plane && first.type == Land::Type::carriage) tool.thickness = first.thickness;
  const auto crowds = [&](const Land& land) {
    const Vec3d between = tool.anchor - land.middle();
    const double height = dot(between, land.normal), room = thickness + gap;
    return norm(across(between, land.normal)) < (norm(land.heading) > 0 ? 26 : radius(land) + 9) &&
           height < room + 12 && -height < room + depth_behind(land) + 12;
  };
  const auto near = std::ranges::find_if(lands, crowds);
  if (near != lands.end() && (near->type == Land::Type::pin || near->type == Land::Type::hub) &&
      norm(across(tip - near->face, near->normal)) < 0.01) {
    near->holds_tool = true;
    tool.anchor = near->face - near->normal * (thickness + 10);
  } else {
    // Where a joint is in its way, the mount moves on: along a flat link, or else out behind the joint.
    if (near != lands.end()) {
      const Vec3d onward = layers_[body] ? frame_at({}, tool.normal, tip - centre_of(lands)).rotation.x : -near->normal;
      while (std::ranges::any_of(lands, crowds)) tool.anchor += onward;
    }
    tool.face = tool.anchor + tool.normal * (tool.thickness / 2);
    lands.push_back(tool);
  }
  if (norm(tool.anchor - tip) > 0.05) {
    notes.push_back(fmt::format("the middle of the tool mount is at {} mm in the frame {}",
                                list(pose.inverse() * tool.anchor), name));
  }
}

}  // namespace mperl::detail::scad
