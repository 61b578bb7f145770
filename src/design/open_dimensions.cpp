#include "design/open_dimensions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <mperl/synthesis.hpp>

#include "formats/language/source_edits.hpp"
#include "model/system_data.hpp"
#include "support/constants.hpp"

namespace mperl {
namespace detail {
namespace {

constexpr size_t max_open_dimensions = 64;

/// In the call that is marked at `at`, the extent of " in (…)" after the parameter's name.
std::optional<std::pair<size_t, size_t>> find_bounds(const Text& text, size_t at, std::string_view parameter) {
  using language::Syntax;
  std::optional<std::pair<size_t, size_t>> found;
  for (const Syntax& statement : language::parse_statements(text)) {
    visit_syntax(statement, [&](const Syntax& call) {
      for (const Syntax& argument : call.children) {
        if (call.mark == at && argument.kind == Syntax::Kind::bounded && argument.text == parameter)
          found = {argument.begin + parameter.size(), argument.end};
      }
    });
  }
  return found;
}

/// In the unit that the bounds were written in, if that loses nothing.
std::string in_unit_of(std::string_view bounds, double value) {
  for (const auto& [unit, factor] : {std::pair{"mm", millimetre}, {"cm", centimetre}}) {
    const std::string number = fmt::format("{:.12g}", value / factor);
    const bool exact = std::abs(*parse_number(number) * factor - value) <= last_digits * std::abs(value);
    if (exact && bounds.find(unit) != std::string_view::npos) return number + " " + unit;
  }
  return fmt::format("{}", value);
}

}  // namespace

std::vector<OpenDimension> open_dimensions(const System& system) {
  std::vector<OpenDimension> dimensions;
  for (int index = 0; index < std::ssize(system.components()); ++index) {
    const ComponentData& component = system.components()[index].data();
    const auto open =
        std::ranges::count_if(component.parameters, [](const DeclaredParameter& one) { return !one.fixed; });
    for (int i = 0; i < std::ssize(component.parameters); ++i) {
      const DeclaredParameter& parameter = component.parameters[i];
      if (parameter.fixed || parameter.role != Role::dimension) continue;
      auto shared = std::ranges::find_if(dimensions, [&](const OpenDimension& other) {
        return other.parameter == i && system.components()[other.components[0]].data().lineage == component.lineage &&
               other.range.low == parameter.low && other.range.high == parameter.high;
      });
      if (shared == dimensions.end()) {
        if (dimensions.size() == max_open_dimensions)
          throw component.origin.error(fmt::format("synthesis is limited to {} open dimensions", max_open_dimensions));
        shared = dimensions.insert(shared, {parameter, i, {}});
        shared->range.name = component.label() + (component.name.empty() ? fmt::format("#{}", index + 1) : "") +
                             (open > 1 ? "." + parameter.name : "");
      }
      shared->components.push_back(index);
    }
  }
  return dimensions;
}

System with_values(const System& system, std::span<const OpenDimension> dimensions, std::span<const double> values) {
  System copy = deep_copy(system);
  for (size_t i = 0; i < dimensions.size(); ++i) {
    for (const int index : dimensions[i].components) {
      const Component& component = copy.components()[index];
      component.fix(component.data().parameters[dimensions[i].parameter].name, values[i]);
    }
  }
  return copy;
}

}  // namespace detail

std::string with_dimensions(const System& system, const NamedValues& dimensions) {
  using namespace detail;
  const std::shared_ptr<const Text>& file = system.data().origin.text;
  if (!file) throw Error("this system was not read from a file");
  const std::vector<OpenDimension> open = open_dimensions(system);
  std::vector<std::string> names;
  names.reserve(open.size());
  for (const OpenDimension& dimension : open) names.push_back(dimension.range.name);

  std::map<std::pair<size_t, size_t>, double> values;
  for (const auto& [name, value] : dimensions) {
    const auto known = std::ranges::find(names, name);
    if (known == names.end()) throw Error(unknown_name("open dimension", name, names));
    const OpenDimension& dimension = open[known - names.begin()];
    const ComponentData& component = system.components()[dimension.components[0]].data();
    const auto bounds = component.origin.text == file ? find_bounds(*file, component.origin.offset,
                                                                    component.parameters[dimension.parameter].name)
                                                      : std::nullopt;
    if (!bounds) throw component.origin.error(name + " is left open in another file, so it cannot be filled in here");
    values[*bounds] = require_finite(value, name);
  }

  std::vector<language::SourceEdit> edits;
  for (const auto& [extent, value] : values) {
    const std::string bounds = file->content().substr(extent.first, extent.second - extent.first);
    std::string replacement = "=" + in_unit_of(bounds, value);
    for (size_t at = 0; (at = bounds.find('#', at)) != std::string::npos; at = bounds.find('\n', at)) {
      replacement += "  " + bounds.substr(at, bounds.find('\n', at) + 1 - at);
    }
    edits.push_back({extent.first, extent.second, replacement});
  }
  return language::with_edits(file->content(), edits);
}

}  // namespace mperl
