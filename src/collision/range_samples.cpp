#include "collision/range_samples.hpp"

#include <algorithm>

#include "constraints/problem.hpp"
#include "solvers/damped/descent.hpp"
#include "support/constants.hpp"
#include "support/random.hpp"

namespace mperl::detail {
namespace {

// With loops, each sample costs a solve.
constexpr size_t tree_samples = 200, loop_samples = 60, least_samples = 8, most_sampled_poses = 200'000;

/// A joint without limits gets a whole turn, or the robot's size to each side.
double anywhere_in_range(const Coordinate& range, double home, double reach, Random& random) {
  const double low = range.low > -unbounded ? range.low : home - reach,
               high = range.high < unbounded ? range.high : home + reach;
  // A quarter of the draws fall on each end, where things are often farthest apart.
  const bool has_ends = range.low > -unbounded || range.high < unbounded;
  return low + (high - low) * (has_ends ? std::clamp(random.uniform(-0.5, 1.5), 0.0, 1.0) : random.uniform(0, 1));
}

}  // namespace

std::vector<std::vector<double>> range_configurations(const ModelData& model) {
  const size_t count = std::clamp(most_sampled_poses / model.links.size(), least_samples,
                                  model.constrained ? loop_samples : tree_samples);
  const Held held = held_always(model);
  std::optional<Problem> loops;
  if (model.constrained) loops.emplace(model, held, std::span<const Goal>());
  std::vector<std::vector<double>> samples{model.home};
  LinkPoses poses(model.links.size());

  // Loops take a random walk, since a far guess seldom closes.
  constexpr double loop_step = 0.8, floating_step = 0.2;
  Random random(1);
  std::vector<double> assembled = model.home;
  for (size_t attempt = 0, failures = 0; attempt < 2 * count && samples.size() < count; ++attempt) {
    std::vector<double> values = assembled;
    for (size_t i = 0; i < values.size(); ++i) {
      const Coordinate& range = model.coordinates[i];
      if (held[i]) continue;
      if (range.in_loop) {
        const double step = range.unit * (range.floating ? floating_step : loop_step) / (1.0 + failures);
        values[i] = std::clamp(values[i] + random.uniform(-step, step), range.low, range.high);
      } else {
        const bool slides = model.parameters[i].unit == Unit::metre;
        values[i] = anywhere_in_range(range, model.home[i], slides ? model.size : pi, random);
      }
    }
    if (loops) {
      loops->prepare(values, {}, default_tolerance);
      const bool is_closed = std::ranges::all_of(loops->blocks, [](Block& block) {
        std::vector<double> x(block.size());
        block.read(x);
        return descend(block, x);
      });
      failures = is_closed ? 0 : failures + 1;
      if (!is_closed) continue;
      loops->complete(values, poses, 0);
      assembled = values;
    }
    samples.push_back(std::move(values));
  }
  // Home alone would make every contact there look permanent.
  if (samples.size() == 1) samples.push_back(model.generic);
  return samples;
}

}  // namespace mperl::detail
