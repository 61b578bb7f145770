#include "formats/language/costs.hpp"

#include "model/formula.hpp"

namespace mperl::detail::language {

size_t cost_of(const Syntax& syntax) {
  size_t cost = 2 * sizeof(Syntax);  // With its tokens.
  for (const Syntax& child : syntax.children) cost += cost_of(child);
  return cost;
}

// A model keeps a second copy.
size_t cost_of(const Shape& shape) { return 2 * (sizeof(Shape) + shape.mesh.size()); }

size_t cost_to_search(const SystemData& system) {
  return 4 * (system.components().size() + system.connections().size() + system.couplings.size());
}

size_t cost_to_copy(const SystemData& system) {
  size_t cost = sizeof(SystemData) + system.name.size() + cost_of_step * system.components().size() +
                (cost_of_step + sizeof(Connection)) * system.connections().size() +
                (cost_of_step + sizeof(Coupling)) * system.couplings.size() +
                (cost_of_step + sizeof(Anchor)) * system.anchors.size();
  // Each of these is compared with all of its kind.
  for (const EndEffector& effector : system.end_effectors)
    cost += sizeof effector + effector.note.size() + system.end_effectors.size() / 4;
  for (const Obstacle& obstacle : system.obstacles)
    cost += cost_of(obstacle.shape) + obstacle.name.size() + system.obstacles.size();
  for (const AllowedContact& contact : system.allowed_contacts)
    cost += cost_of_step + sizeof contact + 2 * contact.obstacle.size();
  for (const Wire& wire : system.wires) cost += sizeof wire + wire.wiring.bus.device.size() + system.wires.size();
  if (system.home) {
    for (const HomeValue& value : system.home->values) cost += sizeof value + value.name.size();
  }
  return cost;
}

size_t cost_to_clone(const SystemData& system, std::string_view scope) {
  size_t cost = 2 * cost_to_copy(system);
  for (const Component& component : system.components()) {
    const ComponentData& data = component.data();
    size_t names = scope.size() + data.scope.size() + data.name.size();
    for (const Parameter& parameter : data.parameters) names += parameter.name.size();
    // A model repeats a name in several tables, and in the name of each parameter.
    cost += (4 + 4 * data.parameters.size()) * names + data.custom.file.size() + data.custom.module_name.size();
    for (const Shape& shape : data.shapes) cost += cost_of(shape);
    if (data.formula) cost += cost_of_step * data.formula->with_derivatives.nodes().size();
  }
  return cost;
}

}  // namespace mperl::detail::language
