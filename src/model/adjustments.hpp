#pragma once

#include <functional>
#include <string>
#include <vector>

#include "model/system_data.hpp"

namespace mperl::detail {

/// One way in which a built robot may differ from its description. Calibration fits these, and `Correct` states them.
struct Adjustment {
  /// What a description states comes first.
  enum class Sort {
    length,    ///< of a beam
    zero,      ///< of a driven joint or a cable
    anchor,    ///< a number of its pose
    place,     ///< a number of an offset or an `.at()` point
    unstated,  ///< what the description takes to be exact, such as the direction of an axis
    base,      ///< a motion of all anchors together
    unlikely,  ///< one that others always stand in for, so that a fit need not try it
  };

  std::string name;
  /// Of the change. That of a ratio is relative.
  Unit unit = Unit::metre;
  Sort sort = Sort::place;
  /// Changes the system that it was listed for, or a deep copy of that. Throws if a beam would lose all its length.
  std::function<void(SystemData&, double)> apply;
};

/// The likeliest first. Components are named as a Model names them, and what no anchor holds is left out.
std::vector<Adjustment> adjustments_of(const System& system);

/// Every number that an adjustment can change, in an order that depends only on the system's graph.
std::vector<double> geometry_of(const SystemData& system);

}  // namespace mperl::detail
