#pragma once

#include <mperl/plan.hpp>
#include <mperl/solve.hpp>
#include <optional>

#include "collision/scene.hpp"
#include "constraints/conditioning.hpp"
#include "motion/curve.hpp"
#include "motion/spline.hpp"
#include "motion/yielding.hpp"

namespace mperl::detail {

/// What a run of moves steers: the actuators themselves, or some axes of a frame.
struct Steering {
  bool by_actuators = false;
  FrameId frame = FrameId::end_effector;
  Axes axes = Axes::position;
  bool yields = false;  ///< see Yielding

  bool operator==(const Steering&) const = default;
};

/// Why a path cannot be followed. It is thrown inside the planner only.
struct PathRefusal {
  Plan::Refusal kind;
  std::string cause;
  int move = 0;
  Vec3d position;
};

/// The kind of refusal for a solve that failed.
Plan::Refusal refusal_for(const Flaw& flaw);

/// The parameters whose rates a plan limits: the actuators, then the other joints that have such limits.
std::vector<int> timed_parameters(const Tree& tree);

struct TracedStretch {
  Spline parameters;              ///< a column for each of `timed_parameters`
  std::vector<double> top_rates;  ///< of the parameter in each interval, from the feed rates
  std::vector<Vec3d> positions;   ///< of the frame at each knot
  std::vector<double> leverage;   ///< for each actuator, the most that a unit of it moves the frame
  int leaning_move = 0;           ///< where the angle is missed most
  PoseError largest_error;        ///< of the curves, where the robot yields
};

/// Follows curves in steps so short that the robot can neither change branch nor pass a singularity or an obstacle
/// unseen, and fits the actuators' values with a spline that keeps to the tolerance.
class Tracer {
 public:
  Tracer(const Model& model, State& state, const Steering& steering, const PlanOptions& options, const Scene* scene);

  /// Starts where the state is, and leaves it at the end.
  TracedStretch trace(const std::vector<Curve>& curves);

 private:
  static constexpr double longest_stride = 0.04;  // In radians, or robot sizes.
  static constexpr double at_singularity = 2e-4;
  static constexpr double shortest_step = 1e-7;  // In robot sizes.

  struct Knot {
    double distance = 0;
    std::vector<double> values;
    Rigidd pose;
    Margins margins;
    Matrix jacobian;
    PoseError gap;
    bool fits = false;  ///< the interval that starts here has been checked
  };

  void march(std::vector<Knot>& knots, size_t curve, double& step);
  void watch_margins(const Knot& knot);
  Spline fit(std::vector<Knot>& knots);
  [[nodiscard]] Spline spline_through(const std::vector<Knot>& knots) const;
  bool interval_fits(const Spline& spline, size_t interval, const Knot& left, const Knot& right);
  [[nodiscard]] const std::vector<double>& better_start(const Knot& left, const Knot& right) const;

  /// Solves for the point at a distance, from a guess.
  std::optional<Knot> solve(double distance, std::span<const double> guess);
  bool step_to(double distance, std::span<const double> guess);
  Solution go_to(double distance, std::span<const double> guess, SolveOptions options);
  [[nodiscard]] Waypoint point_at(double distance) const;
  [[nodiscard]] Target target_at(double distance) const;
  Knot measure(double distance);
  [[nodiscard]] size_t curve_at(double distance) const;
  [[nodiscard]] double margin(const Knot& knot) const;
  /// Too near a pose in which the robot can move with its motors locked.
  [[nodiscard]] bool is_parallel(const Knot& knot) const;
  [[nodiscard]] double way_between(const Knot& from, const Knot& to) const;
  [[nodiscard]] double stride(const Knot& from, const Knot& to) const;
  [[nodiscard]] std::string fastest_actuator(const Knot& from, const Knot& to) const;

  void require_no_contact(const Knot& knot);
  void refuse_if_stopped(const Knot& from, double beyond);
  void refuse_if_end_is_unreachable(const Knot& from);
  [[noreturn]] void refuse_step(const Knot& from, double distance);
  [[noreturn]] void refuse_singularity();
  [[noreturn]] void refuse(Plan::Refusal kind, const Knot& where, const std::string& cause) const;

  const Model& model_;
  const ModelData& data_;
  State& state_;
  Steering steering_;
  const PlanOptions& options_;
  const Scene* scene_;
  Conditioning conditioning_;
  SolveOptions local_;
  Yielding yielding_;
  std::vector<int> timed_;
  Layout here_, ahead_;

  const std::vector<Curve>* curves_ = nullptr;
  std::vector<double> starts_;  // Of each curve, and the end of the last.
  std::optional<Knot> worst_;   // The nearest approach so far to a singularity that is too near.
  bool leaving_ = false;        // The path started too near one, and is not yet clear of it.
};

}  // namespace mperl::detail
