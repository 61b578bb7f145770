#pragma once

#include <string>
#include <vector>

#include "formats/robcogen/scanner.hpp"

namespace mperl::detail::robcogen {

/// A turn about, or a shift along, one axis of the frame reached so far.
struct Step {
  bool turns = false;
  int axis = 0;
  Quantity amount;
};

/// The pose of frame `right` in frame `left`, as steps that multiply from left to right.
struct Motion {
  Name left;
  Name right;
  std::vector<Step> steps;
  std::string given_name;
};

/// A .motdsl or .ctdsl file. Each convention of either is brought to the one of Motion.
struct MotionsFile {
  std::string name;
  std::vector<Symbol> symbols;
  std::vector<Motion> motions;
};

MotionsFile parse_motdsl(const Text& text);
MotionsFile parse_ctdsl(const Text& text);

/// Asks for left_X_right, or for the Jacobian of `right` in `left`.
struct FramePair {
  Name left;
  Name right;
};

/// A .dtdsl file.
struct RequestsFile {
  std::string name;
  std::vector<FramePair> transforms;
  std::vector<FramePair> jacobians;
};

RequestsFile parse_dtdsl(const Text& text);

}  // namespace mperl::detail::robcogen
