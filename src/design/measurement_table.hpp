#pragma once

#include <mperl/calibration.hpp>

namespace mperl::detail {

/// What `load_measurements` reads, with the line of each.
struct MeasurementTable {
  MeasurementTable(const Model& model, const std::filesystem::path& file);

  std::vector<Measurement> measurements;
  std::vector<int> lines;
};

}  // namespace mperl::detail
