#include "search/rounded_angles.hpp"

#include "numeric/rotation.hpp"

namespace mperl::detail {
namespace {

// Between what a double loses and what 3.14 does.
constexpr double least_rounding = 1e-11, most_rounding = 2e-3;

double rounding_of(const Vec3d& direction) {
  double largest = 0;
  for (int i = 0; i < 3; ++i) {
    if (std::abs(direction[i]) > 0.9) continue;  // The arcsine is too steep there.
    const double off = std::abs(std::remainder(std::asin(direction[i]), 15 * degree));
    if (off > least_rounding && off < most_rounding) largest = std::max(largest, off);
  }
  return largest;
}

double rounding_of(const Mat3d& rotation) {
  return std::max({rounding_of(rotation.x), rounding_of(rotation.y), rounding_of(rotation.z)});
}

}  // namespace

double rounding_of_angles(const SystemData& system) {
  double sum = 0;
  for (const Component& component : system.components()) {
    const ComponentData& data = component.data();
    sum += rounding_of(data.axis);
    if (data.kind != Kind::offset) continue;
    const auto angle = [&](int i) { return data.parameters[i].fixed.value_or(0); };
    sum += rounding_of(rotation_of_angles(angle(3), angle(4), angle(5)));
  }
  for (const Connection& connection : system.connections()) {
    for (const Port* port : {&connection.from, &connection.to}) sum += port->at ? rounding_of(port->at->rotation) : 0;
  }
  for (const Anchor& anchor : system.anchors) sum += rounding_of(anchor.pose.rotation);
  return sum;
}

}  // namespace mperl::detail
