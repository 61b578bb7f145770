// The statement Correct. It names what it changes as calibration does, and so reaches what no variable can: a beam
// inside a clone, or the mounting of an imported joint.

#include <fmt/core.h>

#include "expression/graph.hpp"
#include "formats/language/evaluator.hpp"
#include "model/adjustments.hpp"

namespace mperl::detail::language {

void Evaluator::correct(const Syntax& name, const Syntax& change) {
  corrections_.push_back(
      {string(name, "the name of a dimension"), quantity(change, any_measure, "a change"), origin(name)});
}

void Evaluator::apply_corrections() {
  if (corrections_.empty()) return;
  constexpr size_t adjustments_of_a_component = 12;
  at(Syntax{.mark = corrections_[0].origin.offset},
     [&] { spend(adjustments_of_a_component * cost_to_clone(robot_.data(), "")); });
  const std::vector<Adjustment> adjustments = adjustments_of(robot_);
  std::unordered_map<std::string_view, const Adjustment*> by_name;
  for (const Adjustment& adjustment : adjustments) by_name[adjustment.name] = &adjustment;
  for (const Correction& correction : corrections_) {
    at(Syntax{.mark = correction.origin.offset}, [&] {
      spend(robot_.data().anchors.size() * cost_of_step);
      const auto found = by_name.find(correction.name);
      if (found == by_name.end()) {
        std::vector<std::string> names(adjustments.size());
        std::ranges::transform(adjustments, names.begin(), &Adjustment::name);
        throw Error(unknown_name("dimension", correction.name, names));
      }
      const Adjustment& adjustment = *found->second;
      const Measure wanted = adjustment.unit == Unit::none ? a_plain_number : measure_of(adjustment.unit);
      if (!correction.change.measure.fits(wanted)) {
        throw Error(fmt::format("wrong unit: the change of {} is {}, but this is {}", correction.name, wanted.name(),
                                correction.change.measure.name()));
      }
      adjustment.apply(robot_.data(), constant_of(correction.change.value).value_or(0));
    });
  }
}

}  // namespace mperl::detail::language
