#include "viewer/recording.hpp"

#include <fmt/core.h>

#include "kinematics/state_data.hpp"
#include "support/constants.hpp"

namespace mperl::detail {

bool Recording::add(double seconds, const Robot& robot, FrameId tip) {
  const std::vector<double>& values = robot.state().data().values;
  if (!samples_.empty() && samples_.back().values == values) return true;
  if (samples_.size() == max_samples) return false;
  samples_.push_back(
      {samples_.empty() ? 0 : samples_.back().time + std::min(seconds - last_seconds_, 0.5), values, robot.pose(tip)});
  last_seconds_ = seconds;
  return true;
}

// Douglas-Peucker: a sample stays if the straight way between its neighbours would miss it, in the actuators or at the
// tip.
std::vector<const Recording::Sample*> Recording::corners(const Model& model) const {
  const auto coordinates = [&](size_t index) {
    std::vector<double> all;
    for (const int actuator : model.actuators())
      all.push_back(samples_[index].values[actuator] / model.data().coordinates[actuator].unit);
    for (int axis = 0; axis < 3; ++axis) all.push_back(samples_[index].tip.position[axis] / model.data().size);
    return all;
  };
  std::vector<const Sample*> kept;
  if (samples_.empty()) return kept;
  kept.push_back(samples_.data());
  for (std::vector<size_t> ends{samples_.size() - 1}; !ends.empty() && ends.back() > 0;) {
    const size_t first = kept.back() - samples_.data();
    const std::vector<double> from = coordinates(first), to = coordinates(ends.back());
    constexpr double tremor = 2e-3;  // Of a hand on a mouse, in radians or robot sizes.
    double worst = tremor * tremor;
    size_t corner = 0;
    for (size_t i = first + 1; i < ends.back(); ++i) {
      const std::vector<double> point = coordinates(i);
      double along = 0, length = tiny, error = 0;
      for (size_t k = 0; k < point.size(); ++k) {
        along += (point[k] - from[k]) * (to[k] - from[k]);
        length += (to[k] - from[k]) * (to[k] - from[k]);
      }
      for (size_t k = 0; k < point.size(); ++k)
        error += std::pow(point[k] - from[k] - std::clamp(along / length, 0.0, 1.0) * (to[k] - from[k]), 2);
      if (error > worst) corner = i;
      worst = std::max(worst, error);
    }
    if (corner > 0) {
      ends.push_back(corner);
    } else {
      kept.push_back(&samples_[ends.back()]);
      ends.pop_back();
    }
  }
  return kept;
}

std::string Recording::csv(const Model& model) const {
  const bool turns = model.mobility().freedoms >= 6;
  std::string text = turns ? "x,y,z,roll,pitch,yaw\n" : "x,y,z\n";
  for (const Sample* sample : corners(model)) {
    const Eigen::Vector3d &place = sample->tip.position, angles = sample->tip.roll_pitch_yaw();
    text += fmt::format("{},{},{}", place[0], place[1], place[2]);
    text += turns ? fmt::format(",{},{},{}\n", angles[0], angles[1], angles[2]) : "\n";
  }
  return text;
}

Path Recording::path(const Model& model, FrameId tip) const {
  Path path;
  for (const Sample* sample : corners(model)) {
    NamedValues actuators;
    for (const int actuator : model.actuators())
      actuators.emplace_back(model.parameters()[actuator].name, sample->values[actuator]);
    // Redundant actuators would fight each other in a joint move.
    path.push_back(model.data().redundant ? Move::line(Target(sample->tip).on(tip)) : Move::actuate(actuators));
  }
  return path;
}

}  // namespace mperl::detail
