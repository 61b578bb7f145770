#include "constraints/unknowns.hpp"

#include "support/constants.hpp"

namespace mperl::detail {
namespace {

bool starts_ball(const Block& block, int column) {
  return block.tree->coordinates[block.unknowns[column].parameter].ball >= 0;
}

Vec3d vector_at(std::span<const double> x, int first) { return {x[first], x[first + 1], x[first + 2]}; }

}  // namespace

void take_nearest_turns(const Block& block, std::span<const double> reference, std::span<double> x) {
  for (int i = 0; i < block.size(); ++i) {
    const Equations::Unknown& unknown = block.unknowns[i];
    if (unknown.periodic && std::abs(x[i] - reference[i]) > pi) {
      const double turned = within_limits(nearest_turn(x[i], reference[i]), unknown);
      if (std::abs(nearest_turn(turned - x[i])) < rounding_error) x[i] = turned;
    } else if (starts_ball(block, i)) {
      const double angle = norm(vector_at(x, i));
      for (int k = 0; angle > pi && k < 3; ++k) x[i + k] *= nearest_turn(angle) / angle;
      i += 2;
    }
  }
}

Separation separation(const Block& block, std::span<const double> a, std::span<const double> b, bool modulo_turns) {
  Separation total;
  for (int i = 0; i < block.size(); ++i) {
    double change = a[i] - b[i];
    if (starts_ball(block, i)) {
      change = norm(vector_at(a, i) - vector_at(b, i));
      if (change > 0.1) change = norm(rotation_vector(rotation_of(vector_at(a, i)) * rotation_of(-vector_at(b, i))));
      i += 2;
    } else if (modulo_turns && block.unknowns[i].periodic) {
      change = nearest_turn(change);
    }
    total.squares += change * change;
    total.largest = std::max(total.largest, std::abs(change));
  }
  return total;
}

void random_start(const Block& block, std::span<const double> centre, Random& random, std::span<double> x) {
  for (int i = 0; i < block.size(); ++i) {
    const Equations::Unknown& unknown = block.unknowns[i];
    const double range = unknown.high - unknown.low;
    if (starts_ball(block, i)) {
      Vec3d vector;
      do {
        vector = {random.uniform(-pi, pi), random.uniform(-pi, pi), random.uniform(-pi, pi)};
      } while (norm(vector) > pi);
      for (int k = 0; k < 3; ++k) x[i + k] = vector[k];
      i += 2;
    } else if (range < (unknown.periodic ? 1.25 * whole_turn : 1000)) {
      // A start beside a limit tends to stick to it.
      x[i] = random.uniform(unknown.low + range / 10, unknown.high - range / 10);
    } else {
      const int doublings = block.tree->coordinates[unknown.parameter].screws ? 10 : 5;
      const double spread = block.tree->parameters[unknown.parameter].unit == Unit::metre ? 2
                            : unknown.periodic                                            ? pi
                                               : pi * std::exp2(random.below(doublings));
      x[i] = within_limits(centre[i] + random.uniform(-spread, spread), unknown);
    }
  }
}

}  // namespace mperl::detail
