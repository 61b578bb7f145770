#pragma once

#include <cstdint>

#include "solvers/damped/descent.hpp"

namespace mperl::detail {

/// Sixteen descents of a chain at once, in single precision: one to each vector lane. A descent that ends starts again
/// at random. What they find is rough, and only says where `descend` should start. It has its own forward kinematics
/// and step, kept for their speed in benchmarks/kernels.cpp.
class MultiStart {
 public:
  static constexpr int width = 16;
  /// About how many steps one descent takes.
  static constexpr int steps_per_descent = 6;

  static bool suits(const Block& block) {
    return block.structure == Structure::chain && block.size() <= longest_kernel_chain;
  }
  explicit MultiStart(Equations& equations);

  /// Sends one lane from `start` to the goal that the block is now prepared for.
  void send(int lane, std::span<const double> start, std::uint64_t seed);
  /// Sends all lanes there: the first from `start`, and the others from random points.
  void scatter(std::span<const double> start, std::uint64_t seed);
  /// From now on, only answers within this sum of squares from the start are wanted.
  void stay_within(double squares);

  /// A bit for each lane.
  struct Report {
    unsigned met = 0, ended = 0;
  };
  /// One step of every descent.
  Report step();
  /// For a lane that has just met its goal: its sum of squares from the start, and its unknowns.
  [[nodiscard]] double squares(int lane) const { return lanes_.squares[lane]; }
  void read(int lane, std::span<double> x) const;

  /// Unknowns count from the start, lengths are fractions of the robot's size, and rotations are quaternions (w, x, y,
  /// z).
  using Row = float[width];
  struct alignas(sizeof(Row)) Joint {
    Row x, reached, phase, low, high;
    /// An angle is kept within half a turn of `centre`, and random starts within `spread` of it.
    Row centre, spread;
    float rotation[4], position[3], rate;
    float turn;  ///< 2π, or zero if whole turns matter
    bool slides, has_stops;
  };
  struct Lanes {
    Joint joints[longest_kernel_chain];
    Row goal[7], best_cost, idle, squares;
    std::uint32_t random[width];
    int count;
    bool has_orientation;
    float tip[3], reach2;
  };

 private:
  void aim(int first_lane, int end_lane, std::span<const double> start, std::uint64_t seed);

  const Block* block_;
  double starts_[width][longest_kernel_chain] = {};
  Lanes lanes_{};
};

}  // namespace mperl::detail
