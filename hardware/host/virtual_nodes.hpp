#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "hardware/host/clock.hpp"
#include "hardware/host/transport.hpp"
#include "hardware/protocol/messages.hpp"

namespace mperl::detail {

/// The physical side of a virtual node. It outlives a restart of the node, and may be changed while the node runs.
struct Plant {
  double shaft = 0;  ///< Where the motor really is, in counts.
  double clock_error = 0;

  int steps_to_lose = 0;                      ///< So many of the next STEP pulses move nothing.
  std::function<bool(double)> switch_closed;  ///< Of the shaft's position.
  std::function<void(double)> on_step;        ///< Given the host time.

  double full_rate = 0;  ///< A wheel's counts a second at full power.
  double load = 0;       ///< The fraction of a wheel's power that friction takes.

  std::function<std::optional<double>()> reading;  ///< A sensor's true value; none if it is broken.
  double noise = 0;                                ///< The standard deviation of a reading.
};

/// The firmware's node logic on a simulated board.
class VirtualNode {
 public:
  virtual ~VirtualNode() = default;
  virtual void run_until(double time) = 0;
  /// Takes a byte from the bus, and appends the reply if it brings one.
  virtual void take(std::uint8_t byte, std::vector<std::uint8_t>& reply) = 0;
};

/// A bus of virtual nodes. They keep the time of `clock`, so with a system clock they work beside real nodes.
class VirtualBus final : public Transport {
 public:
  explicit VirtualBus(Clock& clock, std::uint32_t baud = 1'000'000) : clock_(clock), byte_time_(10.0 / baud) {}

  /// The plant lives as long as the bus.
  Plant& add(std::uint8_t address, wire::Kind kind);
  void restart(std::uint8_t address);
  /// Brings every plant up to the present.
  void catch_up() { run_nodes_until(clock_.now()); }

  [[nodiscard]] std::string name() const override { return "the virtual bus"; }
  [[nodiscard]] double byte_time() const override { return byte_time_; }
  void send(std::span<const std::uint8_t> bytes) override;
  size_t receive(std::span<std::uint8_t> bytes) override;

 private:
  struct Member {
    std::uint8_t address;
    wire::Kind kind;
    Plant plant;
    std::unique_ptr<VirtualNode> node;
  };

  void run_nodes_until(double time);

  Clock& clock_;
  double byte_time_;
  std::deque<Member> members_;
  std::vector<std::uint8_t> replies_;
  double line_free_ = 0;
};

}  // namespace mperl::detail
