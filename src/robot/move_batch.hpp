#pragma once

#include <functional>

#include "search/search.hpp"

namespace mperl::detail {

/// One thread's share of many moves, each from a start of its own. Where the first answer will do and the robot is a
/// chain, a Swarm takes sixteen targets at a time, and `move` only has to finish and check what it finds. An answer
/// does not depend on what else is in the batch.
class MoveBatch {
 public:
  /// How many moves are worth gathering.
  static constexpr size_t usual_size = 128;

  explicit MoveBatch(const State& like) : state_(like), assembly_is_chosen_(like.data().assembly_is_chosen) {}

  /// `start` is a whole configuration.
  void add(std::span<const double> start, const Target& target);
  /// Calls `done` for each move in order, with the state at its answer if it has one. The batch is then empty.
  void solve(const SolveOptions& options, const std::function<void(size_t, State&, const Solution&)>& done);

 private:
  std::span<double> row(std::vector<double>& rows, size_t index) {
    const size_t size = state_.data().values.size();
    return {rows.data() + index * size, size};
  }
  void scout(KeptProblem& kept, const SolveOptions& options);
  Solution finish(size_t index, const SolveOptions& options);

  State state_;
  bool assembly_is_chosen_;
  std::vector<Target> targets_;
  std::vector<Goal> goals_;
  std::vector<double> starts_, hints_;
  enum class Hint : char { unsought, none, found };
  std::vector<Hint> kinds_;
};

}  // namespace mperl::detail
