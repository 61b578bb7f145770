#include "formats/language/evaluator.hpp"

#include <fmt/core.h>

#include "expression/graph.hpp"
#include "formats/language/call.hpp"
#include "formats/language/idle_settings.hpp"
#include "formats/language/language.hpp"
#include "support/log.hpp"

namespace mperl::detail {
namespace language {
namespace {

std::string_view noun_for(const Value& value) {
  constexpr std::string_view nouns[] = {"a statement", "a number",    "a list of numbers",
                                        "a string",    "a component", "a list of chains",
                                        "a parameter", "a shape",     "a bus"};
  return nouns[value.index()];
}

SharedSystem shared(System system) { return std::make_shared<const System>(std::move(system)); }

// "B.C" for A.B.C, with `object` left at A.
std::string dotted_path(const Syntax*& object, size_t length) {
  std::string path;
  for (size_t i = 0; i < length; ++i, object = object->children.data())
    path.insert(0, object->text + (i > 0 ? "." : ""));
  return path;
}

}  // namespace

template <class T>
T Evaluator::expect(const Syntax& syntax, std::string_view wanted) {
  Value value = evaluate(syntax);
  if (T* held = std::get_if<T>(&value)) return std::move(*held);
  throw text_->error(syntax.begin, fmt::format("expected {}, but this is {}", wanted, noun_for(value)));
}

Quantity Evaluator::quantity(const Syntax& syntax, const Measure& wanted, std::string_view what) {
  const auto found = expect<Quantity>(syntax, fmt::format("a number for {}", what));
  if (found.measure.fits(wanted)) return found;
  throw text_->error(syntax.begin,
                     fmt::format("wrong unit: {} is {}, but this is {}", what, wanted.name(), found.measure.name()));
}

double Evaluator::number(const Syntax& syntax, const Measure& wanted, std::string_view what) {
  const std::optional<double> constant = constant_of(quantity(syntax, wanted, what).value);
  if (!constant) throw error(syntax, fmt::format("{} must be a constant", what));
  return *constant;
}

std::vector<double> Evaluator::numbers(const Syntax& syntax, const Measure& wanted, std::string_view what) {
  std::vector<double> values;
  for (const Quantity& entry : expect<Numbers>(syntax, fmt::format("numbers in brackets for {}", what))) {
    if (!entry.measure.fits(wanted)) {
      const Syntax& place = syntax.kind == Syntax::Kind::tuple ? syntax.children[values.size()] : syntax;
      throw text_->error(place.begin, fmt::format("wrong unit: {} takes {}, but this is {}", what, wanted.name(),
                                                  entry.measure.name()));
    }
    values.push_back(constant_of(entry.value).value_or(0));
  }
  return values;
}

Vec3d Evaluator::vector(const Syntax& syntax, const Measure& wanted, std::string_view what) {
  const std::vector<double> values = numbers(syntax, wanted, what);
  if (values.size() == 3) return {values[0], values[1], values[2]};
  throw error(syntax, fmt::format("{} is three numbers, (x, y, z), but this has {}{}", what, values.size(),
                                  values.size() > 3 ? "; write decimal points, not commas" : ""));
}

std::string Evaluator::string(const Syntax& syntax, std::string_view what) {
  return expect<std::string>(syntax, fmt::format("{} in quotes", what));
}

SharedSystem Evaluator::system(const Syntax& syntax) {
  auto found = expect<SharedSystem>(syntax, "a component or a system");
  spend(cost_to_search(found->data()));
  return found;
}

Component Evaluator::joint(const Syntax& syntax) {
  const SharedSystem found = system(syntax);
  if (found->components().size() != 1) throw error(syntax, "this is a system; name one of its components");
  const Component& component = found->components()[0];
  if (component.data().kind != Kind::frame) return component;
  spend(robot_.components().size());
  return find_component(robot_.data(), component.name(), true).value_or(component);
}

ParameterOf Evaluator::parameter(const Syntax& syntax) {
  if (syntax.kind == Syntax::Kind::member) {
    if (const Value value = evaluate(syntax); const auto* found = std::get_if<ParameterOf>(&value)) return *found;
  }
  const Component component = joint(syntax);
  return {component, at(syntax, [&] { return component.data().parameter_index(""); })};
}

void Evaluator::spend(size_t cost) {
  imports_.work += cost;
  if (imports_.work <= max_work) return;
  throw Error(fmt::format("the statements up to here copy and search over {} MB in all, which is the limit",
                          max_work / 1'000'000));
}

void Evaluator::merge_into(System& whole, const System& part) {
  const SystemData &to = whole.data(), &from = part.data();
  spend(cost_to_copy(from) - sizeof from + to.end_effectors.size() * from.end_effectors.size() / 4 +
        to.obstacles.size() * from.obstacles.size() + to.wires.size() * from.wires.size());
  whole.data().add(from);
}

// The file's own Home, Gravity and Print stand over those of what it imports, wherever they are written.
SharedSystem Evaluator::adopt(System system) {
  SystemData& robot = robot_.data();
  const Vec3d gravity = robot.gravity;
  const PrintSettings printing = robot.printing;
  if (has_stated("Home")) system.data().home.reset();
  merge_into(robot_, system);
  if (has_stated("Gravity")) robot.gravity = gravity;
  if (has_stated("Print")) robot.printing = printing;
  return shared(std::move(system));
}

void Evaluator::warn(const Syntax& syntax, const std::string& message) const {
  log_warning(origin(syntax).say(message));
}

void Evaluator::note_changed(const Component& component, const Syntax& statement) {
  changed_since_cloned_[&component.data()] = statement.mark;
}

void Evaluator::note_statement(const std::string& name, const Syntax& statement) {
  const auto [earlier, is_first] = statements_.try_emplace(name, statement.mark);
  if (is_first) return;
  warn(statement, fmt::format("this replaces the {} on line {}", name, text_->place(earlier->second).line));
  earlier->second = statement.mark;
}

void Evaluator::warn_if_unread(const std::string& variable) {
  if (const auto unread = unread_.extract(variable))
    log_warning(Origin{text_, unread.mapped()}.say(fmt::format("this value of {} is never used", variable)));
}

std::string Evaluator::new_scope() {
  const std::string stem = assigning_.empty() ? "Clone" : assigning_;
  std::string scope = stem;
  if (assigning_.empty() || scopes_.contains(scope)) scope = fmt::format("{}_{}", stem, scopes_.size() + 1);
  scopes_.insert(scope);
  return scope;
}

void Evaluator::note_cloned(const System& original) {
  for (const Component& component : original.components()) {
    cloned_.insert(&component.data());
    changed_since_cloned_.erase(&component.data());
  }
}

Quantity Evaluator::finite(const Syntax& syntax, const Quantity& result) const {
  if (!std::isfinite(constant_of(result.value).value_or(0))) throw error(syntax, "this does not give a finite number");
  return result;
}

Value Evaluator::look_up(const Syntax& name) {
  if (const auto found = locals.find(name.text); found != locals.end()) return found->second;
  if (name.text == "pi") return Quantity{pi};
  const auto found = variables_.find(name.text);
  if (found == variables_.end()) throw error(name, why_unknown(name.text));
  unread_.erase(name.text);
  const Value& value = found->second;
  if (const auto* numbers = std::get_if<Numbers>(&value)) spend(numbers->size() * sizeof(Quantity));
  if (const auto* systems = std::get_if<Systems>(&value)) spend(systems->size() * sizeof(SharedSystem));
  if (const auto* text = std::get_if<std::string>(&value)) spend(text->size());
  if (const auto* shape = std::get_if<Shape>(&value)) spend(shape->mesh.size());
  if (const auto* bus = std::get_if<BusPort>(&value)) spend(bus->device.size());
  return value;
}

std::string Evaluator::why_unknown(const std::string& name) const {
  if (std::ranges::count(component_builtins(), name, &Builtin::name) > 0)
    return fmt::format("a component needs brackets: {}()", name);
  std::vector<std::string> names{"pi"};
  for (const auto& entry : locals) names.push_back(entry.first);
  for (const auto& entry : variables_) names.push_back(entry.first);
  for (const auto& [variable, value] : variables_) {
    const auto* system = std::get_if<SharedSystem>(&value);
    if (system && names.size() < 100 && find_component((*system)->data(), name, false))
      return fmt::format("unknown name '{0}'; did you mean '{1}.{0}'?", name, variable);
  }
  std::vector<std::string> imported;
  for (const Component& component : robot_.components()) {
    if (component.data().origin.text != text_ && !component.data().name.empty()) imported.push_back(component.name());
  }
  if (imported.empty()) return unknown_name("name", name, names);
  const bool is_imported = std::ranges::count(imported, name) > 0;
  return fmt::format("{}. What a file imports is reached through a name: write Robot = Import(…), and then Robot.{}",
                     is_imported ? fmt::format("unknown name '{}'", name) : unknown_name("name", name, names),
                     is_imported ? name : "NAME, where NAME is " + listed(imported, "or"));
}

Value Evaluator::call(const Syntax& syntax) {
  if (std::ranges::count(function_names(), syntax.text) > 0) {
    Numbers arguments;
    for (const Syntax& child : syntax.children) arguments.push_back(quantity(child, any_measure, syntax.text));
    return finite(syntax, apply_function(syntax.text, arguments));
  }
  const std::span<const Builtin> groups[] = {component_builtins(), system_builtins(), shape_builtins(),
                                             printing_builtins(), surroundings_builtins()};
  for (const std::span<const Builtin> group : groups) {
    const auto builtin = std::ranges::find(group, syntax.text, &Builtin::name);
    if (builtin == group.end()) continue;
    Call arguments(*this, syntax);
    Value result = builtin->run(arguments);
    arguments.finish();
    return result;
  }
  const bool is_method = syntax.text.starts_with('.');
  std::vector<std::string> names;
  for (const std::span<const Builtin> group : groups) {
    for (const Builtin& builtin : group) {
      if (builtin.name.starts_with('.') == is_method) names.emplace_back(builtin.name);
    }
  }
  if (!is_method) names.insert(names.end(), function_names().begin(), function_names().end());
  throw error(syntax, unknown_name(is_method ? "method" : "component or function", syntax.text, names));
}

Value Evaluator::member(const Syntax& syntax) {
  // In A.B.C, "B.C" may be the name of one component of A.
  size_t length = 0;
  for (const Syntax* link = &syntax; link->kind == Syntax::Kind::member; link = link->children.data()) ++length;
  if (const Syntax* root = &syntax; length > 1) {
    const std::string path = dotted_path(root, length);
    const auto found =
        root->kind == Syntax::Kind::name ? find_component(system(*root)->data(), path, false) : std::nullopt;
    if (found) return shared(*found);
  }
  const SharedSystem owner = system(syntax.children[0]);
  if (syntax.text == "head") return shared(owner->head());
  if (syntax.text == "tail") return shared(owner->tail());
  if (const auto found = find_component(owner->data(), syntax.text, false)) return shared(*found);
  if (owner->components().size() == 1) {
    spend(robot_.components().size());
    const Component component = find_component(robot_.data(), owner->head().name(), true).value_or(owner->head());
    return ParameterOf{component, component.data().parameter_index(syntax.text)};
  }
  std::vector<std::string> names{"head", "tail"};
  for (const Component& component : owner->components()) {
    if (!component.data().name.empty()) names.push_back(component.data().name);
  }
  throw error(syntax, unknown_name("component", syntax.text, names));
}

Value Evaluator::index(const Syntax& syntax) {
  const Value object = evaluate(syntax.children[0]);
  if (const auto* owner = std::get_if<SharedSystem>(&object)) {
    spend(cost_to_search((*owner)->data()));
    return shared((**owner)[string(syntax.children[1], "a component's name")]);
  }
  const auto pick = [&](const auto& list) {
    const double position = number(syntax.children[1], a_plain_number, "an index");
    if (position >= 0 && position < std::ssize(list) && position == std::floor(position))
      return list[static_cast<size_t>(position)];
    throw error(syntax.children[1], fmt::format("the index must be a whole number from 0 to {}", std::ssize(list) - 1));
  };
  if (const auto* chains = std::get_if<Systems>(&object)) return pick(*chains);
  if (const auto* list = std::get_if<Numbers>(&object)) return pick(*list);
  throw error(syntax, fmt::format("{} has no entries", noun_for(object)));
}

Value Evaluator::chain(const Syntax& syntax) {
  System joined;
  SharedSystem previous;
  for (size_t i = 0; i < syntax.children.size(); ++i) {
    const Syntax& operand = syntax.children[i];
    const SharedSystem next = system(operand);
    merge_into(joined, *next);
    if (previous) {
      const Connection connection{at(syntax.children[i - 1], [&] { return exit_of(*previous); }),
                                  at(operand, [&] { return entry_of(*next); }), origin(operand)};
      if (connection.from.component == connection.to.component) {
        throw error(operand, "a component cannot follow itself; use Clone for a second one");
      }
      joined.data().add(connection);
      robot_.data().add(connection);
    }
    previous = next;
  }
  return shared(std::move(joined));
}

Value Evaluator::evaluate(const Syntax& syntax) {
  return at(syntax, [&]() -> Value {
    spend(cost_of_step);
    const auto operand = [&](size_t i) { return quantity(syntax.children[i], any_measure, "'" + syntax.text + "'"); };
    switch (syntax.kind) {
      case Syntax::Kind::number: return finite(syntax, literal(syntax.value, syntax.text));
      case Syntax::Kind::string: return syntax.text;
      case Syntax::Kind::name: return look_up(syntax);
      case Syntax::Kind::negate: return apply_operator('-', {0}, operand(0));
      case Syntax::Kind::binary: {
        const Quantity left = operand(0);
        return finite(syntax, apply_operator(syntax.text[0], left, operand(1)));
      }
      case Syntax::Kind::tuple: {
        Numbers entries;
        for (const Syntax& child : syntax.children) entries.push_back(quantity(child, any_measure, "a list"));
        return entries;
      }
      case Syntax::Kind::call: return call(syntax);
      case Syntax::Kind::member: return member(syntax);
      case Syntax::Kind::index: return index(syntax);
      case Syntax::Kind::chain: return chain(syntax);
      default: throw Error(fmt::format("'{}' cannot be set here", syntax.text));
    }
  });
}

void Evaluator::assign(const Syntax& statement) {
  if (statement.text == "pi") throw error(statement, "pi cannot be changed");
  assigning_ = statement.text;
  const Syntax& source = statement.children[0];
  Value value = evaluate(source);
  assigning_.clear();
  if (const auto* assigned = std::get_if<SharedSystem>(&value);
      assigned && (*assigned)->components().size() == 1 && !(*assigned)->data().entry) {
    const Component& component = (*assigned)->components()[0];
    const bool is_clone = source.kind == Syntax::Kind::call && source.text == "Clone" && source.children.size() == 1;
    if (component.data().name.empty() || is_clone) component.named(statement.text);
  }
  warn_if_unread(statement.text);
  // Statements and components act when they are written. A frame from `at` does not.
  const auto* system = std::get_if<SharedSystem>(&value);
  const bool is_obstacle = source.kind == Syntax::Kind::call && std::holds_alternative<std::string>(value);
  if (value.index() != 0 && !is_obstacle && (!system || (*system)->data().entry))
    unread_[statement.text] = statement.mark;
  variables_[statement.text] = std::move(value);
}

System Evaluator::run() {
  const std::vector<Syntax> statements = parse_statements(*text_);
  for (const Syntax& statement : statements) at(statement, [&] { spend(cost_of(statement)); });
  for (const Syntax& statement : statements) {
    if (statement.kind == Syntax::Kind::assigned) {
      assign(statement);
    } else if (const Value value = evaluate(statement);
               value.index() != 0 && !std::holds_alternative<SharedSystem>(value)) {
      throw text_->error(statement.begin,
                         fmt::format("this is {} that nothing uses; give it a name with '='", noun_for(value)));
    } else if (statement.kind == Syntax::Kind::call && statement.text == ".at") {
      warn(statement, "nothing uses this frame");
    }
  }
  apply_corrections();
  while (!unread_.empty()) warn_if_unread(std::string(unread_.begin()->first));
  for (const size_t place : has_stated("Home") ? std::vector<size_t>() : homes_left_out_)
    log_warning(Origin{text_, place}.say(
        "the Home of this file is left out, since a robot has only one; write a Home for all of it here"));
  System robot = without_templates();
  if (imports_.open.size() <= 1) warn_of_idle_settings(robot.data());
  return robot;
}

System Evaluator::without_templates() {
  SystemData& robot = robot_.data();
  robot.name.clear();
  robot.origin = {text_, 0};
  if (robot.anchors.empty()) return std::move(robot_);
  for (const EndEffector& effector : robot.end_effectors) {
    if (!effector.implicit) cloned_.erase(&effector.component.data());
  }
  const std::vector<bool> anchored = anchored_components(robot);
  std::vector<Component> kept;
  for (size_t i = 0; i < anchored.size(); ++i) {
    if (anchored[i] || !cloned_.contains(&robot.components()[i].data())) kept.push_back(robot.components()[i]);
  }
  if (kept.size() == anchored.size()) return std::move(robot_);
  System result = subsystem(robot_, kept);
  std::set<size_t> in_vain;
  for (const Component& component : robot.components()) {
    const auto change = changed_since_cloned_.find(&component.data());
    if (change != changed_since_cloned_.end() && result.data().index_of(component) < 0 &&
        in_vain.insert(change->second).second) {
      log_warning(Origin{text_, change->second}.say(
          fmt::format("this has no effect on {}, which is only there to be cloned; its clones were made before",
                      component.data().label())));
    }
  }
  for (const Wire& wire : robot.wires) {
    if (result.data().index_of(wire.component) >= 0) continue;
    log_warning(wire.origin.say(
        fmt::format("this has no effect: {} is only there to be cloned, and clones are wired one by one",
                    wire.component.data().label())));
  }
  return result;
}

double parse_quantity(std::string_view text, Unit unit, std::string_view what) {
  if (const std::optional<double> plain = parse_number(text)) return *plain;
  try {
    const auto source = std::make_shared<const Text>(text, "");
    const std::vector<Syntax> statements = parse_statements(*source);
    if (statements.size() != 1) throw Error("expected one number");
    Imports none;
    return Evaluator(source, none).number(statements[0], measure_of(unit), what);
  } catch (const Error& fault) {
    throw Error(fmt::format("'{}' is no value for {}: {}", text.substr(0, 60), what,
                            fault.cause().starts_with("unknown name") ? "expected a finite number" : fault.cause()));
  }
}

}  // namespace language

System read_language(const SharedText& text, Imports& imports) { return language::Evaluator(text, imports).run(); }

}  // namespace mperl::detail
