#include <fmt/format.h>

#include <cmath>
#include <map>
#include <mperl/error.hpp>

#include "codegen/routine.hpp"

namespace mperl::detail {
namespace {

std::vector<std::string> entries_of(const std::vector<Array>& arrays) {
  std::vector<std::string> entries;
  for (const Array& array : arrays) {
    for (int index = 0; index < array.size(); ++index) {
      entries.push_back(array.columns > 0
                            ? fmt::format("{}[{}, {}]", array.name, index / array.columns, index % array.columns)
                            : fmt::format("{}[{}]", array.name, index));
    }
  }
  return entries;
}

/// Turns nodes into statements. A value used once is written where it is used, while the line stays short.
/// Brackets keep the tape's order of operations, so that every language rounds alike.
class Lowering {
 public:
  Lowering(const Function& function, const Tape& tape)
      : function_(function), tape_(tape), uses_(tape.nodes().size()), terms_(tape.nodes().size()) {
    for (const Node& node : tape.nodes()) {
      if (operand_count(node.op) > 0) uses_[node.a] += node.op == Op::square ? 2 : 1;
      if (operand_count(node.op) > 1) ++uses_[node.b];
    }
    for (const int output : tape.outputs()) ++uses_[output];
  }

  Body run(bool group_angles) {
    read_inputs();
    if (group_angles) group_sines();
    std::multimap<int, std::string> stores;
    const std::vector<std::string> entries = entries_of(function_.outputs);
    for (size_t index = 0; index < entries.size(); ++index) stores.emplace(tape_.outputs()[index], entries[index]);
    for (int index = 0; index < tape_.scratch_size(); ++index) {
      lower(index);
      for (auto [store, last] = stores.equal_range(index); store != last; ++store) {
        body_.statements.push_back({Statement::Kind::assign, {store->second, terms_[index].text}});
      }
    }
    return std::move(body_);
  }

 private:
  static constexpr size_t longest_inline_term = 44;

  /// Every input is read before any output is written, so a caller may pass one array as both.
  void read_inputs() {
    const std::vector<std::string> entries = entries_of(function_.inputs);
    for (int index = 0; index < tape_.scratch_size(); ++index) {
      const Node& node = tape_.nodes()[index];
      if (node.op == Op::variable) terms_[index] = defined(identifier(entries[node.a]), entries[node.a]);
    }
  }

  void group_sines() {
    const std::span<const Node> nodes = tape_.nodes();
    std::vector<bool> waits(nodes.size());  // For a sine or a cosine.
    std::map<int, int> slots;
    std::vector<int> grouped;
    for (int index = 0; index < std::ssize(nodes); ++index) {
      const Node& node = nodes[index];
      if (operand_count(node.op) == 0) continue;
      const bool is_sine = node.op == Op::sin || node.op == Op::cos;
      waits[index] = is_sine || waits[node.a] || (node.b >= 0 && waits[node.b]);
      if (!is_sine || waits[node.a]) continue;
      slots.try_emplace(node.a, static_cast<int>(slots.size()));
      grouped.push_back(index);
    }
    if (slots.empty()) return;

    std::vector<int> angles(slots.size());
    for (const auto& [node, slot] : slots) angles[slot] = node;
    const std::vector<bool> needed = nodes_feeding(nodes, angles);
    for (int index = 0; index < std::ssize(nodes); ++index) {
      if (needed[index]) lower(index);
    }
    for (const char* name : {"angle", "sine", "cosine"})
      body_.arrays.push_back({name, static_cast<int>(angles.size())});
    for (size_t slot = 0; slot < angles.size(); ++slot) {
      body_.statements.push_back(
          {Statement::Kind::assign, {fmt::format("angle[{}]", slot), terms_[angles[slot]].text}});
    }
    body_.statements.push_back({Statement::Kind::call, {"sincos", "angle"}, {"sine", "cosine"}});
    for (const int index : grouped) {
      const Node& node = nodes[index];
      terms_[index].text = fmt::format("{}[{}]", node.op == Op::sin ? "sine" : "cosine", slots[node.a]);
    }
  }

  void lower(int index) {
    if (!terms_[index].text.empty()) return;
    const Node& node = tape_.nodes()[index];
    Term term = written(node);
    const bool named = node.op != Op::constant && (uses_[index] > 1 || term.text.size() > longest_inline_term);
    terms_[index] = named ? defined(fmt::format("t{}", ++temporaries_), term.text) : std::move(term);
  }

  Term defined(const std::string& name, const std::string& value) {
    body_.statements.push_back({Statement::Kind::define, {name, value}});
    return {name};
  }

  [[nodiscard]] Term written(const Node& node) const {
    if (node.op == Op::constant) {
      if (!std::isfinite(node.constant))
        throw Error(function_.name + " has no finite value: the robot's numbers overflow");
      return Real(node.constant);
    }
    const Real a(terms_[node.a]), b(terms_[node.b < 0 ? node.a : node.b]);
    switch (node.op) {
      case Op::negate: return -a;
      case Op::add: return a + b;
      case Op::subtract: return a - b;
      case Op::square:
      case Op::multiply: return a * b;
      case Op::divide: return a / b;
      default: return Real::applied(std::string(op_name(node.op)), node.b < 0 ? a.text : a.text + ", " + b.text);
    }
  }

  const Function& function_;
  const Tape& tape_;
  std::vector<int> uses_;
  std::vector<Term> terms_;
  int temporaries_ = 0;
  Body body_;
};

}  // namespace

Body straight_line(const Function& function, bool group_angles) {
  return function.tape ? Lowering(function, *function.tape).run(group_angles) : function.body;
}

}  // namespace mperl::detail
