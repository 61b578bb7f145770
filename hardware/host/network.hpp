#pragma once

#include <array>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "hardware/host/bus.hpp"
#include "hardware/host/clock_fit.hpp"

namespace mperl::detail {

struct NodeLink {
  std::string name;
  size_t bus = 0;
  std::uint8_t address = 0;
  wire::Kind kind = wire::Kind::stepper;
  wire::Limits limits;  ///< Of a motor.

  wire::Status status;  ///< From the latest reply.
  ClockFit clock;
  std::uint8_t sequence = 0;
};

/// Every node of a robot, on any number of buses. Whatever goes wrong with one stops them all, and then throws a
/// HardwareFault that names it.
class Network {
 public:
  explicit Network(Clock& clock) : clock_(clock) {}

  size_t add_bus(std::unique_ptr<Transport> transport);
  size_t add_node(const std::string& name, size_t bus, int address, wire::Kind kind, const wire::Limits& limits = {});

  [[nodiscard]] Clock& clock() const { return clock_; }
  [[nodiscard]] size_t size() const { return nodes_.size(); }
  [[nodiscard]] const NodeLink& node(size_t index) const { return nodes_[index]; }
  [[nodiscard]] const Bus& bus(size_t index) const { return buses_[index]; }

  /// Greets each node, waiting for boards that reset when their port opened, and sends the limits. The mark of a
  /// restart is cleared; any other fault stays.
  void connect();
  /// Waits for all nodes to rest, and clears their faults.
  void clear_faults();

  /// Has the node run a command exactly once. A refusal or a latched fault throws.
  const wire::Status& command(size_t node, wire::Command command, std::span<const std::uint8_t> payload = {});
  template <class Message>
  const wire::Status& command_with(size_t node, wire::Command order, const Message& message) {
    std::array<std::uint8_t, Message::bytes> payload{};
    wire::pack(message, payload.data());
    return command(node, order, payload);
  }
  /// The node's status, faults included.
  const wire::Status& ask(size_t node) { return request(node, wire::Command::status, {}); }
  /// Reads every node's status. A fault throws.
  void check_all();

  /// Waits, while moving nodes go on hearing from the host.
  void pause(double seconds);
  /// Stops every node that can be reached, and waits until they rest.
  void stop_all() noexcept;
  [[noreturn]] void fail(size_t node, const std::string& cause);

  /// The longest that a recent exchange took beyond its time on the wire, in seconds.
  [[nodiscard]] double latency() const { return latency_; }

 private:
  const wire::Status& request(size_t node, wire::Command command, std::span<const std::uint8_t> payload);
  bool deliver(NodeLink& node, wire::Command command, std::span<const std::uint8_t> payload, double time_limit);
  void greet(size_t node, double deadline);
  void keep_alive();
  void await_rest();

  Clock& clock_;
  std::vector<Bus> buses_;
  std::vector<NodeLink> nodes_;
  double last_heartbeat_ = 0;
  double latency_ = 0;
};

}  // namespace mperl::detail
