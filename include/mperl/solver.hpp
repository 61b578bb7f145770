#pragma once

#include <cstdint>
#include <memory>
#include <mperl/parameter.hpp>
#include <mperl/pose.hpp>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

namespace mperl {

namespace detail {
class Block;
}

/// One independent part of a kinematic problem: find x within its bounds that makes the residual zero.
///
/// Unknowns and residuals have no units: lengths are divided by the robot's size. The residual's first `loop_rows()`
/// entries keep the mechanism together, and the others meet the targets.
class Equations {
 public:
  struct Unknown {
    int parameter = 0;  ///< its index in the model
    double low = -unbounded;
    double high = unbounded;
    bool periodic = false;  ///< adding 2π changes nothing
    bool actuated = false;
  };

  explicit Equations(detail::Block& block) : block_(&block) {}

  [[nodiscard]] std::span<const Unknown> unknowns() const;
  [[nodiscard]] int rows() const;
  [[nodiscard]] int loop_rows() const;
  /// The norm of the residual at which x is an answer.
  [[nodiscard]] double tolerance() const;

  void evaluate(const VectorIn& x, VectorOut residual);
  /// The Jacobian is analytic, with a row for each residual and a column for each unknown.
  void evaluate(const VectorIn& x, VectorOut residual, MatrixOut jacobian);

  /// A solver's own T, made from these Equations on first use. It stays for later solves of the same equations with
  /// the same State, so a solver can keep scratch memory and what it has learnt, and allocate nothing once warm.
  template <class T>
  T& memory() {
    static constexpr char key = 0;
    if (void* kept = find_memory(&key)) return *static_cast<T*>(kept);
    return *static_cast<T*>(keep_memory(&key, std::make_shared<T>(*this)));
  }

  [[nodiscard]] detail::Block& data() { return *block_; }

 private:
  [[nodiscard]] void* find_memory(const void* key) const;
  void* keep_memory(const void* key, std::shared_ptr<void> memory);

  detail::Block* block_;
};

/// A method of solving Equations. The library splits a problem into its independent parts, restarts, keeps the assembly
/// mode, and checks each answer against the model, so a solver does none of that. Threads may share a solver.
class Solver {
 public:
  enum class Outcome {
    found,
    not_found,
    none_exists,  ///< proved, for all x within the bounds
  };

  /// What a global solver knows of all the answers.
  struct Census {
    std::vector<std::vector<double>> answers;
    bool complete = false;  ///< proved: there is no other, but for whole turns
    double excluded = 0;    ///< the fraction of the search space that is accounted for
  };

  /// What is asked of a search from many starts.
  struct Restarts {
    int count = 0;  ///< the most that are worth trying
    std::uint64_t seed = 1;
    bool nearest = true;  ///< the answer nearest to the first start is wanted, not the first found
  };

  virtual ~Solver() = default;

  /// Starts from `x`, and leaves there an answer or else its best point.
  virtual Outcome solve(Equations& equations, VectorOut x) const = 0;

  /// Like `solve`, for a solver that has its own way to restart on these equations. If this gives nothing, the library
  /// restarts `solve`.
  virtual std::optional<Outcome> solve_with_restarts(Equations&, VectorOut,  // NOLINT(performance-*): it is a view.
                                                     const Restarts& /*restarts*/) const {
    return std::nullopt;
  }

  /// True if the solver wants every actuator among its unknowns and every target among its rows. Otherwise the library
  /// puts a frame at its target outright where it can, so that the legs which meet there become small problems.
  [[nodiscard]] virtual bool drives_actuators() const { return false; }
  /// True if `solve` searches all of the bounds, so that restarting it is of no use.
  [[nodiscard]] virtual bool is_global() const { return false; }
  /// Called on a global solver when every answer is wanted. The library adds what its restarts find.
  virtual Census solve_all(Equations& /*equations*/) const { return {}; }
};

/// The default: damped least squares with an active set for the limits. It allocates nothing once warm.
std::shared_ptr<const Solver> damped_solver();

/// Cyclic coordinate descent: one joint at a time, each step in closed form.
std::shared_ptr<const Solver> ccd_solver();
/// The mobile-agents method: BFGS on the actuators, with the other joints settled at the least constraint energy.
std::shared_ptr<const Solver> sensitivity_solver();
/// Branch and prune with outward rounding, which can prove that there is no answer, or no other. `budget` is the
/// number of interval operations for all the answers of one chain; a single answer gets a tenth of it.
std::shared_ptr<const Solver> interval_solver(double budget = 4e9);
/// Bounded least squares on Ceres. It needs mperl::mperl.
std::shared_ptr<const Solver> ceres_solver();

/// "damped", "ceres", "ccd", "sensitivity" or "interval". It needs mperl::mperl.
std::shared_ptr<const Solver> solver_named(std::string_view name);

}  // namespace mperl
