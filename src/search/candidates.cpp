#include "search/candidates.hpp"

#include "constraints/whole_turns.hpp"

namespace mperl::detail {

void Candidates::reset(const Block& block) {
  start_.resize(block.size());
  block.read(start_);
  answers_.clear();
  separations_.clear();
  answers_.reserve((capacity + 1) * start_.size());
  separations_.reserve(capacity + 1);
}

void Candidates::add(const Block& block, std::span<double> x, double resolution) {
  take_nearest_turns(block, start_, x);
  for (int i = 0; i < size(); ++i) {
    if (separation(block, x, (*this)[i], true).largest < resolution) return;
  }
  const Separation distance = separation(block, x, start_);
  int rank = size();
  while (rank > 0 && distance.squares < separations_[rank - 1].squares - equally_near) --rank;
  answers_.insert(answers_.begin() + rank * std::ssize(x), x.begin(), x.end());
  separations_.insert(separations_.begin() + rank, distance);
  if (size() <= capacity) return;
  separations_.pop_back();
  answers_.resize(capacity * x.size());
}

Solver::Outcome run_solver(const Solver& solver, Block& block, std::span<double> x) {
  Equations equations(block);
  Eigen::Map<Eigen::VectorXd> mapped(x.data(), std::ssize(x));
  Solver::Outcome outcome{};
  solve_over_whole_turns(block, x, [&] {
    outcome = solver.solve(equations, mapped);
    return outcome != Solver::Outcome::not_found;
  });
  if (std::ranges::all_of(x, [](double value) { return std::isfinite(value); })) return outcome;
  std::ranges::fill(x, 0.0);
  return Solver::Outcome::not_found;
}

}  // namespace mperl::detail
