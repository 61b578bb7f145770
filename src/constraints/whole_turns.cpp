#include "constraints/whole_turns.hpp"

namespace mperl::detail {

// One Gauss-Newton step with a second column for each screw: the change of the residual over a whole turn.
bool add_whole_turns(Block& block, std::span<double> x) {
  const auto screws = [&](int j) { return block.tree->coordinates[block.unknowns[j].parameter].screws; };
  Matrix& jacobian = block.turn_jacobian;
  jacobian.reset(block.rows(), 2 * block.size());
  for (int j = 0; j < block.size(); ++j) {
    if (!screws(j)) continue;
    const double here = std::exchange(x[j], x[j] + whole_turn);
    block.evaluate_at(x, false);
    std::ranges::copy(block.residual, jacobian.column(j).begin());
    x[j] = here;
  }
  block.evaluate_at(x);
  for (int j = 0; j < block.size(); ++j) {
    if (screws(j)) add_scaled(jacobian.column(j), -1, block.residual);
    std::ranges::copy(block.jacobian.column(j), jacobian.column(block.size() + j).begin());
  }
  constexpr double damping = 1e-14;  // Far below the squared lead of the finest screw, in robot sizes.
  std::vector<double>& turns = block.turn_step;
  turns.resize(jacobian.columns());
  block.least_squares.solve(jacobian, block.residual, damping, turns);
  bool jumped = false;
  for (int j = 0; j < block.size(); ++j) {
    if (!screws(j) || !(std::abs(turns[j]) >= 0.5 && std::abs(turns[j]) < largest_value)) continue;
    const double turned =
        std::clamp(x[j] - whole_turn * std::round(turns[j]), block.unknowns[j].low, block.unknowns[j].high);
    jumped = jumped || turned != x[j];
    x[j] = turned;
  }
  block.write(x);
  return jumped;
}

}  // namespace mperl::detail
