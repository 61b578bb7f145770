#pragma once

#include "hardware/node/segment_queue.hpp"

namespace mperl {
namespace detail {
namespace node {

constexpr int32_t encoder_ticks = 4096;

/// Keeps the latest reading of a probe, whose `bool sample(int32_t&)` gives a new one if there is one.
/// An encoder's reading goes on counting over whole turns.
template <class Probe, wire::Kind kind>
class Sensor {
 public:
  explicit Sensor(Probe& probe) : probe_(probe) {}

  static void heard(uint32_t /*now*/) {}
  static void stop() {}

  void report(wire::Status& status) const {
    status.kind = kind;
    status.fault = fault_;
    status.flags = known_ ? wire::Status::known_flag : 0;
    status.serial = samples_;
    status.position = reading_;
  }

  wire::Result run(wire::Command command, const uint8_t* /*payload*/, uint8_t /*size*/, uint32_t now) {
    if (command != wire::Command::clear) return wire::Result::unknown_command;
    fault_ = wire::Fault::none;
    last_sample_ = now;
    return wire::Result::done;
  }

  void poll(uint32_t now) {
    if (now - last_try_ < period) return;
    last_try_ = now;
    int32_t value = 0;
    if (probe_.sample(value)) {
      reading_ = kind == wire::Kind::encoder && known_ ? unwrapped(value) : value;
      known_ = true;
      last_sample_ = now;
      ++samples_;
    } else if (now - last_sample_ > patience) {
      known_ = false;
      if (fault_ == wire::Fault::none) fault_ = wire::Fault::sensor;
    }
  }

 private:
  static constexpr uint32_t period = wire::ticks_per_second / 600;
  // An HX711 takes 400 ms to settle; an encoder that is blind for long loses count of turns.
  static constexpr uint32_t patience = wire::ticks_per_second / (kind == wire::Kind::load_cell ? 1 : 20);

  int32_t unwrapped(int32_t angle) const {
    const int32_t change = (difference(angle, reading_) + encoder_ticks / 2) & (encoder_ticks - 1);
    return advanced(reading_, change - encoder_ticks / 2);
  }

  Probe& probe_;
  wire::Fault fault_ = wire::Fault::restarted;
  bool known_ = false;
  uint16_t samples_ = 0;
  int32_t reading_ = 0;
  uint32_t last_try_ = 0;
  uint32_t last_sample_ = 0;
};

}  // namespace node
}  // namespace detail
}  // namespace mperl
