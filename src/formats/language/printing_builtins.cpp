#include "formats/language/call.hpp"
#include "support/mesh_address.hpp"

namespace mperl::detail::language {
namespace {

/// `key=word`, `key="word"` or `key=625`.
void read_choice(Call& call, std::string_view key, std::string& choice) {
  const Syntax* argument = call.assigned(key);
  if (!argument) return;
  const Syntax& value = argument->children[0];
  const bool is_digits = value.kind == Syntax::Kind::number;
  choice = is_digits ? call.evaluator.text().content().substr(value.begin, value.end - value.begin)
                     : call.words(*argument).at(0)->text;
}

Value print_settings(Call& call) {
  PrintSettings settings = call.evaluator.robot().data().printing;
  settings.bed = call.number("bed", a_length).value_or(settings.bed);
  settings.clearance = call.number("clearance", a_length).value_or(settings.clearance);
  read_choice(call, "material", settings.material);
  read_choice(call, "motor", settings.motor);
  read_choice(call, "bearing", settings.bearing);
  if (call.word("solid")) settings.lightened = false;
  for (const Syntax& argument : call.syntax.children)
    call.evaluator.note_statement("Print's " + argument.text, argument);
  call.evaluator.robot().print(settings);
  return {};
}

Value custom_part(Call& call) {
  const Component component = call.evaluator.joint(call.required("a component"));
  CustomPart part = component.data().custom;
  if (const Syntax* file = call.assigned("file")) {
    part.file = resolve_mesh(call.evaluator.string(file->children[0], "a file"), call.evaluator.text().name());
  }
  read_choice(call, "module", part.module_name);
  read_choice(call, "motor", part.motor);
  component.part(part);
  component.data().is_set_by_hand = true;
  call.evaluator.note_changed(component, call.syntax);
  return {};
}

}  // namespace

std::span<const Builtin> printing_builtins() {
  static constexpr Builtin builtins[] = {{"Print", print_settings}, {"Part", custom_part}};
  return builtins;
}

}  // namespace mperl::detail::language
