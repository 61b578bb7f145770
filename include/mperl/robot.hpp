#pragma once

#include <mperl/kinematics.hpp>
#include <mperl/solve.hpp>

namespace mperl {

/// A model, a state and a choice of solver, for programs that drive one robot from one thread.
class Robot {
 public:
  explicit Robot(const Model& model) : model_(model), state_(model) {}

  /// See the free functions of the same names.
  Solution move(const Target& target);
  Solution move(std::span<const Target> targets);
  Solution actuate(const NamedValues& values);
  Solution actuate(const VectorIn& actuators);

  [[nodiscard]] Pose pose(FrameId frame = FrameId::end_effector) const { return frame_pose(model_, state_, frame); }
  [[nodiscard]] double operator[](std::string_view parameter) const;

  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] State& state() { return state_; }
  [[nodiscard]] const State& state() const { return state_; }
  [[nodiscard]] SolveOptions& options() { return options_; }

 private:
  Model model_;
  State state_;
  SolveOptions options_;
};

}  // namespace mperl
