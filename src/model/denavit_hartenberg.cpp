#include <mperl/denavit_hartenberg.hpp>

#include "model/component_data.hpp"

namespace mperl {

System denavit_hartenberg(const Component& joint, const DhRow& row) {
  const detail::Kind kind = joint.data().kind;
  if (kind != detail::Kind::revolute && kind != detail::Kind::prismatic) {
    throw Error("the joint of a Denavit-Hartenberg row is a Revolute or a Prismatic");
  }
  joint.axis({0, 0, 1});
  const Pose about_z(0, 0, row.d, 0, 0, row.theta), about_x(row.a, 0, 0, row.alpha, 0, 0);
  return row.modified ? Offset(about_x * about_z)->*joint : joint->*Offset(about_z * about_x);
}

}  // namespace mperl
