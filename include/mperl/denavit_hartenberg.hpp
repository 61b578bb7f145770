#pragma once

#include <mperl/system.hpp>

namespace mperl {

/// One row of a Denavit-Hartenberg table, in metres and radians. The joint's value adds to `theta`, or to `d`.
struct DhRow {
  double a = 0, alpha = 0, d = 0, theta = 0;
  /// Classic is Rz(theta)·Tz(d)·Tx(a)·Rx(alpha). Modified, as in Craig, is Rx(alpha)·Tx(a)·Rz(theta)·Tz(d).
  bool modified = false;
};

/// The row as a chain of `joint`, a Revolute or a Prismatic whose axis becomes z, and an Offset.
System denavit_hartenberg(const Component& joint, const DhRow& row);

}  // namespace mperl
