// What a system says about the world around the mechanism: obstacles, what may touch, and wiring.

#include <fmt/core.h>

#include <algorithm>

#include "model/parts.hpp"
#include "model/system_data.hpp"
#include "numeric/eigen.hpp"

namespace mperl {
namespace detail {
namespace {

void require_above_zero(double value, std::string_view what) {
  if (require_finite(value, what) <= 0) throw Error(fmt::format("{} must be above zero", what));
}

void check_wheel(const Wiring& wiring) {
  if (wiring.kind != Wiring::Kind::stepper && wiring.kind != Wiring::Kind::wheel) {
    throw Error("an OmniBase is driven by Stepper or Wheel nodes");
  }
  if (!wiring.mount) throw Error("a wheel of an OmniBase needs its place and radius");
  if (wiring.end_stop) throw Error("a wheel has no end stop");
  require_above_zero(wiring.mount->radius, "a wheel's radius");
  require_finite(wiring.mount->x + wiring.mount->y + wiring.mount->heading, "a wheel's place and heading");
  if (!(std::abs(wiring.mount->roller) < 80 * degree)) throw Error("a wheel's rollers must be within 80 deg");
}

void check_scale(const Wiring& wiring, Unit unit) {
  require_above_zero(wiring.gear, "the gear ratio");
  require_above_zero(wiring.steps.value_or(1), "the number of steps");
  require_above_zero(wiring.scale.value_or(1), "the scale");
  require_finite(wiring.zero.value_or(0), "the zero");
  for (const double value : {wiring.lead, wiring.rigidity, wiring.top_speed})
    require_finite(value, "each number of a node");
  if (wiring.scale) {
    if (wiring.steps || wiring.gear != 1 || wiring.lead != 0) throw Error("give either scale, or steps, gear and lead");
  } else if (wiring.kind == Wiring::Kind::analog || wiring.kind == Wiring::Kind::load_cell) {
    throw Error("this sensor needs a scale: its counts for a radian, a metre or a newton");
  } else if (wiring.kind == Wiring::Kind::wheel && !wiring.steps) {
    throw Error("a Wheel needs steps: its encoder's edges in one turn");
  } else if (unit == Unit::metre) {
    require_above_zero(wiring.lead, "lead, the travel for one turn of the screw or pulley,");
  } else if (wiring.lead != 0) {
    throw Error("only a slide or a cable has a lead");
  }
}

void check_wire(const Wire& wire) {
  const Wiring& wiring = wire.wiring;
  const ComponentData& component = wire.component.data();
  if (wiring.node < 1 || wiring.node > 126) throw Error(fmt::format("nodes go from 1 to 126, not {}", wiring.node));
  if (wiring.bus.kind != BusPort::Kind::simulated && wiring.bus.device.empty()) throw Error("a bus needs a device");
  if (wiring.bus.rate < 0) throw Error("the rate of a bus cannot be negative");
  if ((wiring.kind == Wiring::Kind::load_cell) != (component.kind == Kind::flex_beam)) {
    throw Error("a LoadCell goes on a FlexBeam, and no other node does");
  }
  const bool rolls = component.kind == Kind::omni_base;
  if (rolls) check_wheel(wiring);
  if (!rolls && wiring.mount) throw Error("only a wheel of an OmniBase has a place and a radius");
  check_scale(wiring, rolls ? Unit::radian : component.parameters[wire.parameter].unit);
  if (wiring.kind == Wiring::Kind::load_cell) require_above_zero(wiring.rigidity, "the beam's rigidity");
  if (wiring.kind == Wiring::Kind::wheel) require_above_zero(wiring.top_speed, "a Wheel's top_speed");
  if (wiring.end_stop && wiring.kind != Wiring::Kind::stepper) throw Error("only a Stepper has an end stop");
  require_finite(wiring.end_stop.value_or(0), "the end stop");
}

}  // namespace

void SystemData::add(const Obstacle& obstacle) {
  const auto known = std::ranges::find(obstacles, obstacle.name, &Obstacle::name);
  (known == obstacles.end() ? obstacles.emplace_back() : *known) = obstacle;
}

void SystemData::add(const AllowedContact& contact) {
  constexpr size_t max_allowed_contacts = 200'000;
  add(contact.component);
  if (contact.other) add(*contact.other);
  const int one = index_of(contact.component), other = contact.other ? index_of(*contact.other) : -1;
  if (!allowed_contact_keys_.emplace(std::max(one, other), std::min(one, other), contact.obstacle).second) return;
  if (allowed_contacts.size() == max_allowed_contacts)
    throw Error(fmt::format("the robot is over the limit of {} pairs that may touch", max_allowed_contacts));
  allowed_contacts.push_back(contact);
}

// Such a frame is known by all that it was given, since a user may choose the name too. Older files have no WholeBody.
bool holds_parts(const ComponentData& data) {
  const auto is_as_written = [](const Shape& shape) {
    return shape.colour && shape.kind != Shape::Kind::sphere && shape.kind != Shape::Kind::capsule;
  };
  return data.kind == Kind::frame && data.centre && data.tensor && std::ranges::all_of(data.shapes, is_as_written) &&
         data.name.find("_printed") != std::string::npos;
}

bool is_whole_body(const ComponentData& data) { return data.is_whole_body || holds_parts(data); }

void SystemData::add(const Wire& wire) {
  add(wire.component);
  const auto same = [&](const Wire& other) {
    return other.component == wire.component && other.parameter == wire.parameter && other.wiring == wire.wiring;
  };
  if (std::ranges::none_of(wires, same)) wires.push_back(wire);
}

}  // namespace detail

System& System::obstacle(const std::string& name, const Shape& shape) & {
  detail::require_valid_shape(shape, "an obstacle");
  const int sizes = shape.kind == Shape::Kind::sphere                                           ? 1
                    : shape.kind == Shape::Kind::cylinder || shape.kind == Shape::Kind::capsule ? 2
                                                                                                : 3;
  for (int i = 0; i < sizes; ++i) {
    const bool may_be_mirrored = shape.kind == Shape::Kind::mesh;
    detail::require_above_zero(may_be_mirrored ? std::abs(shape.size[i]) : shape.size[i], "the size of an obstacle");
  }
  data_->add(detail::Obstacle{name, shape});
  return *this;
}

System& System::allow_contact(const System& first, const System& second) & {
  // Copies, since either may be this system.
  const std::vector ones(first.components().begin(), first.components().end()),
      others(second.components().begin(), second.components().end());
  if (ones.size() == 1 && ones == others)
    throw Error(fmt::format("{} cannot touch itself; name two things", ones[0].data().label()));
  for (const Component& one : ones) {
    for (const Component& other : others) {
      if (one != other) data_->add(detail::AllowedContact{one, other});
    }
  }
  return *this;
}

System& System::allow_contact(const System& part, const std::string& obstacle) & {
  if (std::ranges::count(data_->obstacles, obstacle, &detail::Obstacle::name) == 0) {
    std::vector<std::string> names;
    names.reserve(data_->obstacles.size());
    for (const detail::Obstacle& known : data_->obstacles) names.push_back(known.name);
    throw Error(detail::unknown_name("obstacle", obstacle, names));
  }
  for (const Component& component : part.components()) data_->add(detail::AllowedContact{component, {}, obstacle});
  return *this;
}

System& System::wire(const Component& component, const Wiring& wiring, std::string_view parameter) & {
  const detail::Kind kind = component.data().kind;
  const int index = kind == detail::Kind::omni_base   ? 0
                    : kind == detail::Kind::flex_beam ? component.data().parameter_index("bend")
                                                      : component.data().parameter_index(parameter);
  const detail::Wire wire{component, index, wiring};
  detail::check_wire(wire);
  data_->add(wire);
  return *this;
}

}  // namespace mperl
