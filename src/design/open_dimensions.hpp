#pragma once

#include <mperl/system.hpp>
#include <span>

namespace mperl::detail {

/// One number to choose, which a component shares with its clones.
struct OpenDimension {
  Parameter range;  ///< named as the model names it
  int parameter = 0;
  std::vector<int> components;  ///< indices in the system; the original is first
};

std::vector<OpenDimension> open_dimensions(const System& system);

/// A copy of the system with a value for each dimension.
System with_values(const System& system, std::span<const OpenDimension> dimensions, std::span<const double> values);

}  // namespace mperl::detail
