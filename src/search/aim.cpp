#include "search/aim.hpp"

#include <fmt/core.h>

#include "assembly/assembly_modes.hpp"
#include "support/constants.hpp"
#include "support/log.hpp"

namespace mperl::detail {
namespace {

// It keeps the logarithm finite at a singularity.
constexpr double manipulability_damping = 1e-9;

struct AimMemory {
  explicit AimMemory(const ModelData& model) : posture(model.home), accepted(model.home) {}

  std::vector<double> posture, accepted, x, probe, gradient, drift, correction;
  Cholesky gram;
};

// Projected gradient descent, one block at a time. The gradient is by differences, since an aim also weighs what the
// blocks leave out, such as the lengths of legs.
class AimPursuit {
 public:
  AimPursuit(StateData& state, KeptProblem& kept, Search& search, const SolveOptions& options)
      : state_(state),
        model_(state.model.data()),
        memory_(state.scratch<SearchMemory>()),
        own_(state.scratch<AimMemory>()),
        kept_(kept),
        search_(search),
        aim_(options.aim) {
    std::ranges::fill(own_.posture, unbounded);
    for (const auto& [name, value] : options.posture) {
      const int parameter = model_.parameter_index(name);
      own_.posture[parameter] = require_finite(value, name);
      if (!kept.warned_of_posture && std::ranges::count(kept.inert, parameter) > 0)
        log_warning(fmt::format("{} cannot affect the target, so it stays where it is, whatever the posture", name));
    }
    kept.warned_of_posture = kept.warned_of_posture || !options.posture.empty();
    for (size_t i = 0; options.posture.empty() && i < model_.actuators.size(); ++i) {
      own_.posture[model_.actuators[i]] = model_.home[model_.actuators[i]];
    }
    own_.accepted = memory_.trial;
  }

  void run() {
    for (Block& block : kept_.problem.blocks) {
      for (auto* each_unknown : {&own_.x, &own_.probe, &own_.gradient, &own_.correction})
        each_unknown->resize(block.size());
      double length = 0.2;
      for (int iteration = 0; iteration < 200 && find_direction(block) && step(block, length); ++iteration) {
        length = std::min(length * 1.5, 0.3);
      }
      memory_.trial = own_.accepted;
    }
    search_.judge();
  }

 private:
  double badness(Block& block) {
    kept_.problem.complete(memory_.trial, memory_.poses, 0);
    double sum = 0;
    if (aim_ == SolveOptions::Aim::away_from_singularities) {
      block.evaluate(true);
      own_.gram.factor_rows(block.jacobian, manipulability_damping);
      if (model_.constrained) sum -= state_.scratch<AssemblyModes>().log_conditioning(memory_.trial);
      return sum - own_.gram.log_determinant();
    }
    for (size_t i = 0; i < memory_.trial.size(); ++i) {
      const Coordinate& range = model_.coordinates[i];
      const bool by_limits = aim_ == SolveOptions::Aim::away_from_limits;
      const double ideal = by_limits ? (range.low + range.high) / 2 : own_.posture[i];
      const double scale = by_limits ? (range.high - range.low) / 2 : range.unit;
      if (std::isfinite(ideal) && scale > 0) sum += std::pow((memory_.trial[i] - ideal) / scale, by_limits ? 4 : 2);
    }
    return sum;
  }

  bool find_direction(Block& block) {
    constexpr double nudge = 1e-6;
    block.read(own_.x);
    for (int j = 0; j < block.size(); ++j) {
      own_.gradient[j] = 0;
      for (const double side : {1.0, -1.0}) {
        own_.probe = own_.x;
        own_.probe[j] += side * nudge;
        block.write(own_.probe);
        own_.gradient[j] += side * badness(block) / (2 * nudge);
      }
    }
    block.evaluate_at(own_.x);
    own_.drift.assign(block.rows(), 0.0);
    for (int j = 0; j < block.size(); ++j) add_scaled(own_.drift, own_.gradient[j], block.jacobian.column(j));
    block.least_squares.solve(block.jacobian, own_.drift, rounding_error, own_.correction);
    add_scaled(own_.gradient, -1, own_.correction);
    return dot(own_.gradient, own_.gradient) > rounding_error;
  }

  bool step(Block& block, double& length) {
    const double before = badness(block), steepness = std::sqrt(dot(own_.gradient, own_.gradient));
    for (; length > no_motion; length /= 3) {
      for (int j = 0; j < block.size(); ++j) {
        own_.probe[j] = std::clamp(own_.x[j] - length * own_.gradient[j] / steepness, block.unknowns[j].low,
                                   block.unknowns[j].high);
      }
      const bool converged = run_solver(search_.solver(), block, own_.probe) == Solver::Outcome::found;
      block.write(own_.probe);
      if (!converged || !(badness(block) < before - 0.1 * length * steepness) || search_.judge()) continue;
      if (model_.constrained) {
        auto& modes = state_.scratch<AssemblyModes>();
        if (!modes.is_one_step(own_.accepted, memory_.trial) || modes.is_singular(memory_.trial)) continue;
      }
      own_.accepted = memory_.trial;
      return true;
    }
    return false;
  }

  StateData& state_;
  const ModelData& model_;
  SearchMemory& memory_;
  AimMemory& own_;
  KeptProblem& kept_;
  Search& search_;
  SolveOptions::Aim aim_;
};

}  // namespace

void pursue_aim(StateData& state, KeptProblem& kept, Search& search, const SolveOptions& options) {
  AimPursuit(state, kept, search, options).run();
}

}  // namespace mperl::detail
