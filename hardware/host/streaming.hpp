#pragma once

#include <functional>
#include <span>

#include "hardware/host/network.hpp"

namespace mperl::detail {

/// One motor's part in a move.
struct Track {
  size_t node = 0;
  std::function<double(double)> counts;  ///< Its position at a time from zero to the move's duration.
};

/// Called a few dozen times a second with the time into the move, negative before the start. Returning false stops
/// every node. It must return within 30 ms.
using MoveWatcher = std::function<bool(double)>;

inline constexpr double segment_seconds = 0.01;

/// Plays the tracks together, and polls all other nodes meanwhile. Each track starts where its motor stands.
/// Returns false if the watcher stopped the move; a fault throws.
/// A `live` track is decided as it plays, so it is asked for at most 120 ms ahead, and the host must not stall for 40.
bool play(Network& network, std::span<const Track> tracks, double duration, const MoveWatcher& watcher = {},
          bool live = false);

/// Sends these steppers to their end stops, all at once. Returns false if the watcher stopped them.
bool seek_end_stops(Network& network, std::span<const size_t> nodes, const MoveWatcher& watcher = {});

}  // namespace mperl::detail
