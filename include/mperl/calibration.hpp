#pragma once

#include <filesystem>
#include <mperl/model.hpp>
#include <span>

namespace mperl {

/// Where the frame was found, in the world and in metres, with the actuators at these values, in the model's order.
struct Measurement {
  std::vector<double> actuators;
  Eigen::Vector3d position;
};

struct Calibration {
  struct Correction {
    std::string name;  ///< such as "Upper.length", "Motor.zero" or "anchor of Leg2.Motor: x"
    Unit unit = Unit::metre;
    double change = 0;       ///< fitted minus stated, in `unit`
    double uncertainty = 0;  ///< a standard deviation
  };

  /// A joint's zero is built into the frame before it, so that the actuator's values keep their meaning.
  System system;
  double rms_before = 0, rms_after = 0;  ///< of the distances from the measured positions, in metres
  double worst_before = 0, worst_after = 0;
  std::vector<Correction> corrections{};
  /// Dimensions that the data cannot determine: they have no effect on it, or the same as some of the others.
  std::vector<std::string> undetermined{};
};

/// Fits lengths, offsets, anchors, attachment points and the zeros of actuated hinges and slides. Each clone is fitted
/// apart. What the data says little about stays near its stated value.
Calibration calibrate(const Model& model, std::span<const Measurement> measurements,
                      FrameId frame = FrameId::end_effector);

/// Reads a table with a column for each actuator, and x, y and z.
std::vector<Measurement> load_measurements(const Model& model, const std::filesystem::path& file);

}  // namespace mperl
