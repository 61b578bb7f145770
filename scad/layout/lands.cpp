// What each kind of land looks like, what is cut in it, and what sits there.
#include <fmt/core.h>

#include <algorithm>

#include "scad/layout/layout.hpp"

namespace mperl::detail::scad {

std::string Land::word() const {
  constexpr std::array words = {"bearing",  "motor", "pin",        "hub",         "stud",      "rod end",
                                "carriage", "rail",  "rail motor", "cable guide", "cable tie", "tool"};
  return words[static_cast<int>(type)];
}

std::vector<Circle> Layout::outline(const Land& land) const {
  using enum Land::Type;
  switch (land.type) {
    case bearing:
    case pin: return {{0, 0, std::max(this->bearing.outside / 2 + 5, 11.0)}};
    case hub: return {{0, 0, land.motor->is_servo() ? 14.0 : 13.0}};
    case stud:
    case shank: return {{0, 0, thickness / 2}};
    case carriage:
    case rail_end: return {{0, -19, 12}, {0, 19, 12}};
    case guide:
    case tie: return {{0, 0, 8}};
    case tool: return {{0, 0, 11}};
    case motor:
    case rail_motor: break;
  }
  const double x = land.motor->first_x + 4, far = land.motor->last_x - 4,
               y = land.motor->half_width - (land.type == motor ? 4 : 2);
  return {{x, -y, 4}, {far, -y, 4}, {far, y, 4}, {x, y, 4}};
}

double Layout::radius(const Land& land) const {
  double farthest = 0;
  for (const Circle& circle : outline(land))
    farthest = std::max(farthest, std::hypot(circle.x, circle.y) + circle.radius);
  return farthest;
}

double Layout::reach(const Land& land) const {
  const double own = land.type == Land::Type::motor ? land.motor->last_x : norm(land.heading) > 0 ? 25 : radius(land);
  return std::ceil(std::max(own, land.swept + 2) + thickness / 2 + (land.type == Land::Type::stud ? 4 : 0));
}

double Layout::depth_behind(const Land& land) const {
  if (land.type == Land::Type::motor) return std::max(0.0, motor_wall - land.motor->low.z - land.thickness) + 1;
  if (land.type == Land::Type::rail_motor) return 1 - land.motor->low.z;
  return land.holds_tool ? 21 : land.type == Land::Type::bearing || land.type == Land::Type::stud ? gap : 0;
}

void Layout::add_motor(const Land& land, const Rigidd& frame) {
  const Motor& motor = *land.motor;
  const bool on_slide = land.type == Land::Type::rail_motor;
  const double wall = on_slide ? land.thickness : motor_wall;
  const Rigidd pose = frame * Rigidd{{}, {0, 0, motor_wall - wall}};
  const Vec3d sunk = {0, 0, -motor_wall};
  add_piece(Piece::Source::motor, std::string(motor.description) + (on_slide ? ", for a T8 screw as its shaft" : ""),
            land.body, pose, motor.grams)
      .add(pose,
           motor.is_servo() ? fmt::format("hobby_servo({})", motor.name)
           : on_slide       ? "nema17(shaft = 1)"
                            : "nema17()",
           {Solid::block(motor.low + sunk, motor.high + sunk)});
  if (motor.is_servo()) {
    count(motor.screw_count, fmt::format("M{} x 12 cap screw", motor.screw));
    count(motor.screw_count, fmt::format("M{} nut", motor.screw));
    return;
  }
  for (const double x : {-15.5, 15.5}) {
    for (const double y : {-15.5, 15.5}) add_screw(land.body, frame * Rigidd{{}, {x, y, 0}}, 3, wall + 3, false);
  }
}

void Layout::seat(size_t owner, const Land& land, const Rigidd& frame) {
  using Type = Land::Type;
  const double t = land.thickness;
  const auto cut = [&](const std::string& call, std::vector<Solid> voids) {
    pieces[owner].cut(frame, call, std::move(voids));
  };
  const auto through = [t](double diameter, double y = 0) { return Solid::rod(diameter, -t - 0.1, 0.1, 0, y); };
  const auto socket = [t](double y) { return Solid::rod(8.2, 2 - t, 0.1, 0, y); };
  // A nut that slides in, or a set screw, is reached from the side that faces away from the body.
  const Rigidd backward = frame_at(frame.position, frame.rotation.z, -frame.rotation.x);
  const std::string side =
      number(land.is_blind && is_cross(land.body) ? cross_half_side(land.body) + 1 : radius(land) + 4);
  switch (land.type) {
    case Type::bearing:
      cut(fmt::format("bearing_seat({})", t),
          {through(bearing.outside - 2.3), Solid::rod(bearing.outside + 0.2, -bearing.width, 0.1),
           Solid::rod(bearing.outside + 0.2, -t - 0.1, bearing.width - t)});
      for (const double depth : {bearing.width, t}) {
        const Rigidd pose = frame * Rigidd{{}, {0, 0, -depth}};
        add_piece(
            Piece::Source::bearing,
            fmt::format("{} ball bearing, {} x {} x {}", bearing.name, bearing.bore, bearing.outside, bearing.width),
            land.body, pose, bearing.grams)
            .add(pose, "ball_bearing()", {Solid::rod(bearing.outside, 0, bearing.width)},
                 {Solid::rod(bearing.bore, 0, bearing.width)});
      }
      break;
    case Type::pin:
      if (!land.is_blind) {
        cut(fmt::format("pin_seat({})", t),
            {through(bearing.bore + 0.5), Solid::rod(1.75 * bearing.bore, -t - 0.1, bearing.bore - t)});
      } else {
        const double depth = usual_length(2 * thickness + gap) - thickness - gap + 0.25;
        pieces[owner].cut(backward, fmt::format("blind_pin_seat({}, {})", depth, side), {through(bearing.bore + 0.5)});
      }
      break;
    case Type::hub:
      if (land.motor->is_servo()) {
        cut(fmt::format("horn_seat({}, {}, {})", land.motor->name, t, gap), {through(6.2), Solid::rod(21, -3, 0.1)});
        count(2, "M2 x 12 self-tapping screw");
      } else {
        cut(fmt::format("shaft_hub({}, {})", t, side), {through(5.2)});
        count(1, "M3 x 10 set screw");
        count(1, "M3 nut");
      }
      break;
    case Type::motor: {
      const Motor& motor = *land.motor;
      const Vec3d room = {motor.is_servo() ? 7.0 : 0.35, 0.35, 0}, sunk = {0, 0, -motor_wall};
      cut(motor.is_servo() ? fmt::format("servo_mount({})", motor.name) : "nema17_mount()",
          {motor.is_servo() ? Solid::block(motor.low, motor.high + Vec3d{0, 0, 0.1}) : through(22.6),
           Solid::block(motor.low + sunk - room - Vec3d{0, 0, 2}, motor.high + sunk + room)});
      add_motor(land, frame);
      break;
    }
    case Type::stud: cut(fmt::format("stud_seat({})", t), {through(5.5)}); break;
    case Type::shank: cut("shank_seat()", {Solid::rod(5.5, -15, 0.1)}); break;
    case Type::carriage:
      cut(fmt::format("carriage_seat({})", t), {through(10.4), through(15.2, -19), through(15.2, 19)});
      count(2, "LM8UU linear bearing", Piece::Source::bearing);
      break;
    case Type::rail_end:
    case Type::rail_motor:
      cut(fmt::format("rail_{}_seat({})", land.motor ? "motor" : "end", t),
          {through(land.motor ? 22.6 : 8.6), socket(-19), socket(19)});
      count(2, "M3 x 10 set screw");
      if (land.motor) add_motor(land, frame);
      break;
    case Type::guide:
      cut(fmt::format("cable_guide({})", t), {through(6.2)});
      count(1, "ceramic eyelet, 6 mm outside", Piece::Source::other);
      break;
    case Type::tie: cut(fmt::format("cable_tie({})", t), {through(3.2)}); break;
    case Type::tool:
      cut(fmt::format("tool_mount({}, 0, {})", -t, land.is_blind ? 1000 * settings.bed : 14), {through(10.2)});
      count(1, "M3 x 10 set screw");
      break;
  }
  if (!land.holds_tool) return;
  const double bore = bearing.bore > 5 && land.type == Type::pin ? 16 : 10;  // The nut goes in through it.
  pieces[owner].add(frame, fmt::format("rod({}, {}, {})", bore + 10, -t - 20, 1 - t),
                    {Solid::rod(bore + 10, -t - 20, 1 - t)});
  cut(fmt::format("tool_mount({}, {}, 14, {})", -t - 20, -t, bore), {Solid::rod(bore + 0.2, -t - 20.1, -t)});
  count(1, "M3 x 10 set screw");
}

}  // namespace mperl::detail::scad
