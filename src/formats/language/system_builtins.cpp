#include <fmt/core.h>

#include <mperl/denavit_hartenberg.hpp>

#include "expression/graph.hpp"
#include "formats/language/call.hpp"
#include "numeric/eigen.hpp"

namespace mperl::detail::language {
namespace {

constexpr int language_version = 1;
constexpr int max_import_depth = 16, max_imports = 200;

SharedSystem required_system(Call& call) { return call.evaluator.system(call.required("a component or a system")); }

Value frame_at(Call& call) {
  const Port port = exit_of(*required_system(call));
  return std::make_shared<const System>(port.component.at(to_pose(port.at.value_or(Rigidd{})) * call.pose().pose));
}

Value clone_system(Call& call) {
  Evaluator& evaluator = call.evaluator;
  const SharedSystem original = required_system(call);
  std::vector<Component> preserve;
  if (const Syntax* argument = call.assigned("preserve")) {
    const Syntax& list = argument->children[0];
    for (const Syntax& entry : list.kind == Syntax::Kind::tuple ? std::span(list.children) : std::span(&list, 1)) {
      const SharedSystem shared = evaluator.system(entry);
      evaluator.spend(shared->components().size() * cost_of_step);
      preserve.insert(preserve.end(), shared->components().begin(), shared->components().end());
    }
  }
  // Couplings and connections that other statements made between its components are part of it.
  System whole = *original;
  const auto has = [&](const Component& component) { return whole.data().index_of(component) >= 0; };
  for (const Connection& connection : evaluator.robot().data().connections()) {
    if (has(connection.from.component) && has(connection.to.component)) whole.data().add(connection);
  }
  for (const Coupling& coupling : evaluator.robot().data().couplings) {
    if (has(coupling.follower) && has(coupling.leader)) whole.data().add(coupling);
  }
  const std::string scope = evaluator.new_scope();
  evaluator.spend(cost_to_search(evaluator.robot().data()) / 4 + cost_to_clone(whole.data(), scope));
  evaluator.note_cloned(whole);
  return evaluator.adopt(clone(whole, scope, preserve));
}

Value merge_systems(Call& call) {
  System merged;
  call.evaluator.merge_into(merged, *required_system(call));
  while (const Syntax* more = call.positional()) call.evaluator.merge_into(merged, *call.evaluator.system(*more));
  return std::make_shared<const System>(std::move(merged));
}

Value decompose_system(Call& call) {
  Systems chains;
  for (System& chain : decompose(*required_system(call))) {
    call.evaluator.spend(2 * cost_to_copy(chain.data()));
    chains.push_back(std::make_shared<const System>(std::move(chain)));
  }
  return chains;
}

System read_import(Call& call) {
  const Syntax& argument = call.required("a file");
  const std::filesystem::path file =
      std::filesystem::path(call.evaluator.text().name()).parent_path() / call.evaluator.string(argument, "a file");
  Imports& imports = call.evaluator.imports();
  std::error_code ignored;
  if (!imports.read) throw Error("nothing can be imported here");
  if (std::ranges::count(imports.open, std::filesystem::weakly_canonical(file, ignored)) > 0) {
    throw Error(fmt::format("the imports form a cycle: {} is already being read", file.string()));
  }
  if (std::ssize(imports.open) > max_import_depth || std::ssize(imports.all_read) > max_imports) {
    throw Error(fmt::format("imports are limited to a depth of {}, and to {} in all", max_import_depth, max_imports));
  }
  if (!std::filesystem::is_regular_file(file, ignored)) {
    throw call.evaluator.error(argument, fmt::format("there is no file {}", file.string()));
  }
  return imports.read(std::make_shared<const Text>(Text::read(file)), imports);
}

Value import_file(Call& call) {
  Evaluator& evaluator = call.evaluator;
  System imported = read_import(call);
  SystemData& data = imported.data();
  evaluator.spend(cost_to_copy(data) + cost_of_step * evaluator.robot().components().size());
  if (const Syntax* chosen = call.assigned("actuated")) {
    for (const Component& component : data.components()) {
      if (component.data().is_joint()) component.passive();
    }
    for (const Syntax* name : call.words(*chosen)) {
      evaluator.spend(cost_to_search(data));
      evaluator.at(*name,
                   [&] { return find_component(data, name->text, true).value_or(imported[name->text]).actuated(); });
    }
  }
  if (data.home && !data.home->frame && !data.end_effectors.empty()) data.home->frame = data.end_effectors[0].component;
  for (EndEffector& effector : data.end_effectors) effector.implicit = true;
  for (Anchor& anchor : data.anchors) anchor.implicit = true;
  const std::vector<std::string> known = component_names(evaluator.robot().data());
  const std::set<std::string> taken(known.begin(), known.end());
  if (std::ranges::any_of(component_names(data), [&](const std::string& name) { return taken.contains(name); })) {
    const std::string scope = evaluator.new_scope();
    evaluator.spend(cost_to_clone(data, scope));
    imported = clone(imported, scope);
  }
  // The importing file's own Home and Gravity stand, wherever they are written.
  if (evaluator.robot().data().home) imported.data().home.reset();
  if (evaluator.robot().data().gravity != SystemData().gravity) imported.data().gravity = SystemData().gravity;
  return evaluator.adopt(std::move(imported));
}

Value couple_joints(Call& call) {
  const ParameterOf follower = call.evaluator.parameter(call.required("a follower and a leader"));
  const ParameterOf leader = call.evaluator.parameter(call.required("a leader after the follower"));
  const Measure measure = measure_of(follower.component.data().parameters[follower.index].unit);
  call.evaluator.robot().data().add(Coupling{follower.component, follower.index, leader.component, leader.index,
                                             call.number("ratio", any_measure).value_or(1),
                                             call.number("offset", measure).value_or(0), call.origin()});
  return {};
}

Value weld_frames(Call& call) {
  const Port from = exit_of(*required_system(call));
  Port to = exit_of(*required_system(call));
  to.at = to.at.value_or(Rigidd{});
  call.evaluator.robot().data().add(Connection{from, to, call.origin()});
  return {};
}

Value dh_row(Call& call) {
  const DhRow row{call.number("a", a_length).value_or(0), call.number("alpha", an_angle).value_or(0),
                  call.number("d", a_length).value_or(0), call.number("theta", an_angle).value_or(0),
                  call.word("modified") != nullptr};
  return call.evaluator.adopt(denavit_hartenberg(call.evaluator.joint(call.required("a joint")), row));
}

Value anchor_system(Call& call) {
  const Port port = entry_of(*required_system(call));
  call.evaluator.robot().data().add(Anchor{port, from_pose(call.pose().pose), call.origin()});
  return {};
}

Value end_effector(Call& call) {
  for (const Syntax* part = &call.required("a component"); part; part = call.positional()) {
    call.evaluator.spend(call.evaluator.robot().data().end_effectors.size());
    const Component effector =
        add_end_effector(call.evaluator.robot(), *call.evaluator.system(*part), call.evaluator.origin(*part));
    if (effector.data().name.empty() && part->kind == Syntax::Kind::name) effector.named(part->text);
  }
  return {};
}

Value home(Call& call) {
  Evaluator& evaluator = call.evaluator;
  Home chosen{.origin = call.origin()};
  const Call::WrittenPose written = call.pose();
  if (written.has_point || written.has_angles) {
    chosen.target = Target(written.pose)
                        .only(!written.has_angles ? Axes::position
                              : written.has_point ? Axes::pose
                                                  : Axes::orientation);
  }
  for (const Syntax& argument : call.syntax.children) {
    if (argument.kind != Syntax::Kind::assigned || argument.text == "roll" || argument.text == "pitch" ||
        argument.text == "yaw")
      continue;
    call.take_argument(argument);
    const Quantity value = evaluator.quantity(argument.children[0], any_measure, argument.text);
    chosen.values.push_back(
        {argument.text, constant_of(value.value).value_or(0), evaluator.origin(argument), unit_of(value.measure)});
  }
  evaluator.robot().data().home = std::move(chosen);
  return {};
}

Value set_options(Call& call) {
  const Syntax& subject = call.required("a component or a system");
  const SharedSystem system = call.evaluator.system(subject);
  if (system->components().size() == 1) {
    const bool is_for_link = std::ranges::any_of(call.syntax.children, [](const Syntax& argument) {
      return argument.text == "mass" || argument.text == "centre" || argument.text == "inertia" ||
             argument.text == "shape";
    });
    apply_options(call, is_for_link ? system->head() : call.evaluator.joint(subject));
    return {};
  }
  call.evaluator.spend(system->components().size() * 8 * (call.syntax.end - call.syntax.begin));
  for (const Component& component : system->components()) {
    if (component.data().is_joint()) apply_options(call, component);
  }
  return {};
}

Value correction(Call& call) {
  const Syntax& name = call.required("the name of a dimension");
  call.evaluator.correct(name, call.required("a change after the name"));
  return {};
}

Value gravity(Call& call) {
  call.evaluator.robot().data().gravity =
      call.evaluator.vector(call.required("a vector, (x, y, z)"), a_length, "gravity");
  return {};
}

Value version(Call& call) {
  if (call.evaluator.number(call.required("a number"), a_plain_number, "a version") == language_version) return {};
  throw Error(
      fmt::format("this program reads version {} of the language; the file needs a newer one", language_version));
}

}  // namespace

std::span<const Builtin> system_builtins() {
  static constexpr Builtin builtins[] = {
      {".at", frame_at},
      {"Clone", clone_system},
      {"Merge", merge_systems},
      {"Decompose", decompose_system},
      {"Import", import_file},
      {"Couple", couple_joints},
      {"Weld", weld_frames},
      {"DH", dh_row},
      {"Anchor", anchor_system},
      {"EndEffector", end_effector},
      {"Home", home},
      {"Set", set_options},
      {"Correct", correction},
      {"Gravity", gravity},
      {"Version", version},
  };
  return builtins;
}

}  // namespace mperl::detail::language
