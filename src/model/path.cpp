#include <mperl/path.hpp>

namespace mperl {

Move Move::line(const Target& target) { return {.kind = Kind::line, .target = target}; }
Move Move::arc(const Eigen::Vector3d& via, const Target& target) {
  return {.kind = Kind::arc, .target = target, .via = via};
}
Move Move::arc(const Eigen::Vector3d& centre, const Eigen::Vector3d& axis, const Target& target) {
  return {.kind = Kind::arc, .target = target, .centre = centre, .axis = axis};
}
Move Move::joint(const Target& target) { return {.kind = Kind::joint, .target = target}; }
Move Move::actuate(const NamedValues& actuators) { return {.kind = Kind::joint, .actuators = actuators}; }

}  // namespace mperl
