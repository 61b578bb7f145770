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
  // A clone may touch the obstacles that its original may.
  for (const AllowedContact& contact : evaluator.robot().data().allowed_contacts) {
    if (has(contact.component) && (!contact.other || has(*contact.other))) whole.data().add(contact);
  }
  evaluator.spend(evaluator.robot().data().allowed_contacts.size());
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

// Obstacles of one name replace each other, so those of two files must not share one.
void rename_clashing_obstacles(SystemData& imported, const SystemData& robot) {
  for (Obstacle& obstacle : imported.obstacles) {
    const auto is_other = [&](const Obstacle& known) {
      const Shape &a = known.shape, &b = obstacle.shape;
      return known.name == obstacle.name && &known != &obstacle &&
             !(a.kind == b.kind && from_eigen(a.size) == from_eigen(b.size) && from_pose(a.pose) == from_pose(b.pose) &&
               a.mesh == b.mesh);
    };
    const std::string written = obstacle.name;
    while (std::ranges::any_of(robot.obstacles, is_other) || std::ranges::any_of(imported.obstacles, is_other))
      obstacle.name += "'";
    if (obstacle.name == written) continue;
    for (AllowedContact& allowed : imported.allowed_contacts) {
      if (allowed.obstacle == written) allowed.obstacle = obstacle.name;
    }
  }
}

// Gives an import's components names of their own.
System scoped_import(Call& call, const System& imported) {
  const std::string scope = call.evaluator.new_scope();
  call.evaluator.spend(cost_to_clone(imported.data(), scope));
  if (!imported.data().wires.empty())
    call.evaluator.warn(
        call.syntax,
        fmt::format("the wiring of this file is left out, since its names are taken; wire {}'s joints here", scope));
  return clone(imported, scope);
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
  const bool had_home = data.home.has_value();
  const std::vector<std::string> known = component_names(evaluator.robot().data());
  const std::set<std::string> taken(known.begin(), known.end());
  if (std::ranges::any_of(component_names(data), [&](const std::string& name) { return taken.contains(name); }))
    imported = scoped_import(call, imported);
  if (evaluator.robot().data().home) imported.data().home.reset();
  if (had_home && !imported.data().home) evaluator.note_home_left_out(call.syntax);
  evaluator.spend(imported.data().obstacles.size() *
                  (imported.data().obstacles.size() + evaluator.robot().data().obstacles.size()));
  rename_clashing_obstacles(imported.data(), evaluator.robot().data());
  return evaluator.adopt(std::move(imported));
}

Value couple_joints(Call& call) {
  Evaluator& evaluator = call.evaluator;
  const ParameterOf follower = evaluator.parameter(call.required("a follower and a leader"));
  const ParameterOf leader = evaluator.parameter(call.required("a leader after the follower"));
  const Unit unit = follower.component.data().parameters[follower.index].unit;
  const Unit leader_unit = leader.component.data().parameters[leader.index].unit;
  double ratio = 1;
  if (const Syntax* argument = call.assigned("ratio")) {
    const Quantity given = evaluator.quantity(argument->children[0], any_measure, "ratio");
    ratio = constant_of(given.value).value_or(0);
    const int length = (unit == Unit::metre ? 1 : 0) - (leader_unit == Unit::metre ? 1 : 0);
    // An angle has no dimension, so a length for each turn is a length. A bare number may stand for any unit.
    const bool fits = given.measure.mass == 0 && (given.measure.length == 0 || given.measure.length == length);
    if (!fits && unit != Unit::none && leader_unit != Unit::none)
      evaluator.warn(*argument, fmt::format("{} is no ratio of these two joints; it is taken as {:g}",
                                            given.measure.name(), ratio));
  }
  evaluator.robot().data().add(Coupling{follower.component, follower.index, leader.component, leader.index, ratio,
                                        call.number("offset", measure_of(unit)).value_or(0), call.origin()});
  evaluator.note_changed(follower.component, call.syntax);
  return {};
}

Value weld_frames(Call& call) {
  const Port from = exit_of(*required_system(call));
  Port to = exit_of(*required_system(call));
  to.at = to.at.value_or(Rigidd{});
  call.evaluator.robot().data().add(Connection{from, to, call.origin()});
  call.evaluator.note_changed(to.component, call.syntax);
  return {};
}

Value dh_row(Call& call) {
  const DhRow row{call.number("a", a_length).value_or(0), call.number("alpha", an_angle).value_or(0),
                  call.number("d", a_length).value_or(0), call.number("theta", an_angle).value_or(0),
                  call.word("modified") != nullptr};
  const Component joint = call.evaluator.joint(call.required("a joint"));
  const ComponentData before = joint.data();
  SharedSystem rows = call.evaluator.adopt(denavit_hartenberg(joint, row));
  const bool had_no_axis = before.parameters[0].name == "length" && before.axis == Vec3d{1, 0, 0};
  if (!had_no_axis && !(before.axis == joint.data().axis))
    call.evaluator.warn(call.syntax, fmt::format("the axis of {} is replaced by z, as in every Denavit-Hartenberg row",
                                                 before.label()));
  return rows;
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
  evaluator.note_statement("Home", call.syntax);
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
    const Component component = is_for_link ? system->head() : call.evaluator.joint(subject);
    apply_options(call, component);
    call.evaluator.note_changed(component, call.syntax);
    return {};
  }
  call.evaluator.spend(system->components().size() * 8 * (call.syntax.end - call.syntax.begin));
  for (const Component& component : system->components()) {
    if (!component.data().is_joint()) continue;
    apply_options(call, component);
    call.evaluator.note_changed(component, call.syntax);
  }
  return {};
}

Value correction(Call& call) {
  const Syntax& name = call.required("the name of a dimension");
  call.evaluator.correct(name, call.required("a change after the name"));
  return {};
}

Value gravity(Call& call) {
  call.evaluator.note_statement("Gravity", call.syntax);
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
