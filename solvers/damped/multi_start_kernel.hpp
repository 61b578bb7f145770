#pragma once

#include "numeric/packed.hpp"
#include "numeric/quaternion.hpp"
#include "numeric/unrolled.hpp"
#include "solvers/damped/multi_start.hpp"

namespace mperl::detail {

/// About what a float's rounding leaves in the normal equations.
inline constexpr float float_damping = 1e-6F;
/// An answer this rough is near enough for the descent in double precision.
inline constexpr float rough_cost = 1e-6F;
inline constexpr float tiny_float = 1e-20F;

/// Stands for infinity, whose differences would not compare.
inline constexpr float far_away = 1e18F;

/// The damped solver's step, on `Width` of a multi-start's lanes.
template <int Width>
class MultiStartKernel {
 public:
  MultiStartKernel(MultiStart::Lanes& lanes, int first) : lanes_(lanes), first_(first) {}

  void scatter() { restart(Mask::all()); }

  template <int Rows>
  void step() {
    Pack error[6];
    const Vec3<Pack> tip = place<Rows>(error);
    Pack cost = 0;
    for (int row = 0; row < Rows; ++row) cost = cost + error[row] * error[row];

    Pack gram[6][6];
    for (int row = 0; row < Rows; ++row) gram[row][row] = cost * 0.04F + float_damping;
    for (int i = 0; i < lanes_.count; ++i) {
      const Pack* column = differentiate<Rows>(i, tip, error);
#pragma GCC unroll 6
      for (int row = 0; row < Rows; ++row) {
#pragma GCC unroll 6
        for (int other = row; other < Rows; ++other) gram[row][other] = gram[row][other] + column[row] * column[other];
      }
    }
    solve_symmetric<Rows>(gram, error);
    Pack stride2 = 0;
    const Pack squares = advance<Rows>(error, stride2);

    const Mask met = cost < rough_cost;
    const Pack best = load(lanes_.best_cost);
    const Pack idle = select(cost < best * 0.81F, 0, load(lanes_.idle) + 1);
    // Out of reach by over a quarter of its last step, a descent is unlikely to come back in.
    const Pack excess = squares - lanes_.reach2 * 0.998F;
    const Mask ended = met | (idle > 2.5F) | (excess * abs(excess) > stride2 * lanes_.reach2 * 0.25F);
    store(lanes_.squares, select(met, squares, far_away));
    store(lanes_.best_cost, select(ended, far_away, min(best, cost)));
    store(lanes_.idle, select(ended, 0, idle));
    restart(ended);
  }

 private:
  using Pack = Packed<float, Width>;
  using Mask = typename Pack::Mask;

  [[nodiscard]] Pack load(const float* row) const { return Pack::load(row + first_); }
  void store(float* row, const Pack& values) const { values.store(row + first_); }
  static Vec3<Pack> vector_at(const float* entries) { return {entries[0], entries[1], entries[2]}; }

  // Half the angle, less whole half turns: they only change a quaternion's sign.
  static void half_sine_cosine(const Pack& angle, Pack& sine, Pack& cosine) {
    const Pack x = angle * 0.5F - rounded(angle * static_cast<float>(1 / whole_turn)) * static_cast<float>(pi),
               x2 = x * x;
    sine = x + x * x2 * (x2 * (x2 * (x2 * (1.0F / 362880) - 1.0F / 5040) + 1.0F / 120) - 1.0F / 6);
    cosine = x2 * (x2 * (x2 * (x2 * (x2 * (-1.0F / 3628800) + 1.0F / 40320) - 1.0F / 720) + 1.0F / 24) - 0.5F) + 1;
  }

