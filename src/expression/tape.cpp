#include "expression/tape.hpp"

namespace mperl::detail {

std::vector<bool> nodes_feeding(std::span<const Node> nodes, std::span<const int> roots) {
  std::vector<bool> needed(nodes.size());
  for (const int root : roots) needed[root] = true;
  for (size_t index = nodes.size(); index-- > 0;) {
    const Node& node = nodes[index];
    if (!needed[index]) continue;
    if (operand_count(node.op) > 0) needed[node.a] = true;
    if (operand_count(node.op) > 1) needed[node.b] = true;
  }
  return needed;
}

Tape::Tape(Graph& graph, std::span<const Expression> outputs) : input_count_(graph.variable_count()) {
  for (const Expression& output : outputs) outputs_.push_back(graph.node_of(output));
  const std::vector<bool> needed = nodes_feeding(graph.nodes(), outputs_);

  std::vector<int> renumbered(needed.size(), -1);
  for (size_t index = 0; index < needed.size(); ++index) {
    if (!needed[index]) continue;
    Node node = graph.nodes()[index];
    if (operand_count(node.op) > 0) node.a = renumbered[node.a];
    if (operand_count(node.op) > 1) node.b = renumbered[node.b];
    renumbered[index] = static_cast<int>(nodes_.size());
    nodes_.push_back(node);
  }
  for (int& output : outputs_) output = renumbered[output];
}

}  // namespace mperl::detail
