#include "hardware/host/streaming.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <mperl/error.hpp>

#include "hardware/host/segment_cutter.hpp"
#include "hardware/host/vocabulary.hpp"
#include "support/messages.hpp"

namespace mperl::detail {
namespace {

// A duration of whole segments must not round up to one more.
constexpr double whole_count_rounding = 1e-9;
constexpr double round_pause = 0.015;
constexpr int segments_before_start = 2 * wire::segments_per_frame;

/// Stops every node if it is destroyed before the move is over, as when the watcher throws.
class StopGuard {
 public:
  explicit StopGuard(Network& network) : network_(network) {}
  StopGuard(const StopGuard&) = delete;
  StopGuard& operator=(const StopGuard&) = delete;
  ~StopGuard() {
    if (!over_) network_.stop_all();
  }
  bool finish() { return over_ = true; }

 private:
  Network& network_;
  bool over_ = false;
};

/// Feeds one motor its track.
class Feeder {
 public:
  Feeder(Network& network, const Track& track, double duration, bool live)
      : network_(&network),
        track_(&track),
        duration_(duration),
        least_room_(live ? wire::queue_capacity - wire::segments_per_frame : wire::segments_per_frame),
        total_(std::max<std::int64_t>(
            1, static_cast<std::int64_t>(std::ceil(duration / segment_seconds - whole_count_rounding)))),
        cutter_(link().status.position, position_at(0)) {
    if (!link().status.known()) network.fail(track.node, describe(wire::Result::not_homed));
    if (std::abs(position_at(0) - link().status.position) > 1 && link().kind != wire::Kind::wheel) {
      network.fail(track.node, fmt::format("it stands at count {}, but its move starts at {:.1f}",
                                           link().status.position, position_at(0)));
    }
    if (link().kind == wire::Kind::wheel) cutter_ = {std::llround(position_at(0)), position_at(0)};
  }

  [[nodiscard]] bool wants_feeding() const { return sent_ < total_ && link().status.room >= least_room_; }
  [[nodiscard]] std::int64_t sent() const { return sent_; }

  void start_at(double time) {
    start_ = time;
    start_tick_ = link().clock.tick_at(time);
    network_->command_with(track_->node, wire::Command::start, wire::Word{static_cast<std::uint32_t>(start_tick_)});
  }

  void feed() {
    const std::int64_t count = std::min<std::int64_t>(wire::segments_per_frame, total_ - sent_);
    std::array<std::uint8_t, wire::max_payload_bytes> payload{};
    wire::pack(wire::Batch{static_cast<std::uint16_t>(sent_), sent_ + count == total_}, payload.data());
    size_t size = wire::Batch::bytes;
    for (std::int64_t i = 0; i < count; ++i, size += wire::Segment::bytes) {
      const double end = static_cast<double>(++sent_) * segment_seconds;
      wire::pack(cutter_.cut(position_at(end), ticks_until(end)), payload.data() + size);
    }
    network_->command(track_->node, wire::Command::queue, {payload.data(), size});
  }

  void check_arrival() const {
    const std::int32_t position = link().status.position;
    if (link().kind != wire::Kind::wheel && position != cutter_.count()) {
      network_->fail(track_->node, fmt::format("it ended at count {}, not {}", position, cutter_.count()));
    }
  }

 private:
  [[nodiscard]] const NodeLink& link() const { return network_->node(track_->node); }
  [[nodiscard]] double position_at(double time) const {
    return require_finite(track_->counts(std::min(time, duration_)), "a motor's position");
  }

  // Each segment ends where the latest fit of the node's clock puts its end, so errors do not add up. A correction is
  // spread over several segments, which keeps it from showing as a change of speed.
  std::uint16_t ticks_until(double end) {
    const double nominal = segment_seconds * wire::ticks_per_second;
    const double wanted = start_
                              ? static_cast<double>(link().clock.tick_at(*start_ + end) - start_tick_ - queued_ticks_)
                              : nominal * link().clock.rate();
    const auto ticks = static_cast<std::uint16_t>(std::lround(std::clamp(wanted, 0.98 * nominal, 1.02 * nominal)));
    queued_ticks_ += ticks;
    return ticks;
  }

