#include "hardware/machine/channel.hpp"

#include <fmt/format.h>

#include <mperl/agents.hpp>

#include "hardware/host/setup.hpp"
#include "hardware/host/vocabulary.hpp"
#include "hardware/node/followers.hpp"
#include "model/tree.hpp"
#include "motion/trajectory_data.hpp"
#include "numeric/dense.hpp"
#include "numeric/rotation.hpp"
#include "support/constants.hpp"

namespace mperl::detail {
namespace {

constexpr double farthest_count = 2e9;
constexpr double speed_allowance = 1.1;  // Over the joint's limit, for clocks that drift and counts that are rounded.

/// Counts for a radian or a metre; for a load cell, for a metre of bending.
double scale_of(const ModelData& model, const Part& part, const Channel& channel) {
  const Wiring& wiring = channel.wiring;
  if (channel.kind == wire::Kind::load_cell) {
    // A cantilever's tip gives way by F·L³ / (3·E·I).
    return *wiring.scale * 3 * wiring.rigidity / std::pow(part.component.data().parameters[0].fixed.value_or(0), 3);
  }
  if (wiring.scale) return *wiring.scale;
  const double usual = channel.kind == wire::Kind::stepper ? 3200 : channel.kind == wire::Kind::servo ? 4000 : 4096;
  const bool slides = !channel.rolls() && model.parameters[channel.parameter].unit == Unit::metre;
  return wiring.steps.value_or(usual) * wiring.gear / (slides ? wiring.lead : whole_turn);
}

RateLimit value_limit(const ModelData& model, const Channel& channel) {
  if (!channel.rolls()) return rate_limit(model, channel.parameter);
  const auto limit = [&](int axis) { return rate_limit(model, channel.parameter + axis); };
  const double rolling = std::hypot(channel.wheel_turn(0, 1, 0, 0), channel.wheel_turn(0, 0, 1, 0));
  const double turning = std::abs(channel.wheel_turn(0, 0, 0, 1));
  return {rolling * std::hypot(limit(0).speed, limit(1).speed) + turning * limit(2).speed,
          rolling * std::hypot(limit(0).acceleration, limit(1).acceleration) + turning * limit(2).acceleration};
}

void set_travel(const ModelData& model, Channel& channel) {
  const Coordinate range = channel.rolls() ? Coordinate{} : model.coordinates[channel.parameter];
  double low = std::floor(std::min(channel.counts(range.low), channel.counts(range.high)));
  double high = std::ceil(std::max(channel.counts(range.low), channel.counts(range.high)));
  if (channel.kind == wire::Kind::servo) {
    using Pulses = node::Servo<void*>;
    if (!(low >= Pulses::narrowest && high <= Pulses::widest)) {
      throw Error(fmt::format("a servo takes pulses from {} to {} microseconds, but the limits of {} need {:g} to {:g}",
                              Pulses::narrowest / 2, Pulses::widest / 2, channel.name, low / 2, high / 2));
    }
  }
  for (const double count : {low, high, channel.counts(model.home[channel.parameter])}) {
    if (std::isfinite(count) && std::abs(count) > farthest_count)
      throw Error(channel.name + " has too many counts in its travel");
  }
  channel.limits.lowest = static_cast<std::int32_t>(std::max(low, -farthest_count));
  channel.limits.highest = static_cast<std::int32_t>(std::min(high, farthest_count));
}

void set_homing(const ModelData& model, Channel& channel) {
  const Coordinate& range = model.coordinates[channel.parameter];
  const double stop = *channel.wiring.end_stop, home = model.home[channel.parameter];
  const bool upward = stop != home ? stop > home : range.high - stop < stop - range.low;
  const double travel = std::isfinite(range.high - range.low) ? range.high - range.low : whole_turn * range.unit;
  const double rate = std::clamp(channel.limits.rate / 5.0, 2.0, 4000.0);
  channel.limits.end_stop =
      static_cast<std::int32_t>(std::clamp(std::round(channel.counts(stop)), -farthest_count, farthest_count));
  channel.limits.homing_rate = static_cast<std::int32_t>(upward == (channel.scale > 0) ? rate : -rate);
  channel.limits.homing_reach = static_cast<std::uint32_t>(
      std::min(1.1 * std::max(travel, std::abs(stop - home)) * std::abs(channel.scale), farthest_count));
  channel.limits.normally_closed = channel.wiring.normally_closed;
}

Channel make_channel(const ModelData& model, const Part& part, int parameter, const Wiring& wiring) {
  Channel channel{model.parameters[parameter].name, wiring, to_wire(wiring.kind), parameter};
  if (channel.rolls()) channel.name = part.name + " wheel";
  const double counts_per_unit = channel.kind == wire::Kind::servo ? wire::ticks_per_second / 1e6 : 1;
  channel.scale = (wiring.reversed ? -1 : 1) * counts_per_unit * scale_of(model, part, channel);
  channel.zero = counts_per_unit * wiring.zero.value_or(channel.kind == wire::Kind::servo ? 1500 : 0);
  if (!std::isnormal(channel.scale)) throw Error(channel.name + " has no usable number of counts for a unit");
  if (!channel.is_motor()) return channel;

  const RateLimit limit = value_limit(model, channel);
  const double scale = std::abs(channel.scale), wanted = speed_allowance * limit.speed * scale + 2;
  channel.limits.full_rate = static_cast<std::uint32_t>(std::min(wiring.top_speed * scale, 10.0 * wire::top_rate));
  // A DC motor needs power in hand to catch up with, and a stepper's node needs time in hand to listen.
  const double most =
      std::min<double>(channel.kind == wire::Kind::wheel ? 0.85 * channel.limits.full_rate : unbounded, wire::top_rate);
  channel.pace = std::min(1.0, most / wanted);
  channel.limits.rate = static_cast<std::uint32_t>(std::ceil(std::min(wanted, most)));
  channel.limits.deceleration = static_cast<std::uint32_t>(std::min(limit.acceleration * scale, farthest_count));
  set_travel(model, channel);
  if (wiring.end_stop) set_homing(model, channel);
  return channel;
}

/// As fine as a geared or screw-driven NEMA 17, or coarser if the joint is too fast for that.
Wiring made_up_stepper(const ModelData& model, int index) {
  const Parameter& actuator = model.parameters[index];
  const Coordinate& range = model.coordinates[index];
  Wiring wiring;
  wiring.scale = actuator.unit == Unit::metre ? 3200 / 0.008 : 3200 * 16 / whole_turn;
  const double reach = std::max(std::abs(range.low), std::abs(range.high));
  while (*wiring.scale * rate_limit(model, index).speed > 50'000 ||
         (std::isfinite(reach) && *wiring.scale * reach > farthest_count))
    *wiring.scale /= 2;
  return wiring;
}

bool is_driven_base(const ModelData& model, const Part& part) {
  return part.component.data().kind == Kind::omni_base && std::ranges::all_of(part.parameters, [&](int index) {
           return index >= 0 && model.parameters[index].role == Role::actuated;
         });
}

void require_steerable(const Part& base, const std::vector<Channel>& channels) {
  std::vector<const Channel*> wheels;
  for (const Channel& channel : channels) {
    if (channel.rolls() && channel.parameter == base.parameters[0]) wheels.push_back(&channel);
  }
  Matrix turns(static_cast<int>(wheels.size()), 3);
  for (int row = 0; row < turns.rows(); ++row) {
    for (int axis = 0; axis < 3; ++axis) turns(row, axis) = wheels[row]->wheel_turn(0, axis == 0, axis == 1, axis == 2);
  }
  if (Svd(turns).rank(written_rounding) < 3) {
    throw Error("the wheels of " + base.name +
                " cannot drive it in x, y and yaw; it needs three that are not parallel");
  }
}

void add_missing_motors(const ModelData& model, bool simulate, std::vector<Channel>& channels) {
  std::vector<std::string> unwired;
  for (const int actuator : model.actuators) {
    const Part& part = model.parts[model.coordinates[actuator].part];
    const auto drives = [&](const Channel& channel) {
      return channel.is_motor() && channel.parameter == (channel.rolls() ? part.parameters[0] : actuator);
    };
    if (std::ranges::any_of(channels, drives)) continue;
    if (!simulate) {
      unwired.push_back(model.parameters[actuator].name);
    } else if (is_driven_base(model, part)) {
      for (const Wheel& mount : swedish_wheels(3, 0.1, 0.03)) {
        channels.push_back(make_channel(model, part, actuator, {.mount = mount}));
      }
    } else {
      channels.push_back(make_channel(model, part, actuator, made_up_stepper(model, actuator)));
    }
  }
  if (!unwired.empty()) {
    throw Error(fmt::format(
        "no motor is wired to {}; add lines such as Stepper({}, Uart(\"/dev/ttyUSB0\"), node=1), or simulate "
        "the robot (--virtual)",
        listed(unwired), unwired[0]));
  }
}

void require_no_clash(const Channel& channel, const Channel& other) {
  const BusPort &bus = channel.wiring.bus, &other_bus = other.wiring.bus;
  if (channel.parameter == other.parameter && channel.is_motor() == other.is_motor() &&
      !(channel.rolls() && other.rolls())) {
    throw Error(fmt::format("{} has two {}", channel.name, channel.is_motor() ? "motors" : "sensors"));
  }
  if (bus.kind == BusPort::Kind::simulated || bus.device != other_bus.device) return;
  if (bus != other_bus) throw Error(bus.device + " is given with two different settings");
  if (bus.kind == BusPort::Kind::spi) throw Error(bus.device + " is one chip select, so it takes one node");
  if (channel.wiring.node == other.wiring.node) {
    throw Error(
        fmt::format("{} and {} are both node {} on {}", other.name, channel.name, channel.wiring.node, bus.device));
  }
}

void add_wired(const ModelData& model, const Wire& wire, std::vector<Channel>& channels) {
  const Part& part = *std::ranges::find(model.parts, wire.component, &Part::component);
  const int parameter = part.parameters[wire.parameter];
  if (parameter < 0) throw Error(part.name + " is fixed, so it takes no node");
  const Channel channel = make_channel(model, part, parameter, wire.wiring);
  const Role role = model.parameters[parameter].role;
  if (channel.rolls() ? !is_driven_base(model, part) : channel.is_motor() && role != Role::actuated) {
    throw Error(part.name + " has a motor, so it must be marked actuated");
  }
  if (role != Role::actuated && role != Role::sensed)
    throw Error(part.name + " has a sensor, so it must be marked sensed");
  const BusPort& bus = wire.wiring.bus;
  if (bus.kind == BusPort::Kind::uart)
    require_valid_identity(wire.wiring.node, wire::Link::uart, bus.rate ? bus.rate : wire::default_baud);
  for (const Channel& other : channels) require_no_clash(channel, other);
  channels.push_back(channel);
}

}  // namespace

double Channel::wheel_turn(double yaw, double dx, double dy, double dyaw) const {
  const PlanarPose own{std::cos(yaw) * dx + std::sin(yaw) * dy, std::cos(yaw) * dy - std::sin(yaw) * dx, dyaw};
  return wheel_speeds({&*wiring.mount, 1}, own)[0];
}

std::vector<Channel> channels_of(const Model& robot, bool simulate) {
  const ModelData& model = robot.data();
  std::vector<Channel> channels;
  for (const Wire& wire : model.system.data().wires) {
    try {
      add_wired(model, wire, channels);
    } catch (const Error& error) {
      throw wire.origin.error(error.cause());
    }
  }
  add_missing_motors(model, simulate, channels);
  for (const Part& part : model.parts) {
    const auto on_part = [&](const Channel& channel) {
      return std::ranges::count(part.parameters, channel.parameter) > 0;
    };
    const auto channel = std::ranges::find_if(channels, on_part);
    if (channel != channels.end() && channel->rolls()) require_steerable(part, channels);
    if (channel == channels.end() && simulate && part.component.data().kind == Kind::flex_beam) {
      // An aluminium bar 20 mm square, on a 5 kg cell.
      channels.push_back(make_channel(model, part, part.parameters.back(),
                                      {.kind = Wiring::Kind::load_cell, .scale = 40'000, .rigidity = 930}));
    }
  }
  for (Channel& channel : channels) {
    if (simulate) channel.wiring.bus = {};
  }
  return channels;
}

}  // namespace mperl::detail
