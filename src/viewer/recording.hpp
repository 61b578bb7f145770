#pragma once

#include <mperl/path.hpp>
#include <mperl/robot.hpp>

namespace mperl::detail {

/// The configurations that a robot was put through, with their times.
class Recording {
 public:
  struct Sample {
    double time;
    std::vector<double> values;
    Pose tip;
  };
  static constexpr size_t max_samples = 20'000;

  /// A pause counts as at most half a second. False if it is full.
  bool add(double seconds, const Robot& robot, FrameId tip);
  [[nodiscard]] const std::vector<Sample>& samples() const { return samples_; }

  /// The tip's way as a table for `plan` and `run`, with its orientation if the robot can choose that freely.
  [[nodiscard]] std::string csv(const Model& model) const;
  /// Joint moves through the same configurations.
  [[nodiscard]] Path path(const Model& model, FrameId tip) const;

 private:
  [[nodiscard]] std::vector<const Sample*> corners(const Model& model) const;

  std::vector<Sample> samples_;
  double last_seconds_ = 0;
};

}  // namespace mperl::detail
