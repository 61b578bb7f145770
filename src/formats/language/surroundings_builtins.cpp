#include <fmt/core.h>

#include "formats/language/call.hpp"
#include "support/constants.hpp"
#include "support/log.hpp"

namespace mperl::detail::language {
namespace {

std::optional<int> whole_argument(Call& call, std::string_view key) {
  const std::optional<double> value = call.number(key, a_plain_number);
  if (value && (*value != std::floor(*value) || *value < 1 || *value > largest_number)) {
    throw Error(fmt::format("{} must be a whole number above zero, not {}", key, *value));
  }
  return value ? std::optional(static_cast<int>(*value)) : std::nullopt;
}

template <BusPort::Kind kind>
Value bus_port(Call& call) {
  BusPort port{kind};
  if (kind == BusPort::Kind::simulated) return port;
  port.rs485 = kind == BusPort::Kind::uart && call.word("rs485");
  port.device = call.evaluator.string(call.required("a device, such as \"/dev/ttyUSB0\""), "a device");
  port.rate = whole_argument(call, kind == BusPort::Kind::uart ? "baud" : "rate").value_or(0);
  return port;
}

Wheel wheel_mount(Call& call) {
  const Syntax* at = call.assigned("at");
  if (!at) throw Error("a wheel of an OmniBase needs its place, such as at=polar(100 mm, 120 deg)");
  const Vec3d place = call.evaluator.vector(at->children[0], a_length, "at");
  if (place.z != 0) call.evaluator.warn(*at, "a wheel is on the ground, so its z has no effect");
  return {place.x, place.y, call.number("heading", an_angle).value_or(std::atan2(place.x, -place.y)),
          call.number("radius", a_length).value_or(0), call.number("rollers", an_angle).value_or(0)};
}

ParameterOf wired_parameter(Call& call) {
  const Syntax& subject = call.required("a joint, then a bus");
  const Value value = call.evaluator.evaluate(subject);
  if (const auto* parameter = std::get_if<ParameterOf>(&value)) return *parameter;
  const Component component = call.evaluator.joint(subject);
  if (component.data().kind == Kind::omni_base || component.data().kind == Kind::flex_beam) return {component};
  return call.evaluator.parameter(subject);
}

template <Wiring::Kind kind>
Value wired_node(Call& call) {
  using enum Wiring::Kind;
  Wiring wiring{kind};
  wiring.reversed = call.word("reversed");
  wiring.normally_closed = kind == stepper && call.word("normally_closed");
  const auto [component, index] = wired_parameter(call);
  const Syntax& bus = call.required("a bus after the joint: Uart(…), Spi(…) or Virtual()");
  const Value port = call.evaluator.evaluate(bus);
  if (!std::holds_alternative<BusPort>(port))
    throw call.evaluator.error(bus, "expected a bus: Uart(…), Spi(…) or Virtual()");
  wiring.bus = std::get<BusPort>(port);

  const Parameter& parameter = component.data().parameters[index];
  const std::optional<int> node = whole_argument(call, "node");
  wiring.scale = call.number("scale", any_measure);
  wiring.zero = call.number("zero", a_plain_number);
  if (kind != load_cell && kind != analog) {
    wiring.steps = call.number("steps", a_plain_number);
    wiring.gear = call.number("gear", a_plain_number).value_or(1);
    wiring.lead = call.number("lead", a_length).value_or(0);
  }
  if (kind == stepper) wiring.end_stop = call.number("end_stop", measure_of(parameter.unit));
  if (kind == load_cell) wiring.rigidity = call.number("rigidity", any_measure).value_or(0);
  if (kind == wheel) wiring.top_speed = call.number("top_speed", any_measure).value_or(0);
  if (component.data().kind == Kind::omni_base) wiring.mount = wheel_mount(call);
  call.finish();
  if (!node) throw Error(fmt::format("{} needs node=…, its address on the bus", call.syntax.text));
  wiring.node = *node;

  System wired;
  Wire wire = wired.wire(component, wiring, parameter.name).data().wires[0];
  wire.origin = call.origin();
  call.evaluator.spend(8 * call.evaluator.robot().data().wires.size());
  call.evaluator.robot().data().add(wire);
  return {};
}

Value fixed_obstacle(Call& call) {
  Evaluator& evaluator = call.evaluator;
  const Syntax& argument = call.required("a shape, such as Box((1, 1, 0.1), (0, 0, -0.2))");
  const Value value = evaluator.evaluate(argument);
  if (!std::holds_alternative<Shape>(value)) {
    throw evaluator.error(argument, "expected a shape: Box, Sphere, Cylinder, Capsule or Mesh");
  }
  Shape shape = std::get<Shape>(value);
  if (!shape.collides) log_warning(call.origin().say("an obstacle collides, even if its shape is marked 'visual'"));
  shape.pose = call.pose().pose * shape.pose;
  const std::vector<Obstacle>& known = evaluator.robot().data().obstacles;
  const Syntax* given = call.assigned("name");
  std::string name = given ? evaluator.string(given->children[0], "a name") : evaluator.assigning();
  if (name.empty()) name = fmt::format("Obstacle{}", known.size() + 1);
  while (std::ranges::count(known, name, &Obstacle::name) > 0) {
    name += "'";
    evaluator.spend(known.size());
  }
  evaluator.spend(8 * known.size());
  evaluator.robot().obstacle(name, shape);
  return evaluator.assigning().empty() ? Value() : name;  // The variable then stands for it in AllowContact.
}

Value allowed_contact(Call& call) {
  Evaluator& evaluator = call.evaluator;
  const auto side = [&](std::string_view what) {
    const Syntax& argument = call.required(what);
    Value value = evaluator.evaluate(argument);
    if (std::holds_alternative<SharedSystem>(value) || std::holds_alternative<std::string>(value)) return value;
    throw evaluator.error(argument, "expected a component, a system or an obstacle");
  };
  Value first = side("two things that may touch"), second = side("a second thing, which the first may touch");
  if (std::holds_alternative<std::string>(first)) std::swap(first, second);
  const auto* part = std::get_if<SharedSystem>(&first);
  if (!part) throw Error("two obstacles never collide; name a component of the robot, without quotes");
  const size_t cost = (*part)->components().size() * (cost_of_step + sizeof(AllowedContact));
  if (const auto* obstacle = std::get_if<std::string>(&second)) {
    evaluator.spend(cost + (*part)->components().size() * obstacle->size() + evaluator.robot().data().obstacles.size());
    evaluator.robot().allow_contact(**part, *obstacle);
  } else {
    evaluator.spend(cost * std::get<SharedSystem>(second)->components().size());
    evaluator.robot().allow_contact(**part, *std::get<SharedSystem>(second));
  }
  return {};
}

Value whole_body(Call& call) {
  const SharedSystem given = call.evaluator.system(call.required("a component"));
  if (given->components().size() != 1) throw Error("WholeBody takes one component, and this is a system");
  ComponentData& data = given->components()[0].data();
  if (std::ranges::none_of(data.shapes, &Shape::collides))
    throw Error(fmt::format("{} has no shape that could stand for its body; give it one first", data.label()));
  data.is_whole_body = true;
  call.evaluator.note_changed(given->components()[0], call.syntax);
  return {};
}

}  // namespace

std::span<const Builtin> surroundings_builtins() {
  static constexpr Builtin builtins[] = {
      {"Obstacle", fixed_obstacle},
      {"AllowContact", allowed_contact},
      {"WholeBody", whole_body},
      {"Uart", bus_port<BusPort::Kind::uart>},
      {"Spi", bus_port<BusPort::Kind::spi>},
      {"Virtual", bus_port<BusPort::Kind::simulated>},
      {"Stepper", wired_node<Wiring::Kind::stepper>},
      {"Servo", wired_node<Wiring::Kind::servo>},
      {"Wheel", wired_node<Wiring::Kind::wheel>},
      {"Encoder", wired_node<Wiring::Kind::encoder>},
      {"LoadCell", wired_node<Wiring::Kind::load_cell>},
      {"Analog", wired_node<Wiring::Kind::analog>},
  };
  return builtins;
}

}  // namespace mperl::detail::language
