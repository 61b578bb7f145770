#pragma once

#include <cstdint>
#include <mperl/system.hpp>
#include <optional>
#include <span>

namespace mperl {

struct SynthesisOptions {
  enum class Aim {
    none,       ///< any dimensions that will do, with some room to spare if there is any
    smallest,   ///< the least sum of squared lengths that keeps each target just clear of singularities and limits
    dexterous,  ///< the worst target as far from singularity as it can be
  };

  Aim aim = Aim::none;
  std::uint64_t seed = 1;
};

struct Synthesis {
  /// The robot with its dimensions fixed. `move` takes it from home to each target.
  std::optional<System> system{};
  NamedValues dimensions{};  ///< in metres and radians
  /// If there is no system: the indices of targets that no dimensions were found for, though they were for any fewer.
  std::vector<int> conflict{};
  std::string reason{};

  explicit operator bool() const { return system.has_value(); }
};

/// Chooses a system's open dimensions so that it reaches every target. A clone has the dimensions of its original.
/// The search is local, from many starts: a failure is no proof.
Synthesis synthesize(const System& system, std::span<const Target> targets, const SynthesisOptions& options = {});

/// The text that `system` was read from, with these values in place of its open dimensions and all else as it was.
std::string with_dimensions(const System& system, const NamedValues& dimensions);

}  // namespace mperl
