#pragma once

#include <mperl/detail/geometry.hpp>
#include <string>
#include <string_view>

namespace mperl::detail::scad {

// Bought parts. The dimensions are those of scad/lib; masses (g) and torques are typical, not guaranteed.

struct Motor {
  std::string_view name;
  std::string_view description;
  /// Its body behind the wall, with the shaft on the z axis.
  Vec3d low, high;
  /// Half the width of the plate that holds it, and the plate's ends along x.
  double half_width, first_x, last_x;
  double grams;
  /// N·m that it can be trusted with: half the holding torque of a stepper, or half a servo's stall torque.
  double torque;
  int screw, screw_count;

  [[nodiscard]] bool is_servo() const { return name != "nema17"; }
};

struct Bearing {
  std::string_view name;
  int bore;
  double outside, width, grams;
};

struct Screw {
  double head_diameter, head_height, nut_height;
};

/// Each throws for an unknown name, with the valid ones.
const Motor& motor_named(const std::string& name);
const Bearing& bearing_named(const std::string& name);
/// g/mm³
double density_of(const std::string& material);

Screw screw_of(int size);
/// The shortest usual screw that is at least this long.
double usual_length(double needed);

inline constexpr double motor_wall = 5;
inline constexpr double aluminium = 2.7e-3, steel = 7.85e-3, plywood = 0.68e-3, carbon_tube = 0.7e-3;
/// The lead of the T8 screw in metres and its efficiency, and the radii of a winch's drum and a wheel in metres.
inline constexpr double screw_lead = 0.008, screw_efficiency = 0.3, drum_radius = 0.01, wheel_radius = 0.029;

}  // namespace mperl::detail::scad
