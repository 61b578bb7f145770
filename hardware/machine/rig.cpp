#include "hardware/machine/rig.hpp"

#include <fmt/format.h>

#include <map>

#include "constraints/checker.hpp"
#include "hardware/host/vocabulary.hpp"
#include "hardware/node/sensor.hpp"
#include "motion/trajectory_data.hpp"
#include "support/constants.hpp"
#include "support/log.hpp"

namespace mperl::detail {
namespace {

constexpr double most_lag = 0.1;  // In radians or robot sizes. More than this is a crash, not a few lost steps.

// A geared motor's sensor is on its own shaft, so its gearing buys it no more lag.
double allowed_lag(const Tree& tree, int parameter) {
  return most_lag * (tree.parameters[parameter].unit == Unit::metre ? tree.coordinates[parameter].unit : 1);
}

bool is_virtual(const Channel& channel) { return channel.wiring.bus.kind == BusPort::Kind::simulated; }

std::unique_ptr<Clock> clock_for(const std::vector<Channel>& channels, bool real_time) {
  if (!real_time && std::ranges::all_of(channels, is_virtual)) return std::make_unique<SimulatedClock>();
  return std::make_unique<SystemClock>();
}

}  // namespace

Rig::Rig(const Model& model, bool simulate, bool real_time, Clock* clock)
    : model_(model),
      channels_(channels_of(model, simulate)),
      own_clock_(clock_for(channels_, real_time)),
      network_(clock ? *clock : *own_clock_),
      live_(channels_.size()),
      values_(model.data().home),
      bases_known_(std::ranges::all_of(
          channels_, [](const Channel& channel) { return !channel.rolls() || is_virtual(channel); })) {
  add_nodes();
  network_.connect();
  for (size_t index = 0; index < channels_.size(); ++index) {
    if (live_[index].plant && channels_[index].is_motor()) declare(index, live_[index].plant->shaft);
  }
}

void Rig::add_nodes() {
  constexpr std::uint32_t virtual_baud = 50'000'000;
  std::map<std::string, size_t> buses;
  VirtualBus* virtual_bus = nullptr;
  size_t virtual_index = 0;
  int virtual_nodes = 0;
  for (size_t index = 0; index < channels_.size(); ++index) {
    const Channel& channel = channels_[index];
    const BusPort& port = channel.wiring.bus;
    if (is_virtual(channel)) {
      const int address = 1 + virtual_nodes++ % wire::last_address;
      if (address == 1) {
        auto bus = std::make_unique<VirtualBus>(network_.clock(), virtual_baud);
        virtual_bus = bus.get();
        virtual_index = network_.add_bus(std::move(bus));
      }
      live_[index].plant = &virtual_bus->add(static_cast<std::uint8_t>(address), channel.kind);
      connect_plant(index);
      network_.add_node(channel.name, virtual_index, address, channel.kind, channel.limits);
      continue;
    }
    if (!buses.contains(port.device)) {
      buses[port.device] =
          network_.add_bus(port.kind == BusPort::Kind::spi
                               ? open_spi_port(port.device, port.rate ? port.rate : default_spi_hertz)
                               : open_serial_port(port.device, port.rate ? port.rate : wire::default_baud, port.rs485));
    }
    network_.add_node(channel.name, buses[port.device], channel.wiring.node, channel.kind, channel.limits);
  }
}

void Rig::connect_plant(size_t index) {
  const Channel& channel = channels_[index];
  Plant& plant = *live_[index].plant;
  if (channel.is_motor()) {
    plant.shaft = channel.rolls() ? 0 : std::round(channel.counts(values_[channel.parameter]));
    plant.full_rate = channel.limits.full_rate;
    plant.switch_closed = [limits = channel.limits](double shaft) {
      return (limits.homing_rate != 0 && (shaft - limits.end_stop) * limits.homing_rate >= 0) !=
             (limits.normally_closed != 0);
    };
  } else if (channel.kind == wire::Kind::load_cell) {
    plant.reading = [this, index, &channel] {
      return channel.zero + std::copysign(*channel.wiring.scale, channel.scale) * live_[index].load;
    };
  } else {
    plant.reading = [this, &channel, motor = find(channel.parameter, true)] {
      if (!motor) return channel.counts(values_[channel.parameter]);
      const Plant* driven = live_[*motor].plant;
      return channel.counts(channels_[*motor].value(driven ? driven->shaft : network_.node(*motor).status.position));
    };
  }
}

std::optional<size_t> Rig::find(int parameter, bool motor) const {
  const auto found = std::ranges::find_if(channels_, [&](const Channel& channel) {
    return channel.parameter == parameter && channel.is_motor() == motor && !channel.rolls();
  });
  return found == channels_.end() ? std::nullopt : std::optional<size_t>(found - channels_.begin());
}

double Rig::pace() const { return std::ranges::min(channels_, {}, &Channel::pace).pace; }

double Rig::resolution() const {
  double coarsest = 0;
  for (const Channel& channel : channels_) {
    if (!channel.is_motor() || channel.rolls()) continue;
    coarsest = std::max(coarsest, 1 / std::abs(channel.scale * model_.data().coordinates[channel.parameter].unit));
  }
  return coarsest;
}

void Rig::declare(size_t index, double counts) {
  live_[index].wheel_counts = counts;
  network_.command_with(index, wire::Command::set_position,
                        wire::Word{static_cast<std::uint32_t>(std::llround(counts))});
}

// An encoder counts turns only from when it was powered, so its first turn is the one nearest to what is expected.
double Rig::sensed_value(size_t sensor, double expected) const {
  const Channel& channel = channels_[sensor];
  const double counts = network_.node(sensor).status.position;
  if (channel.kind != wire::Kind::encoder) return channel.value(counts);
  return channel.value(channel.counts(expected) +
                       std::remainder(counts - channel.counts(expected), node::encoder_ticks));
}

// A reading from before the last move would look like lost steps.
void Rig::await_readings() {
  network_.check_all();
  std::vector<std::uint16_t> before;
  for (size_t index = 0; index < channels_.size(); ++index) before.push_back(network_.node(index).status.serial);
  for (size_t index = 0; index < channels_.size(); ++index) {
    while (!channels_[index].is_motor() &&
           static_cast<std::uint16_t>(network_.node(index).status.serial - before[index]) < 2) {
      network_.pause(0.003);
      network_.command(index, wire::Command::status);
    }
  }
}

bool Rig::find_positions(const MoveWatcher& watcher) {
  network_.clear_faults();
  await_readings();
  const std::vector<double>& home = model_.data().home;
  std::vector<size_t> seeking;
  for (size_t index = 0; index < channels_.size(); ++index) {
    const Channel& channel = channels_[index];
    const std::optional<size_t> sensor = find(channel.parameter, false);
    if (channel.rolls()) {
      if (!bases_known_) std::copy_n(&home[channel.parameter], 3, &values_[channel.parameter]);
      declare(index, 0);
    } else if (channel.wiring.end_stop) {
      seeking.push_back(index);
    } else if (channel.is_motor() && !network_.node(index).status.known()) {
      const bool measured = sensor && channel.kind != wire::Kind::servo;
      const Coordinate& range = model_.data().coordinates[channel.parameter];
      const bool one_turn =
          measured && (range.high - range.low) * std::abs(channels_[*sensor].scale) <= node::encoder_ticks;
      const double expected = one_turn ? (range.low + range.high) / 2 : home[channel.parameter];
      declare(index, channel.counts(measured ? sensed_value(*sensor, expected) : home[channel.parameter]));
    }
  }
  bases_known_ = true;
  return seek_end_stops(network_, seeking, watcher);
}

void Rig::release() {
  network_.stop_all();
  bases_known_ = false;
  for (size_t index = 0; index < channels_.size(); ++index) {
    if (!channels_[index].is_motor()) continue;
    network_.command(index, wire::Command::clear);
    network_.command(index, wire::Command::release);
  }
}

void Rig::reconcile(size_t motor, size_t sensor) {
  const Channel& channel = channels_[motor];
  const double counted = network_.node(motor).status.position;
  const double measured = channel.counts(sensed_value(sensor, channel.value(counted)));
  const double doubt = 1 + 2 * std::abs(channel.scale / channels_[sensor].scale);
  if (channel.kind != wire::Kind::stepper || std::abs(measured - counted) <= doubt) return;
  log_warning(fmt::format("{} has lost {:.0f} steps, as its sensor shows", channel.name, std::abs(measured - counted)));
  live_[motor].lost_steps += std::round(std::abs(measured - counted));
  declare(motor, measured);
}

void Rig::read(std::span<double> values, bool whole_counts) {
  await_readings();
  const ModelData& model = model_.data();
  for (size_t index = 0; index < channels_.size(); ++index) {
    const Channel& channel = channels_[index];
    const Coordinate& range = model.coordinates[channel.parameter];
    double& value = values[channel.parameter];
    if (!channel.is_motor()) {
      const bool free = model.parameters[channel.parameter].role == Role::sensed && !range.in_loop;
      if (free || channel.kind == wire::Kind::load_cell)
        value = std::clamp(sensed_value(index, value), range.low, range.high);
      continue;
    }
    if (!network_.node(index).status.known() || (channel.rolls() && !bases_known_)) {
      network_.fail(index, describe(wire::Result::not_homed));
    }
    if (channel.rolls()) {
      std::copy_n(&values_[channel.parameter], 3, &value);
      continue;
    }
    if (const std::optional<size_t> sensor = find(channel.parameter, false)) reconcile(index, *sensor);
    const double counted = network_.node(index).status.position;
    if (whole_counts || std::abs(channel.counts(value) - counted) > 0.501) {
      value = std::clamp(channel.value(counted), range.low, range.high);
    }
  }
}

void Rig::check_loop_sensors(std::span<const double> values) {
  for (size_t index = 0; index < channels_.size(); ++index) {
    const Channel& channel = channels_[index];
    const Parameter& parameter = model_.parameters()[channel.parameter];
    const Coordinate& range = model_.data().coordinates[channel.parameter];
    if (parameter.role != Role::sensed || !range.in_loop || channel.kind == wire::Kind::load_cell || live_[index].plant)
      continue;
    const double expected = values[channel.parameter], sensed = sensed_value(index, expected);
    if (std::abs(sensed - expected) > allowed_lag(model_.data(), channel.parameter)) {
      network_.fail(index,
                    fmt::format("it reads {}, where the motors' positions give {}: steps were lost, or the robot is "
                                "assembled another way",
                                in_words(sensed, parameter.unit), in_words(expected, parameter.unit)));
    }
  }
}

void Rig::check_following() {
  constexpr double reading_age = 0.05;  // A motor and its sensor are read at different times.
  for (size_t motor = 0; motor < channels_.size(); ++motor) {
    const Channel& channel = channels_[motor];
    const std::optional<size_t> sensor =
        channel.kind == wire::Kind::stepper ? find(channel.parameter, false) : std::nullopt;
    if (!sensor) continue;
    const Parameter& parameter = model_.parameters()[channel.parameter];
    const double counted = channel.value(network_.node(motor).status.position),
                 lag = counted - sensed_value(*sensor, counted);
    if (std::abs(lag) > allowed_lag(model_.data(), channel.parameter) +
                            reading_age * rate_limit(model_.data(), channel.parameter).speed) {
      network_.fail(motor, fmt::format("it has lost steps: its sensor is {} from its count",
                                       in_words(std::abs(lag), parameter.unit)));
    }
  }
}

int Rig::column_of(int parameter) const {
  return static_cast<int>(std::ranges::find(model_.actuators(), parameter) - model_.actuators().begin());
}

// A wheel's angle depends on the way that its base took, so it is summed along the trajectory.
std::vector<double> Rig::wheel_track(size_t index, const Trajectory& trajectory) const {
  const Channel& channel = channels_[index];
  const int x = column_of(channel.parameter);
  std::vector<double> track{live_[index].wheel_counts}, before(model_.actuators().size()), after = before;
  trajectory.data().sample(0, before);
  while (static_cast<double>(track.size() - 1) * segment_seconds < trajectory.duration()) {
    trajectory.data().sample(static_cast<double>(track.size()) * segment_seconds, after);
    const double turn = channel.wheel_turn((before[x + 2] + after[x + 2]) / 2, after[x] - before[x],
                                           after[x + 1] - before[x + 1], after[x + 2] - before[x + 2]);
    track.push_back(track.back() + channel.scale * turn);
    before.swap(after);
  }
  return track;
}

bool Rig::play(const Trajectory& trajectory, const MoveWatcher& watcher) {
  std::vector<double> actuators(model_.actuators().size());
  std::vector<Track> tracks;
  for (size_t index = 0; index < channels_.size(); ++index) {
    const Channel& channel = channels_[index];
    if (channel.rolls()) {
      tracks.push_back(
          {index, [track = wheel_track(index, trajectory)](double time) {
             return track[std::min(static_cast<size_t>(std::ceil(time / segment_seconds - written_rounding)),
                                   track.size() - 1)];
           }});
    } else if (channel.is_motor()) {
      tracks.push_back({index, [&, column = column_of(channel.parameter)](double time) {
                          trajectory.data().sample(time, actuators);
                          return channel.counts(actuators[column]);
                        }});
    }
  }
  bases_known_ = false;  // Until the move is known to be whole.
  const bool whole = detail::play(network_, tracks, trajectory.duration(), [&](double time) {
    check_following();
    return !watcher || watcher(time);
  });
  if (!whole) return false;
  for (const Track& track : tracks) live_[track.node].wheel_counts = track.counts(trajectory.duration());
  values_ = trajectory.data().final_values;
  return bases_known_ = true;
}

void Rig::zero_wheels() {
  bases_known_ = false;
  for (size_t index = 0; index < channels_.size(); ++index) {
    if (channels_[index].rolls()) declare(index, 0);
  }
}

void Rig::place_bases(const std::vector<double>& values) {
  zero_wheels();
  values_ = values;
  bases_known_ = true;
}

double Rig::lost_steps(int parameter) const {
  const std::optional<size_t> motor = find(parameter, true);
  return motor ? live_[*motor].lost_steps : 0;
}

void Rig::set_load(int parameter, double newtons, double noise) {
  const std::optional<size_t> cell = find(parameter, false);
  if (!cell || !live_[*cell].plant || channels_[*cell].kind != wire::Kind::load_cell) {
    throw Error(model_.parameters()[parameter].name + " has no virtual load cell");
  }
  live_[*cell].load = newtons;
  live_[*cell].plant->noise = noise * *channels_[*cell].wiring.scale;
}

void Rig::lose_steps(int parameter, int count) {
  const std::optional<size_t> motor = find(parameter, true);
  if (!motor || !live_[*motor].plant || channels_[*motor].kind != wire::Kind::stepper) {
    throw Error(model_.parameters()[parameter].name + " has no virtual stepper");
  }
  live_[*motor].plant->steps_to_lose = count;
}

}  // namespace mperl::detail
