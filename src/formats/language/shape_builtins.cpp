#include "formats/language/call.hpp"
#include "numeric/eigen.hpp"
#include "support/log.hpp"
#include "support/mesh_address.hpp"

namespace mperl::detail::language {
namespace {

Value polar_point(Call& call) {
  const double radius = call.required_number("radius", a_length), angle = call.required_number("angle", an_angle);
  const Syntax* height = call.positional();
  const double z = height ? call.evaluator.number(*height, a_length, "z") : call.number("z", a_length).value_or(0);
  const Pose turned(0, 0, 0, 0, 0, angle);
  return Numbers{{radius * turned.rotation(0, 0), a_length}, {radius * turned.rotation(1, 0), a_length}, {z, a_length}};
}

template <Shape::Kind kind>
Value solid(Call& call) {
  Shape shape;
  shape.kind = kind;
  shape.collides = !call.word("visual");
  shape.visible = !call.word("collision");
  if (!shape.collides && !shape.visible)
    log_warning(
        call.origin().say("a shape marked both 'visual' and 'collision' never collides; for both, say neither"));
  if (kind == Shape::Kind::box) {
    shape.size = to_eigen(call.evaluator.vector(call.required("its sides, (x, y, z)"), a_length, "a box's size"));
  } else if (kind == Shape::Kind::mesh) {
    call.evaluator.spend(100 * cost_of_step);  // It may search several folders.
    shape.mesh = resolve_mesh(call.evaluator.string(call.required("a file"), "a file"), call.evaluator.text().name());
    if (const Syntax* scale = call.assigned("scale")) {
      const Syntax& value = scale->children[0];
      shape.size = to_eigen(value.kind == Syntax::Kind::tuple
                                ? call.evaluator.vector(value, a_length, "scale")
                                : Vec3d{1, 1, 1} * call.evaluator.number(value, a_length, "scale"));
    }
  } else {
    const double radius = call.required_number("radius", a_length);
    shape.size = {radius, kind == Shape::Kind::sphere ? 0 : call.required_number("length", a_length), 0};
  }
  if (kind != Shape::Kind::mesh && shape.size.minCoeff() < 0) throw Error("a shape's size must not be negative");
  shape.pose = call.pose().pose;
  if (const Syntax* colour = call.assigned("colour")) {
    const std::vector<double> rgba = call.evaluator.numbers(colour->children[0], a_plain_number, "colour");
    if (rgba.size() != 3 && rgba.size() != 4)
      throw call.evaluator.error(*colour, "a colour is (red, green, blue[, opacity])");
    if (std::ranges::any_of(rgba, [](double part) { return part < 0 || part > 1; }))
      call.evaluator.warn(*colour, "a colour's numbers go from 0 to 1, and any beyond are shown as 0 or 1");
    if (!shape.visible)
      call.evaluator.warn(*colour, "a shape for collisions only is not shown, so its colour has no effect");
    shape.colour = {rgba[0], rgba[1], rgba[2], rgba.size() == 4 ? rgba[3] : 1};
  }
  return shape;
}

}  // namespace

std::span<const Builtin> shape_builtins() {
  static constexpr Builtin builtins[] = {
      {"polar", polar_point},
      {"Box", solid<Shape::Kind::box>},
      {"Sphere", solid<Shape::Kind::sphere>},
      {"Cylinder", solid<Shape::Kind::cylinder>},
      {"Capsule", solid<Shape::Kind::capsule>},
      {"Mesh", solid<Shape::Kind::mesh>},
  };
  return builtins;
}

}  // namespace mperl::detail::language
