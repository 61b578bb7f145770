#include <mperl/solver.hpp>

#include "support/messages.hpp"

namespace mperl {

std::shared_ptr<const Solver> solver_named(std::string_view name) {
  if (name == "damped") return damped_solver();
  if (name == "ceres") return ceres_solver();
  if (name == "ccd") return ccd_solver();
  if (name == "sensitivity") return sensitivity_solver();
  if (name == "interval") return interval_solver();
  const std::string names[] = {"damped", "ceres", "ccd", "sensitivity", "interval"};
  throw Error(detail::unknown_name("solver", name, names));
}

}  // namespace mperl
