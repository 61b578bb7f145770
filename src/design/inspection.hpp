#pragma once

#include <mperl/collision.hpp>
#include <mperl/motors.hpp>

namespace mperl::detail {

/// What `mperl check` finds.
struct Inspection {
  std::vector<std::string> problems;
  /// What could not be checked, each with its cause.
  std::vector<std::string> left_out;
  std::vector<Exemption> exempt;
  std::vector<MotorLoad> motors;
};

/// `where` names the state in a message, as in "at home".
Inspection inspect(const Model& model, const State& state, std::string_view where);

/// "N" or "N·m".
std::string_view effort_unit(const Model& model, const MotorLoad& load);

}  // namespace mperl::detail
