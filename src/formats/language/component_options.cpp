#include <fmt/core.h>

#include "formats/language/call.hpp"
#include "numeric/eigen.hpp"

namespace mperl::detail::language {
namespace {

void apply_parameters(Call& call, const Component& component) {
  Evaluator& evaluator = call.evaluator;
  for (DeclaredParameter& parameter : component.data().parameters) {
    const Measure measure = measure_of(parameter.unit);
    const Syntax *bounded = call.bounded(parameter.name), *fixed = call.assigned(parameter.name);
    if (bounded && fixed) throw evaluator.error(*fixed, fmt::format("{} is both bounded and fixed", parameter.name));
    const Syntax* written = bounded ? bounded : fixed;
    if (!written) continue;
    evaluator.at(*written, [&] {
      if (fixed) return component.fix(parameter.name, evaluator.number(fixed->children[0], measure, parameter.name));
      const auto [low, high] = call.bounds(*bounded, measure);
      return component.limits(parameter.name, low, high);
    });
    parameter.written = evaluator.origin(*written);
    parameter.written_length = written->end - written->begin;
  }
}

void apply_roles(Call& call, const Component& component) {
  using Setter = Component (Component::*)(const std::vector<std::string>&) const;
  constexpr std::pair<std::string_view, Setter> roles[] = {
      {"passive", &Component::passive}, {"sensed", &Component::sensed}, {"actuated", &Component::actuated}};
  const auto replaces = [&](const Syntax& later, const Syntax* earlier) {
    if (earlier)
      call.evaluator.warn(*earlier, fmt::format("'{}' has no effect beside '{}'", earlier->text, later.text));
  };
  const Syntax* for_all = nullptr;
  for (const auto& role : roles) {
    const Syntax* all = call.word(role.first);
    if (!all) continue;
    call.evaluator.at(*all, [&] { return (component.*role.second)({}); });
    replaces(*all, std::exchange(for_all, all));
  }
  std::map<std::string, const Syntax*> for_one;
  for (const auto& role : roles) {
    const Syntax* some = call.assigned(role.first);
    for (const Syntax* name : some ? call.words(*some) : std::vector<const Syntax*>{}) {
      call.evaluator.at(*name, [&] { return (component.*role.second)({name->text}); });
      if (const Syntax* earlier = std::exchange(for_one[name->text], some); earlier != some) replaces(*some, earlier);
      if (component.data().parameters[component.data().parameter_index(name->text)].fixed)
        call.evaluator.warn(*name, fmt::format("{} is fixed, so it is not {}", name->text, role.first));
    }
  }
}

// A limit with a unit is for parameters of that unit.
double rating_value(Call& call, const Syntax& value, std::string_view key, const Measure& wanted,
                    std::span<const DeclaredParameter> parameters) {
  const double limit = call.evaluator.number(value, wanted, key);
  const Measure given = call.evaluator.quantity(value, wanted, key).measure;
  for (const DeclaredParameter& parameter : parameters) {
    if (key == "effort" || parameter.fixed || parameter.is_output || given.fits(measure_of(parameter.unit))) continue;
    call.evaluator.warn(value, fmt::format("{} is {}, but its {} is given as {}, and is taken as {:g}", parameter.name,
                                           measure_of(parameter.unit).name(), key, given.name(), limit));
    break;
  }
  return limit;
}

// One limit for all of a joint's parameters, or a list with a limit or `inf` for each.
void apply_rating(Call& call, const Component& joint, const Syntax& value, std::string_view key, const Measure& measure,
                  Component (Component::*set_all)(double) const, double Parameter::*rating) {
  std::vector<DeclaredParameter>& parameters = joint.data().parameters;
  if (value.kind != Syntax::Kind::tuple) {
    (joint.*set_all)(rating_value(call, value, key, measure, parameters));
    return;
  }
  // The bounded entries of a Joint's pose may be left out.
  std::vector<DeclaredParameter*> rated;
  for (DeclaredParameter& parameter : parameters) {
    if (!parameter.is_output || value.children.size() == parameters.size()) rated.push_back(&parameter);
  }
  if (value.children.size() != rated.size())
    throw Error(fmt::format("give one limit, or one for each of the joint's {} parameters", rated.size()));
  std::vector<double> limits;
  for (const Syntax& entry : value.children) {
    limits.push_back(entry.text == "inf" ? unbounded
                                         : rating_value(call, entry, key, measure, {rated[limits.size()], 1}));
    (joint.*set_all)(limits.back());  // It refuses what is no limit.
  }
  for (size_t i = 0; i < limits.size(); ++i) rated[i]->*rating = limits[i];
}

// Three moments; or xx, yy, zz, xy, xz, yz; or nine entries.
Mat3d tensor_of(Call& call, const Syntax& list) {
  const std::vector<double> v = call.evaluator.numbers(list, Measure{false, 2, 1}, "inertia");
  if (v.size() == 3) return {{v[0], 0, 0}, {0, v[1], 0}, {0, 0, v[2]}};
  if (v.size() == 6) return {{v[0], v[3], v[4]}, {v[3], v[1], v[5]}, {v[4], v[5], v[2]}};
  if (v.size() == 9) return {{v[0], v[1], v[2]}, {v[3], v[4], v[5]}, {v[6], v[7], v[8]}};
  throw call.evaluator.error(list, "an inertia is (xx, yy, zz) or (xx, yy, zz, xy, xz, yz)");
}

void apply_shapes(Call& call, const Component& component, const Syntax& list) {
  for (const Syntax& entry : list.kind == Syntax::Kind::tuple ? std::span(list.children) : std::span(&list, 1)) {
    const Value value = call.evaluator.evaluate(entry);
    const auto* shape = std::get_if<Shape>(&value);
    if (!shape) throw call.evaluator.error(entry, "expected a Box, Sphere, Cylinder, Capsule or Mesh");
    call.evaluator.spend(cost_of(*shape));
    component.shape(*shape);
  }
}

}  // namespace

void apply_options(Call& call, const Component& component) {
  Evaluator& evaluator = call.evaluator;
  const ComponentData& data = component.data();
  const auto with = [&](std::string_view key, const auto& apply) {
    if (const Syntax* argument = call.assigned(key)) evaluator.at(*argument, [&] { apply(argument->children[0]); });
  };
  const auto with_number = [&](std::string_view key, const Measure& measure,
                               Component (Component::*set)(double) const) {
    with(key, [&](const Syntax& value) { (component.*set)(evaluator.number(value, measure, key)); });
  };
  component.data().is_set_by_hand = true;
  if (data.kind != Kind::joint) apply_parameters(call, component);
  apply_roles(call, component);
  if (data.kind == Kind::spherical || data.kind == Kind::free) with_number("cone", an_angle, &Component::cone);
  if (data.kind == Kind::cable) {
    with_number("pulley", a_length, &Component::pulley);
    component.data().zero = call.number("zero", a_length).value_or(data.zero);
    if (const Syntax* tension = call.bounded("tension")) {
      const auto range = call.bounds(*tension, a_plain_number);
      evaluator.at(*tension, [&] { return component.tension(range.first, range.second); });
    }
  }
  if (data.is_joint()) {
    const Measure rate = data.parameters.size() == 1 ? measure_of(data.parameters[0].unit) : any_measure;
    with("speed", [&](const Syntax& value) {
      apply_rating(call, component, value, "speed", rate, &Component::speed, &Parameter::speed);
    });
    with("acceleration", [&](const Syntax& value) {
      apply_rating(call, component, value, "acceleration", rate, &Component::acceleration, &Parameter::acceleration);
    });
    with("effort", [&](const Syntax& value) {
      apply_rating(call, component, value, "effort", a_plain_number, &Component::effort, &Parameter::effort);
    });
  }
  with_number("mass", a_mass, &Component::mass);
  with("centre", [&](const Syntax& point) { component.centre(to_eigen(evaluator.vector(point, a_length, "centre"))); });
  with("inertia", [&](const Syntax& list) { component.inertia(to_eigen(tensor_of(call, list))); });
  with("shape", [&](const Syntax& list) { apply_shapes(call, component, list); });
  with("name", [&](const Syntax& name) { component.named(evaluator.string(name, "a name")); });
}

}  // namespace mperl::detail::language
