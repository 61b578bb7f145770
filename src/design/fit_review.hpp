#pragma once

#include "design/dimension_fit.hpp"

namespace mperl::detail {

/// What a calibration starts from, for the measurements that are poses of the robot.
struct Survey {
  const Model& model;
  std::vector<std::vector<double>> actuators;
  std::vector<Vec3d> measured, stated;  ///< where the frame was found, and where the description puts it
  double scale = 1;                     ///< the robot's size, or its workspace's if that is larger
};

/// Why no fit is worth trying: the positions are on another scale than the robot's.
std::optional<std::string> wrong_scale(const Survey& survey);

/// Why a fit should not be used. `result` has its errors and its outliers.
std::vector<std::string> problems_of(const Survey& survey, const DimensionFit& fit, const Calibration& result,
                                     std::optional<double> noise);

/// Mistakes in the table that would explain a bad fit.
std::vector<std::string> likely_mistakes(const Survey& survey);

/// Why a fit that is good at the measured poses may not be so elsewhere.
std::optional<std::string> poor_coverage(const Survey& survey, const DimensionFit& fit, const System& fitted,
                                         FrameId frame);

}  // namespace mperl::detail
