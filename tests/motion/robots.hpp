#pragma once

#include <mperl/mperl.hpp>

#include "tests/common/files.hpp"

namespace mperl::test {

inline std::string example_text(const std::string& name) { return detail::read_file(example(name)); }

/// A planar arm with two beams of 1 m, whose tip starts at (1, 1).
inline std::string two_link_arm(const std::string& shoulder = "", const std::string& elbow = "") {
  return "q1 = Revolute(" + shoulder + "actuated)\nq2 = Revolute(" + elbow +
         "actuated)\nUpper = Beam(length=1)\nLower = Beam(length=1)\n"
         "Anchor(q1 -> Upper -> q2 -> Lower, (0, 0, 0))\nEndEffector(Lower)\nHome(q1=0, q2=90 deg)\n";
}

}  // namespace mperl::test