  // Leaves each joint's origin and axis in its column, and returns the point that is to meet the goal.
  template <int Rows>
  Vec3<Pack> place(Pack (&error)[6]) {
    Quaternion<Pack> turn{1};
    Vec3<Pack> origin;
    for (int i = 0; i < lanes_.count; ++i) {
      const MultiStart::Joint& joint = lanes_.joints[i];
      const Pack amount = load(joint.x) * joint.rate + load(joint.phase);
      Quaternion<Pack> own{joint.rotation[0], vector_at(joint.rotation + 1)};
      if (!joint.slides) {
        Pack sine, cosine;
        half_sine_cosine(amount, sine, cosine);
        own = own.turned_about_z(sine, cosine);
      }
      if (i > 0) origin += turn.rotated(vector_at(joint.position));
      turn = i > 0 ? turn * own : own;
      const Vec3<Pack> axis = turn.z_axis();
      if (joint.slides) origin += axis * amount;
      set_column(i, origin, axis);
    }
    if constexpr (Rows == 3) origin += turn.rotated(vector_at(lanes_.tip));
    for (int row = 0; row < 3; ++row) error[row] = origin[row] - load(lanes_.goal[4 + row]);
    if constexpr (Rows == 6) {
      const auto& goal = lanes_.goal;
      const Quaternion<Pack> turn_error =
          turn * Quaternion<Pack>{-load(goal[0]), {load(goal[1]), load(goal[2]), load(goal[3])}};
      // A parabola stands in for the angle over the sine of its half. It is exact at no turn and at a half turn.
      const Pack bend = 1 - abs(turn_error.w), stretch = (bend * (bend * 0.475F + 0.667F) + 2) * weight;
      for (int row = 0; row < 3; ++row)
        error[3 + row] = turn_error.v[row] * select(turn_error.w < 0, -stretch, stretch);
    }
    return origin;
  }

  void set_column(int i, const Vec3<Pack>& upper, const Vec3<Pack>& lower) {
    for (int row = 0; row < 3; ++row) {
      columns_[i][row] = upper[row];
      columns_[i][3 + row] = lower[row];
    }
  }

  // A joint that the error presses against a limit is left out.
  template <int Rows>
  const Pack* differentiate(int i, const Vec3<Pack>& tip, const Pack (&error)[6]) {
    const MultiStart::Joint& joint = lanes_.joints[i];
    Pack* column = columns_[i];
    const Vec3<Pack> axis = Vec3<Pack>{column[3], column[4], column[5]} * joint.rate;
    const Vec3<Pack> lever = tip - Vec3<Pack>{column[0], column[1], column[2]};
    joint.slides ? set_column(i, axis, {}) : set_column(i, cross(axis, lever), axis * weight);
    if (joint.has_stops) {
      Pack gradient = 0;
      for (int row = 0; row < Rows; ++row) gradient = gradient + column[row] * error[row];
      const Pack x = load(joint.x);
      const Mask free = select(gradient < 0, load(joint.high) - x, x - load(joint.low)) > 0;
      for (int row = 0; row < Rows; ++row) column[row] = select(free, column[row], 0);
    }
    return column;
  }

  // Returns the sum of squares of where the step leads.
  template <int Rows>
  Pack advance(const Pack (&force)[6], Pack& stride2) {
    Pack squares = 0;
    for (int i = 0; i < lanes_.count; ++i) {
      MultiStart::Joint& joint = lanes_.joints[i];
      Pack step = 0;
      for (int row = 0; row < Rows; ++row) step = step + columns_[i][row] * force[row];
      stride2 = stride2 + step * step;
      Pack x = load(joint.x) - step;
      x = x - rounded((x - load(joint.centre)) * static_cast<float>(1 / whole_turn)) * joint.turn;
      if (joint.has_stops) x = min(max(x, load(joint.low)), load(joint.high));
      store(joint.reached, x);
      squares = squares + x * x;
    }
    return squares;
  }

  // Starts are drawn in toward the reach, since a nearer answer lies within it.
  void restart(const Mask& ended) {
    auto random = Pack::load_bits(lanes_.random + first_);
    Pack squares = tiny_float;
    for (int i = 0; i < lanes_.count; ++i) {
      const Pack start = Pack::next_uniform(random) * load(lanes_.joints[i].spread) + load(lanes_.joints[i].centre);
      columns_[i][0] = start;
      squares = squares + start * start;
    }
    Pack::store_bits(lanes_.random + first_, select(ended, random, Pack::load_bits(lanes_.random + first_)));
    const Pack shrink = min(rough_sqrt(lanes_.reach2 / squares), 1);
    for (int i = 0; i < lanes_.count; ++i)
      store(lanes_.joints[i].x, select(ended, columns_[i][0] * shrink, load(lanes_.joints[i].reached)));
  }

  static constexpr float weight = angle_weight;

  MultiStart::Lanes& lanes_;
  int first_;
  union {  // Left unset: zeroing it would take a tenth of the step.
    Pack columns_[longest_kernel_chain][6];
  };
};

}  // namespace mperl::detail
