#pragma once

#include <fmt/format.h>

#include "support/random.hpp"
#include "tests/motion/robots.hpp"

namespace mperl::test {

/// The example Delta, written out leg by leg with every length and place off by up to `error`.
inline std::string crooked_delta(detail::Random& random, double error) {
  const auto off = [&](double value) { return value + error * random.uniform(-1, 1); };
  std::string text = "Platform = Frame()\n";
  for (int leg = 0; leg < 3; ++leg) {
    const double yaw = (120 * leg - 90) * degree, hip = 0.567 * std::sqrt(3) / 6, ankle = 0.076 / std::sqrt(3);
    text += fmt::format("M{0} = Revolute(pitch, actuated)\nU{0} = Beam(length={1})\nW{0} = Frame()\n", leg, off(0.524));
    text += fmt::format(
        "Anchor(M{0} -> U{0}, ({1}, {2}, {3}), yaw={4}, pitch={5}, roll={6})\nW{0} -> Platform.at(yaw={7})\n", leg,
        off(hip * std::cos(yaw)), off(hip * std::sin(yaw)), off(0), off(yaw), off(0), off(0), yaw);
    for (const double side : {0.0655, -0.0655}) {
      text += fmt::format(
          "U{0}.at(({1}, {2}, {3})) -> Spherical() -> Beam(length={4}) -> Spherical() -> W{0}.at(({5}, {6}, {7}))\n",
          leg, off(0), off(side), off(0), off(1.244), off(ankle), off(side), off(0));
    }
  }
  return text + "EndEffector(Platform)\n";
}

}  // namespace mperl::test
