#include <mperl/solver.hpp>

#include "support/messages.hpp"

namespace mperl {

std::shared_ptr<const Solver> solver_named(std::string_view name) {
  if (name == "damped") return damped_solver();
  const std::string names[] = {"damped"};
  throw Error(detail::unknown_name("solver", name, names));
}

}  // namespace mperl
