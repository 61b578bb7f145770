#include "hardware/host/vocabulary.hpp"

#include <algorithm>
#include <array>

#include "support/messages.hpp"

namespace mperl::detail {
namespace {

const std::array<std::string, 6>& node_kind_names() {
  static const std::array<std::string, 6> names{"stepper", "servo", "wheel", "encoder", "load_cell", "analog"};
  return names;
}

}  // namespace

std::string name_of(wire::Kind kind) {
  const size_t index = static_cast<size_t>(kind) - 1;
  return index < node_kind_names().size() ? node_kind_names()[index] : "unknown";
}

Wiring::Kind node_kind_named(std::string_view name) {
  const auto& names = node_kind_names();
  const auto* found = std::find(names.begin(), names.end(), name);
  if (found == names.end()) throw Error(unknown_name("kind of node", name, names));
  return static_cast<Wiring::Kind>(found - names.begin());
}

wire::Kind to_wire(Wiring::Kind kind) { return static_cast<wire::Kind>(static_cast<int>(kind) + 1); }

std::optional<Wiring::Kind> from_wire(wire::Kind kind) {
  const size_t index = static_cast<size_t>(kind) - 1;
  return index < node_kind_names().size() ? std::optional(static_cast<Wiring::Kind>(index)) : std::nullopt;
}

std::string describe(wire::Fault fault) {
  using enum wire::Fault;
  switch (fault) {
    case none: return "no fault";
    case restarted: return "it restarted, and its position is unknown until it is homed";
    case stopped: return "it was told to stop in mid-move";
    case silence: return "the bus fell silent in mid-move";
    case underrun: return "its queue ran empty in mid-move";
    case travel: return "it was sent beyond its travel limit";
    case speed: return "it was sent faster than its speed limit";
    case late: return "it could not keep to the times of its move";
    case end_stop: return "it hit its end stop in mid-move";
    case homing: return "its end stop did not switch during homing";
    case stalled: return "its motor does not follow: it is blocked, or its encoder is reversed or loose";
    case sensor: return "its sensor gives no valid reading";
  }
  return "unknown fault " + std::to_string(static_cast<int>(fault));
}

std::string describe(wire::Result result) {
  using enum wire::Result;
  switch (result) {
    case done: return "done";
    case unknown_command: return "it does not know the command";
    case malformed: return "it refused the command's values";
    case faulted: return "it has a fault";
    case busy: return "it is still moving";
    case not_homed: return "its position is unknown until it is homed";
    case out_of_order: return "a part of its move came out of order";
    case queue_full: return "its queue is full";
  }
  return "unknown result " + std::to_string(static_cast<int>(result));
}

}  // namespace mperl::detail
