#include <fmt/core.h>

#include "assembly/mobility.hpp"
#include "constraints/inert_actuators.hpp"
#include "constraints/tension.hpp"
#include "search/search.hpp"

namespace mperl::detail {

SearchMemory::SearchMemory(const ModelData& model)
    : model(model),
      has_cables(detail::has_cables(model)),
      request(model.home),
      trial(model.home),
      poses(model.links.size()),
      x(model.home) {
  combinations.reserve(256);
}

KeptProblem& SearchMemory::problem_for(bool forward, std::span<const Goal> wanted, ProblemStyle style) {
  const auto is_alike = [](const Goal& a, const Goal& b) { return a.part == b.part && a.axes == b.axes; };
  for (auto kept = kept_.begin(); kept != kept_.end(); ++kept) {
    const KeptProblem& known = **kept;
    if (known.forward != forward || known.style != style || !std::ranges::equal(known.goals, wanted, is_alike))
      continue;
    std::rotate(kept_.begin(), kept, kept + 1);
    return *kept_.front();
  }
  // The least recently used goes. One solve uses far fewer than are kept.
  if (kept_.size() == 64) kept_.pop_back();
  Held held = forward ? held_in_actuate(model) : held_in_move(model);
  std::vector<int> inert = inert_actuators(model, wanted);
  for (const int actuator : inert) held[actuator] = true;
  Problem problem(model, std::move(held), wanted, style);
  std::vector<Candidates> candidates(problem.blocks.size());
  kept_.insert(kept_.begin(), std::make_unique<KeptProblem>(KeptProblem{forward,
                                                                        {wanted.begin(), wanted.end()},
                                                                        style,
                                                                        std::move(problem),
                                                                        std::move(candidates),
                                                                        loose_parameter(model, wanted),
                                                                        std::move(inert)}));
  return *kept_.front();
}

void require_solvable(const ModelData& model, const SolveOptions& options) {
  if (!(options.tolerance > 0 && options.tolerance < unbounded))
    throw Error("the tolerance must be a number above zero");
  if (options.restarts < 0) throw Error("the number of restarts must not be negative");
  for (const auto& [name, value] : options.posture) require_finite(value, name);
  require_fixed_dimensions(model);
}

void request_values(StateData& state, const NamedValues& values) {
  const ModelData& model = state.model.data();
  std::vector<double>& request = state.scratch<SearchMemory>().request;
  request = state.values;
  const auto can_be_set = [&](int i) {
    const bool bends = model.parts[model.coordinates[i].part].component.data().kind == Kind::flex_beam;
    const Role role = model.parameters[i].role;
    return role == Role::actuated || (role == Role::sensed && (bends || !model.coordinates[i].in_loop));
  };
  for (const auto& [name, value] : values) {
    const auto found = model.parameter_indices.find(name);
    if (found != model.parameter_indices.end() && can_be_set(found->second)) {
      request[found->second] = require_usable(value, name);
      continue;
    }
    const std::vector<std::string> names = state.model.actuator_names();
    if (found == model.parameter_indices.end()) throw Error(unknown_name("actuator", name, names));
    throw Error(fmt::format("{} is not an actuator. Valid: {}", name, names.empty() ? "none" : listed(names, "or")));
  }
}

}  // namespace mperl::detail
