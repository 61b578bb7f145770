#pragma once

#include <mperl/kinematics.hpp>
#include <mperl/solve.hpp>

namespace mperl {

/// True if the robot got there. If not, `reason` says why.
struct [[nodiscard]] DriveResult {
  std::string reason;
  explicit operator bool() const { return reason.empty(); }
};

/// Motors and sensors, as far as a Robot needs to know them. `Machine` is the one that the library has.
class Hardware {
 public:
  virtual ~Hardware() = default;
  /// Brings the state up to date with the real robot.
  virtual void read(State& state) = 0;
  /// Takes the real robot, and the state, to the goal. If there is no safe way, nothing moves.
  virtual DriveResult drive(State& state, const State& goal) = 0;
};

/// A model, a state and a choice of solver, for programs that drive one robot from one thread.
class Robot {
 public:
  explicit Robot(const Model& model) : model_(model), state_(model) {}

  /// See the free functions of the same names.
  Solution move(const Target& target);
  Solution move(std::span<const Target> targets);
  Solution actuate(const NamedValues& values);
  Solution actuate(const VectorIn& actuators);

  /// From now on `move` and `actuate` also drive this, and are solved only if they got there. Null detaches it.
  void attach(std::shared_ptr<Hardware> hardware) { hardware_ = std::move(hardware); }

  /// In the world.
  [[nodiscard]] Pose pose(FrameId frame = FrameId::end_effector) const { return frame_pose(model_, state_, frame); }
  [[nodiscard]] double operator[](std::string_view parameter) const;

  [[nodiscard]] const Model& model() const& { return model_; }
  [[nodiscard]] Model model() const&& { return model_; }
  [[nodiscard]] State& state() { return state_; }
  [[nodiscard]] const State& state() const { return state_; }
  [[nodiscard]] SolveOptions& options() { return options_; }

 private:
  template <class Solve>
  Solution solve_and_drive(const Solve& solve);

  Model model_;
  State state_;
  SolveOptions options_;
  std::shared_ptr<Hardware> hardware_;
};

}  // namespace mperl
