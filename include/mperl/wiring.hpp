#pragma once

#include <optional>
#include <string>

namespace mperl {

/// Nodes that name the same device share a bus.
struct BusPort {
  enum class Kind { uart, spi, simulated };

  Kind kind = Kind::simulated;
  std::string device{};
  int rate = 0;        ///< baud, or the SPI clock in hertz; zero is 250,000 baud or 1 MHz
  bool rs485 = false;  ///< the kernel switches the transceiver by RTS

  bool operator==(const BusPort&) const = default;
};

/// A wheel with free rollers on its rim, in its base's frame. Metres and radians.
struct Wheel {
  double x = 0, y = 0;
  /// The direction in which a positive speed drives the base.
  double heading = 0;
  double radius = 0;
  /// From the heading to the axle of the roller on the ground: 0 on a Swedish wheel, ±π/4 on a mecanum wheel.
  double roller = 0;

  bool operator==(const Wheel&) const = default;
};

/// The node that drives or senses a parameter: count = zero ± value · scale.
struct Wiring {
  enum class Kind { stepper, servo, wheel, encoder, load_cell, analog };

  Kind kind = Kind::stepper;
  BusPort bus{};
  int node = 1;

  /// Counts in one turn of the shaft. By default a stepper has 3,200, an encoder 4,096, and a servo 4,000 microseconds.
  std::optional<double> steps{};
  double gear = 1;  ///< turns of the shaft for one of the joint, screw, pulley or wheel
  double lead = 0;  ///< of a slide or a cable: metres for one turn of its screw or pulley
  /// Counts for a radian or a metre, in place of the three above. For a load cell, counts for a newton.
  std::optional<double> scale{};
  /// The count at which the parameter is zero. By default it is 0, or 1,500 microseconds for a servo.
  std::optional<double> zero{};
  bool reversed = false;

  std::optional<double> end_stop{};  ///< the parameter's value at which a stepper's switch trips
  bool normally_closed = false;

  double rigidity = 0;  ///< of a load cell's FlexBeam: E·I, in N·m²
  std::optional<Wheel> mount{};
  double top_speed = 0;  ///< of a DC wheel at full power, in rad/s

  bool operator==(const Wiring&) const = default;
};

}  // namespace mperl
