#include "kinematics/whole_turns.hpp"

namespace mperl::detail {

// One Gauss-Newton step, in which a screw's column is the change of the residual over a whole turn.
bool add_whole_turns(Block& block, std::span<double> x) {
  const auto screws = [&](int j) { return block.tree->coordinates[block.unknowns[j].parameter].screws; };
  block.evaluate_at(x);
  for (int j = 0; j < block.size(); ++j) {
    if (!screws(j)) continue;
    const double here = std::exchange(x[j], x[j] + whole_turn);
    block.evaluate_at(x, false);
    std::ranges::copy(block.residual, block.jacobian.column(j).begin());
    x[j] = here;
  }
  block.evaluate_at(x, false);
  for (int j = 0; j < block.size(); ++j) {
    if (screws(j)) add_scaled(block.jacobian.column(j), -1, block.residual);
  }
  constexpr double damping = 1e-14;  // Far below the squared lead of the finest screw, in robot sizes.
  block.least_squares.solve(block.jacobian, block.residual, damping, block.step);
  bool jumped = false;
  for (int j = 0; j < block.size(); ++j) {
    if (!screws(j) || !(std::abs(block.step[j]) >= 0.5 && std::abs(block.step[j]) < largest_value)) continue;
    const double turned =
        std::clamp(x[j] - whole_turn * std::round(block.step[j]), block.unknowns[j].low, block.unknowns[j].high);
    jumped = jumped || turned != x[j];
    x[j] = turned;
  }
  block.write(x);
  return jumped;
}

}  // namespace mperl::detail
