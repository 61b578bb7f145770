#include "model/catalogue.hpp"

#include <array>
#include <vector>

#include "support/messages.hpp"

namespace mperl::detail::scad {
namespace {

// A length that rounding puts just over a stock size still takes that size.
constexpr double length_rounding = 1e-6;

template <class Item, size_t size>
const Item& item_named(const std::array<Item, size>& items, std::string_view what, const std::string& name) {
  std::vector<std::string> names;
  for (const Item& item : items) {
    if (item.name == lower_case(name)) return item;
    names.emplace_back(item.name);
  }
  throw Error(unknown_name(what, name, names));
}

}  // namespace

const Motor& motor_named(const std::string& name) {
  static constexpr std::array<Motor, 3> motors = {{
      {"nema17",
       "NEMA 17 stepper, 40 mm, 0.4 N m",
       {-21.15, -21.15, -40},
       {21.15, 21.15, 0},
       25,
       -25,
       25,
       280,
       0.2,
       3,
       4},
      {"mg996r", "MG996R servo with round horn", {-10, -9.85, -27}, {30.7, 9.85, 0}, 14, -21, 42, 55, 0.54, 4, 4},
      {"sg90", "SG90 servo with round horn", {-6, -6.3, -16}, {16.8, 6.3, 0}, 10, -15, 26, 9, 0.09, 2, 2},
  }};
  return item_named(motors, "motor", name);
}

const Bearing& bearing_named(const std::string& name) {
  static constexpr std::array<Bearing, 3> bearings = {
      {{"625", 5, 16, 5, 5}, {"608", 8, 22, 7, 12}, {"623", 3, 10, 4, 1.6}}};
  return item_named(bearings, "bearing", name);
}

double density_of(const std::string& material) {
  struct Material {
    std::string_view name;
    double density;
  };
  static constexpr std::array<Material, 5> materials = {
      {{"pla", 1.24e-3}, {"petg", 1.27e-3}, {"abs", 1.04e-3}, {"asa", 1.07e-3}, {"nylon", 1.14e-3}}};
  return item_named(materials, "material", material).density;
}

Screw screw_of(int size) {
  switch (size) {
    case 2: return {3.8, 2, 1.6};
    case 3: return {5.5, 3, 2.4};
    case 4: return {7, 4, 3.2};
    case 5: return {8.5, 5, 4.7};
    default: return {13, 8, 6.8};
  }
}

double usual_length(double needed) {
  for (const double length : {6, 8, 10, 12, 16, 20}) {
    if (length >= needed - length_rounding) return length;
  }
  const double step = needed > 70 ? 10 : 5;
  return step * std::ceil(needed / step - length_rounding);
}

}  // namespace mperl::detail::scad