  Network* network_;
  const Track* track_;
  double duration_;
  int least_room_;
  std::int64_t total_;
  SegmentCutter cutter_;
  std::int64_t sent_ = 0;
  std::int64_t queued_ticks_ = 0;
  std::int64_t start_tick_ = 0;
  std::optional<double> start_;
};

/// The time for one exchange with a node that carries `payload` bytes.
double exchange_time(const Network& network, size_t node, std::uint8_t payload) {
  const int bytes = wire::wire_bytes(payload) + wire::wire_bytes(wire::Status::bytes);
  return bytes * network.bus(network.node(node).bus).byte_time() + network.latency();
}

// One frame for each motor must take less time than it takes to play.
void require_bandwidth(Network& network, std::span<const Track> tracks) {
  double round = 0;
  for (size_t node = 0; node < network.size(); ++node) {
    const bool moves = std::ranges::any_of(tracks, [&](const Track& track) { return track.node == node; });
    const int bytes = wire::wire_bytes(moves ? wire::max_payload_bytes : 0) + wire::wire_bytes(wire::Status::bytes);
    round += bytes * network.bus(network.node(node).bus).byte_time();
  }
  const double allowed = 0.7 * wire::segments_per_frame * segment_seconds;
  if (round > allowed) {
    throw Error(fmt::format("the buses are too slow to feed {} motors: raise their rates at least {:.1f} times",
                            tracks.size(), std::ceil(10 * round / allowed) / 10));
  }
}

// What is queued plays on the clock fit of the moment, so the fit must already be good a full queue ahead.
void synchronise(Network& network, std::span<const Track> tracks) {
  constexpr double horizon = wire::queue_capacity * segment_seconds, wanted = 100e-6, time_limit = 1, tolerance = 0.02;
  const double deadline = network.clock().now() + time_limit;
  const auto unsure = [&](const Track& track) {
    return network.node(track.node).clock.uncertainty(network.clock().now() + horizon) > wanted;
  };
  network.check_all();
  while (std::ranges::any_of(tracks, unsure) && network.clock().now() < deadline) {
    network.pause(0.005);
    network.check_all();
  }
  for (const Track& track : tracks) {
    const double error = network.node(track.node).clock.rate() - 1;
    if (std::abs(error) > tolerance) {
      network.fail(track.node, fmt::format("its clock is off by {:.1f}%; it must run at 16 MHz", 100 * error));
    }
  }
}

}  // namespace

bool play(Network& network, std::span<const Track> tracks, double duration, const MoveWatcher& watcher, bool live) {
  if (require_finite(duration, "a move's duration") < 0 || duration > 1e9) throw Error("a move's duration is absurd");
  require_bandwidth(network, tracks);
  synchronise(network, tracks);
  std::map<size_t, Feeder> feeders;
  for (const Track& track : tracks) feeders.try_emplace(track.node, network, track, duration, live);

  // No node starts until all have accepted the first part of the move, and there is time to retry each start.
  StopGuard guard(network);
  double lead = 0.03;
  for (auto& [node, feeder] : feeders) {
    while (feeder.sent() < segments_before_start && feeder.wants_feeding()) feeder.feed();
    lead += 3 * exchange_time(network, node, wire::Word::bytes);
  }
  const double start = network.clock().now() + lead;
  for (auto& [node, feeder] : feeders) feeder.start_at(start);

  for (bool moving = true; moving;) {
    bool hungry = false;
    moving = false;
    for (size_t node = 0; node < network.size(); ++node) {
      const auto feeder = feeders.find(node);
      if (feeder != feeders.end() && feeder->second.wants_feeding()) {
        feeder->second.feed();
      } else {
        network.command(node, wire::Command::status);
      }
      hungry = hungry || (feeder != feeders.end() && feeder->second.wants_feeding());
      moving = moving || network.node(node).status.moving();
      if (network.node(node).status.moving() && network.clock().now() > start + 1.05 * duration + 1) {
        network.fail(node, "it is still moving after the end of its move");
      }
    }
    if (watcher && !watcher(moving ? std::min(network.clock().now() - start, duration) : duration)) return false;
    if (moving && !hungry) network.pause(round_pause);
  }
  for (const auto& [node, feeder] : feeders) feeder.check_arrival();
  return guard.finish();
}

bool seek_end_stops(Network& network, std::span<const size_t> nodes, const MoveWatcher& watcher) {
  StopGuard guard(network);
  const double start = network.clock().now();
  for (const size_t node : nodes) network.command(node, wire::Command::home);
  while (std::ranges::any_of(nodes, [&](size_t node) { return network.node(node).status.moving(); })) {
    if (watcher && !watcher(network.clock().now() - start)) return false;
    network.pause(round_pause);
    network.check_all();
  }
  return guard.finish();
}

}  // namespace mperl::detail
