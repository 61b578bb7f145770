#pragma once

#include <cmath>
#include <mperl/hardware_fault.hpp>
#include <numbers>

#include "hardware/host/streaming.hpp"
#include "support/random.hpp"
#include "tests/common/files.hpp"

namespace mperl::test {

namespace wire = detail::wire;

inline wire::Limits roomy_limits(std::uint32_t rate = 20'000) {
  wire::Limits limits;
  limits.lowest = -10'000'000;
  limits.highest = 10'000'000;
  limits.rate = rate;
  limits.deceleration = 200'000;
  return limits;
}

inline void connect_at(detail::Network& network, std::int32_t position = 0) {
  network.connect();
  for (size_t node = 0; node < network.size(); ++node) {
    if (network.node(node).kind > wire::Kind::wheel) continue;
    network.command_with(node, wire::Command::set_position, wire::Word{static_cast<std::uint32_t>(position)});
  }
}

/// Every node of the network on the same path.
inline bool play_all(detail::Network& network, const std::function<double(double)>& counts, double duration,
                     const detail::MoveWatcher& watcher = {}) {
  std::vector<detail::Track> tracks;
  for (size_t node = 0; node < network.size(); ++node) tracks.push_back({node, counts});
  return detail::play(network, tracks, duration, watcher);
}

template <class Action>
std::string fault_of(const Action& action) {
  try {
    action();
  } catch (const HardwareFault& fault) {
    return fault.what();
  }
  return "(no fault)";
}

/// A transport that lets a test tamper with each frame, in either direction.
class Tampered final : public detail::Transport {
 public:
  using Bytes = std::vector<std::uint8_t>;
  using Tamper = std::function<void(Bytes& frame, bool from_host)>;

  Tampered(std::unique_ptr<Transport> inner, Tamper tamper) : inner_(std::move(inner)), tamper_(std::move(tamper)) {}

  [[nodiscard]] std::string name() const override { return inner_->name(); }
  [[nodiscard]] double byte_time() const override { return inner_->byte_time(); }

  void send(std::span<const std::uint8_t> bytes) override {
    Bytes frame(bytes.begin(), bytes.end());
    tamper_(frame, true);
    inner_->send(frame);
  }

  size_t receive(std::span<std::uint8_t> bytes) override {
    Bytes out;
    for (const std::uint8_t byte : bytes.first(inner_->receive(bytes.first(bytes.size() / 4)))) {
      partial_.push_back(byte);
      if (byte != 0 || partial_.size() < 2) continue;
      tamper_(partial_, false);
      out.insert(out.end(), partial_.begin(), partial_.end());
      partial_.clear();
    }
    std::copy(out.begin(), out.end(), bytes.begin());
    return out.size();
  }

 private:
  std::unique_ptr<Transport> inner_;
  Tamper tamper_;
  Bytes partial_;
};

/// Drops, damages, doubles or cuts short one frame in a hundred, each.
struct Noise {
  detail::Random random{7};
  int frames = 0;
  int spoilt = 0;

  void operator()(Tampered::Bytes& frame, bool /*from_host*/) {
    ++frames;
    const int place = random.below(static_cast<int>(frame.size()));
    switch (random.below(100)) {
      case 0: frame.clear(); break;
      case 1: frame[place] ^= 1 + random.below(255); break;
      case 2:
        frame.resize(2 * frame.size()), std::copy_n(frame.begin(), frame.size() / 2, &frame[frame.size() / 2]);
        break;
      case 3: frame.resize(place); break;
      default: return;
    }
    ++spoilt;
  }
};

/// The command of a whole, undamaged frame.
inline wire::Command command_of(const Tampered::Bytes& frame) {
  wire::Decoder decoder;
  for (const std::uint8_t byte : frame) {
    if (decoder.take(byte)) return static_cast<wire::Command>(decoder.frame().command);
  }
  return {};
}

/// A path that reverses twice a second.
inline double swaying(double time) { return 300 * (1 - std::cos(2 * std::numbers::pi * time)); }

}  // namespace mperl::test
