#include <fmt/core.h>

#include <mperl/joint.hpp>

#include "formats/language/call.hpp"
#include "model/formula.hpp"
#include "numeric/eigen.hpp"

namespace mperl::detail::language {
namespace {

Value adopted(Call& call, const Component& component) {
  component.data().origin = call.origin();
  return call.evaluator.adopt(component);
}

struct AxisWord {
  std::string_view word;
  Vec3d axis;
};
constexpr AxisWord turn_words[] = {{"yaw", {0, 0, 1}}, {"pitch", {0, 1, 0}}, {"roll", {1, 0, 0}}, {"angle", {0, 0, 1}}};
constexpr AxisWord slide_words[] = {{"length", {1, 0, 0}}, {"x", {1, 0, 0}}, {"y", {0, 1, 0}}, {"z", {0, 0, 1}}};

// The word that names the first parameter also gives the axis, unless `axis=` does.
void choose_axis(Call& call, const Component& joint, std::span<const AxisWord> choices) {
  const Syntax* chosen = nullptr;
  for (const AxisWord& choice : choices) {
    for (const Syntax* mention : {call.word(choice.word), call.bounded(choice.word), call.assigned(choice.word)}) {
      if (!mention) continue;
      if (chosen && chosen->text != mention->text) {
        throw call.evaluator.error(*mention, fmt::format("a {} has one axis, but both {} and {} are named",
                                                         call.syntax.text, chosen->text, mention->text));
      }
      chosen = mention;
      joint.data().parameters[0].name = choice.word;
      joint.data().axis = choice.axis;
    }
  }
  if (const Syntax* axis = call.assigned("axis")) {
    call.evaluator.at(
        *axis, [&] { return joint.axis(to_eigen(call.evaluator.vector(axis->children[0], any_measure, "an axis"))); });
  }
}

template <Kind kind>
Value plain_component(Call& call) {
  const Component component = make_component(kind, "");
  if (kind == Kind::revolute || kind == Kind::helical) choose_axis(call, component, turn_words);
  if (kind == Kind::prismatic) choose_axis(call, component, slide_words);
  if (kind == Kind::cylindrical) choose_axis(call, component, {});
  apply_options(call, component);
  if (kind == Kind::helical) component.data().lead = call.required_number("lead", a_length);
  if ((kind == Kind::beam || kind == Kind::flex_beam) && !component.data().parameters[0].written.text) {
    component.fix("length", call.required_number("length", a_length));
  }
  const Syntax* point = kind == Kind::offset ? call.positional() : nullptr;
  const Vec3d place = point ? call.evaluator.vector(*point, a_length, "a point") : Vec3d{};
  for (int i = 0; point && i < 3; ++i) {
    DeclaredParameter& entry = component.data().parameters[i];
    if (!entry.written.text) {
      entry.fixed = place[i];
    } else if (place[i] != 0 && entry.fixed != place[i]) {
      call.evaluator.warn(
          *point, fmt::format("the {0} of this point has no effect, since {0} is given by name too", entry.name));
    }
  }
  return adopted(call, component);
}

std::vector<Parameter> joint_parameters(Call& call) {
  if (call.syntax.children.size() > 100) throw Error("a Joint is limited to 16 parameters");
  for (const std::string_view role : {"actuated", "sensed", "passive"}) call.word(role);
  std::vector<std::pair<size_t, Parameter>> written;
  while (const Syntax* free = call.any(Syntax::Kind::name)) written.push_back({free->begin, {free->text, Unit::none}});
  while (const Syntax* bounded = call.any(Syntax::Kind::bounded)) {
    Parameter parameter{bounded->text, Unit::none};
    for (const Syntax& bound : bounded->children[0].children) {
      const Syntax& magnitude = bound.kind == Syntax::Kind::negate ? bound.children[0] : bound;
      if (magnitude.text == "inf") continue;
      parameter.unit = unit_of(call.evaluator.quantity(bound, any_measure, "a bound").measure).value_or(parameter.unit);
    }
    std::tie(parameter.low, parameter.high) = call.bounds(*bounded, measure_of(parameter.unit));
    written.emplace_back(bounded->begin, parameter);
  }
  if (written.size() > 16) throw Error("a Joint is limited to 16 parameters");
  std::ranges::sort(written, {}, &std::pair<size_t, Parameter>::first);
  std::vector<Parameter> parameters;
  parameters.reserve(written.size());
  for (const auto& entry : written) parameters.push_back(entry.second);
  return parameters;
}

Value user_joint(Call& call) {
  Evaluator& evaluator = call.evaluator;
  if (!evaluator.locals.empty()) throw Error("a Joint cannot stand inside another");
  const std::vector<Parameter> parameters = joint_parameters(call);
  const Component joint = Joint("", parameters, [&](std::span<const Expression> inputs) {
    for (size_t i = 0; i < inputs.size(); ++i)
      evaluator.locals[parameters[i].name] = {inputs[i], measure_of(parameters[i].unit)};
    const auto entry = [&](std::string_view key, const Measure& measure) {
      const Syntax* argument = call.assigned(key);
      return argument ? evaluator.quantity(argument->children[0], measure, key).value : Expression();
    };
    JointMotion motion{entry("x", a_length),    entry("y", a_length),     entry("z", a_length),
                       entry("roll", an_angle), entry("pitch", an_angle), entry("yaw", an_angle)};
    if (const Syntax* argument = call.assigned("constraint")) {
      const Syntax& list = argument->children[0];
      for (const Syntax& one : list.kind == Syntax::Kind::tuple ? std::span(list.children) : std::span(&list, 1)) {
        motion.constraints.push_back(evaluator.quantity(one, any_measure, "a constraint").value);
      }
    }
    evaluator.locals.clear();
    return motion;
  });
  for (size_t i = 0; i < parameters.size(); ++i) {
    const Parameter& output = joint.data().parameters[i];
    if (parameters[i].unit == Unit::none || parameters[i].unit == output.unit) continue;
    evaluator.warn(call.syntax, fmt::format("the bounds of {} should be {}; their unit is taken as a factor",
                                            output.name, measure_of(output.unit).name()));
  }
  evaluator.spend(8 * cost_of_step * joint.data().formula->with_derivatives.nodes().size());
  apply_options(call, joint);
  return adopted(call, joint);
}

}  // namespace

std::span<const Builtin> component_builtins() {
  static constexpr Builtin builtins[] = {
      {"Beam", plain_component<Kind::beam>},
      {"FlexBeam", plain_component<Kind::flex_beam>},
      {"Offset", plain_component<Kind::offset>},
      {"Frame", plain_component<Kind::frame>},
      {"Revolute", plain_component<Kind::revolute>},
      {"Prismatic", plain_component<Kind::prismatic>},
      {"Universal", plain_component<Kind::universal>},
      {"Spherical", plain_component<Kind::spherical>},
      {"Helical", plain_component<Kind::helical>},
      {"Cylindrical", plain_component<Kind::cylindrical>},
      {"Planar", plain_component<Kind::planar>},
      {"Free", plain_component<Kind::free>},
      {"Cable", plain_component<Kind::cable>},
      {"OmniBase", plain_component<Kind::omni_base>},
      {"Joint", user_joint},
  };
  return builtins;
}

}  // namespace mperl::detail::language
