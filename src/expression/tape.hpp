#pragma once

#include <span>
#include <vector>

#include "expression/graph.hpp"
#include "expression/node.hpp"

namespace mperl::detail {

/// For each node, whether one of `roots` depends on it.
std::vector<bool> nodes_feeding(std::span<const Node> nodes, std::span<const int> roots);

/// The steps that lead to chosen outputs, and no others. A value: it outlives its graph, and threads may share it.
class Tape {
 public:
  Tape() = default;
  /// The inputs are all the variables of the graph, used or not.
  Tape(Graph& graph, std::span<const Expression> outputs);

  /// Operands come before the nodes that use them.
  [[nodiscard]] std::span<const Node> nodes() const { return nodes_; }
  /// The node of each output.
  [[nodiscard]] std::span<const int> outputs() const { return outputs_; }
  [[nodiscard]] int input_count() const { return input_count_; }
  [[nodiscard]] int output_count() const { return static_cast<int>(outputs_.size()); }
  [[nodiscard]] int scratch_size() const { return static_cast<int>(nodes_.size()); }

  /// Leaves the value of node i in `scratch[i]`. Scalar is made from a double and has the functions of `apply_op`.
  /// Over Expression, this replays the tape into another graph.
  template <class Scalar>
  void evaluate(const Scalar* inputs, Scalar* scratch) const {
    for (size_t index = 0; index < nodes_.size(); ++index) {
      const Node& node = nodes_[index];
      if (node.op == Op::constant) {
        scratch[index] = Scalar(node.constant);
      } else if (node.op == Op::variable) {
        scratch[index] = inputs[node.a];
      } else {
        scratch[index] = apply_op(node.op, scratch[node.a], scratch[node.b < 0 ? node.a : node.b]);
      }
    }
  }

  template <class Scalar>
  void evaluate(const Scalar* inputs, Scalar* scratch, Scalar* results) const {
    evaluate(inputs, scratch);
    for (size_t index = 0; index < outputs_.size(); ++index) results[index] = scratch[outputs_[index]];
  }

  /// The outputs, for set-up code that may allocate.
  template <class Scalar>
  std::vector<Scalar> operator()(const std::vector<Scalar>& inputs) const {
    std::vector<Scalar> scratch(nodes_.size());
    std::vector<Scalar> results(outputs_.size());
    evaluate(inputs.data(), scratch.data(), results.data());
    return results;
  }

 private:
  std::vector<Node> nodes_;
  std::vector<int> outputs_;
  int input_count_ = 0;
};

}  // namespace mperl::detail
