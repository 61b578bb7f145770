#pragma once

#include <filesystem>
#include <mperl/convert.hpp>
#include <mperl/model.hpp>
#include <optional>
#include <span>

namespace mperl {

/// Where the frame was found, in metres, with the actuators at these values, in the model's order.
struct Measurement {
  std::vector<double> actuators;
  Eigen::Vector3d position;
};

struct CalibrationOptions {
  /// The frame that positions were measured in.
  enum class Instrument {
    guess,     ///< the world, if the positions nearly agree with the robot's there
    world,     ///< the robot's world, so that its anchors move to where it was found
    separate,  ///< an unknown one, which is fitted, so that the robot keeps its world
  };

  Instrument instrument = Instrument::guess;
  /// The instrument's standard deviation on each axis, in metres, if it is known. The fit is judged against it.
  std::optional<double> noise{};
  int threads = 0;  ///< 0 is one for each core
};

struct Calibration {
  struct Correction {
    std::string name;  ///< such as "Upper.length", "Motor.zero" or "anchor of Leg2.Motor: x"
    Unit unit = Unit::metre;
    double change = 0;       ///< fitted minus stated, in `unit`; relative for a ratio
    double uncertainty = 0;  ///< a standard deviation
  };
  struct Outlier {
    size_t index = 0;  ///< of the measurement
    std::string reason;
  };

  /// A joint's zero is built into the frame before it, so that the actuator's values keep their meaning.
  System system;
  /// Of the distances from the measured positions, without the outliers, in metres.
  double rms_before = 0, rms_after = 0;
  double worst_before = 0, worst_after = 0;
  std::vector<Correction> corrections{};
  /// Dimensions that keep their stated values, since they have no effect on the data, or the same as some others.
  std::vector<std::string> undetermined{};

  /// The measurements that were left out.
  std::vector<Outlier> outliers{};
  /// Takes the robot's world to the instrument's frame. Empty if they are taken to be the same.
  std::optional<Pose> instrument_from_world{};
  /// Why the fit should not be used, such as an error far above the noise. Empty for a good fit.
  std::vector<std::string> problems{};
  /// Limits of a good fit, such as that the measured poses do not determine the robot over its whole workspace.
  std::vector<std::string> warnings{};
};

/// Fits lengths, zeros, anchors, offsets, attachment points, the directions of axes and the ratios of couplings. Each
/// clone is fitted apart. What the data says little about stays near its stated value.
Calibration calibrate(const Model& model, std::span<const Measurement> measurements,
                      FrameId frame = FrameId::end_effector, const CalibrationOptions& options = {});

/// Like `save`. But a robot that was read from a .mperl file and goes to another keeps its text, comments and layout.
Saved save_calibrated(const Calibration& calibration, const std::filesystem::path& file);

/// Reads a table with a column for each actuator, and x, y and z.
std::vector<Measurement> load_measurements(const Model& model, const std::filesystem::path& file);

}  // namespace mperl
