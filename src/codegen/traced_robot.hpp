#pragma once

#include <algorithm>
#include <map>
#include <mperl/generate.hpp>
#include <string>
#include <vector>

#include "codegen/builder.hpp"
#include "dynamics/algorithms.hpp"
#include "formats/robcogen/kindsl.hpp"

namespace mperl::detail {

/// A compiled robot whose lengths and inertias may depend on run-time parameters.
class TracedRobot {
 public:
  TracedRobot(const System& system, const GenerateOptions& options);
  TracedRobot(const robcogen::RobotFile& file, const std::shared_ptr<const Text>& text, const GenerateOptions& options);

  [[nodiscard]] const ModelData& model() const { return model_; }
  [[nodiscard]] const Multibody& multibody() const { return *multibody_; }
  [[nodiscard]] const std::vector<RuntimeParameter>& parameters() const { return parameters_; }
  [[nodiscard]] int actuator_count() const { return static_cast<int>(model_.actuators.size()); }
  [[nodiscard]] int tip() const { return tip_; }
  /// How many equations a goal needs: six, or three if the loops keep the tip from turning.
  [[nodiscard]] int tip_equations() const { return tip_equations_; }
  [[nodiscard]] const Parameter& parameter_of(int column) const {
    return model_.parameters[multibody_->columns[column]];
  }
  [[nodiscard]] const Coordinate& coordinate_of(int column) const {
    return model_.coordinates[multibody_->columns[column]];
  }

  /// Whether the loops decide a column that is no actuator. A free pin stays as it is, as in the library.
  [[nodiscard]] bool follows_loops(int column) const {
    return coordinate_of(column).in_loop && std::ranges::count(model_.idle_pins, multibody_->columns[column]) == 0;
  }

  /// "world", a component's output, or RobCoGen's fr_LINK and fr_JOINT. Throws with the valid names.
  [[nodiscard]] LinkFrame frame(const std::string& name) const;

  /// The robot with some columns at these values, and the others at home.
  [[nodiscard]] TreeDynamics<Expression> placed(const std::vector<int>& columns, const Values& values,
                                                const Values& parameters) const;

  /// Whether a link has mass, or may be given some at run time.
  [[nodiscard]] bool has_mass(int link) const { return has_mass_[link]; }

 private:
  /// A part's mass in the frame of that mass, from the run-time parameters.
  using MassRule = std::function<Moments<Expression>(const Values&)>;

  void compile(const System& system, const GenerateOptions& options);
  void leave_open(const System& system, const std::string& name);
  int add_parameter(std::string name, std::optional<double> preset);
  [[nodiscard]] Moments<Expression> mass_of(const Part& part, const Values& parameters) const;
  [[nodiscard]] Expression held_value(int parameter, const Values& parameters) const;
  [[nodiscard]] Expression value_of(const std::string& name, double otherwise, const Values& parameters) const;

  ModelData model_;
  std::optional<Multibody> multibody_;
  int tip_ = 0;
  int tip_equations_ = 6;
  std::vector<RuntimeParameter> parameters_;
  /// By the full name of a dimension or of an entry of an inertia: a factor times a run-time parameter.
  std::map<std::string, robcogen::Quantity> bindings_;
  std::map<std::string, MassRule> link_masses_;
  std::vector<bool> has_mass_;
};

/// Places the bodies between two frames as seen from the first, in `posture.world`, and returns the second.
Rigid<Expression> pose_between(Posture<Expression>& posture, const LinkFrame& left, const LinkFrame& right);

}  // namespace mperl::detail
