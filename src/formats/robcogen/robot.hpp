#pragma once

#include <memory>
#include <mperl/system.hpp>
#include <string>
#include <vector>

#include "formats/robcogen/kindsl.hpp"

namespace mperl::detail::robcogen {

/// A dimension of an Offset that a parameter of the file decides.
struct OpenDimension {
  std::string name;
  Quantity value;
};

/// Each link is a Frame of its name, and each joint an actuator. Parameters take their defaults, and one that has none
/// is an error, unless `open` is given: dimensions with a parameter are then left open and listed there, and a link
/// whose inertia lacks a default is left massless.
System to_system(const RobotFile& file, const std::shared_ptr<const Text>& text,
                 std::vector<OpenDimension>* open = nullptr);

/// The value of a quantity, given those of the symbols.
template <class T>
T value_of(const Quantity& quantity, const std::vector<T>& symbols) {
  return quantity.symbol < 0 ? T(quantity.factor) : symbols[quantity.symbol] * quantity.factor;
}

}  // namespace mperl::detail::robcogen
