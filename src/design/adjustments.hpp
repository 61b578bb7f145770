#pragma once

#include <functional>
#include <mperl/model.hpp>

namespace mperl::detail {

/// One way in which a built robot may differ from its description.
struct Adjustment {
  std::string name;
  Unit unit = Unit::metre;
  /// Changes a deep copy of the system that it was listed for.
  std::function<void(SystemData&, double)> apply;
};

/// The likeliest first: beam lengths, joint zeros, anchors, offsets, attachment points.
std::vector<Adjustment> adjustments_of(const Model& model);

}  // namespace mperl::detail
