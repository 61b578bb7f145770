#include "hardware/host/network.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <mperl/error.hpp>
#include <mperl/hardware_fault.hpp>

#include "hardware/host/vocabulary.hpp"

namespace mperl::detail {
namespace {

// In seconds; a clock's rounding may leave this much.
constexpr double shortest_pause = 1e-6;
constexpr double heartbeat_period = 0.012;
constexpr double longest_wait_for_reply = 0.025;  // Well under the silence that stops the other nodes.
constexpr double answer_time_limit = 0.05;
constexpr int fewest_attempts = 6;
constexpr double boot_time_limit = 3.5;
constexpr double braking_time_limit = 1;

}  // namespace

size_t Network::add_bus(std::unique_ptr<Transport> transport) {
  buses_.emplace_back(std::move(transport), clock_);
  return buses_.size() - 1;
}

size_t Network::add_node(const std::string& name, size_t bus, int address, wire::Kind kind,
                         const wire::Limits& limits) {
  if (address < 1 || address > wire::unset_address) {
    throw Error(fmt::format("{} has address {}; addresses go from 1 to {}", name, address, wire::last_address));
  }
  NodeLink& node = nodes_.emplace_back();
  node.name = name;
  node.bus = bus;
  node.address = static_cast<std::uint8_t>(address);
  node.kind = kind;
  node.limits = limits;
  return nodes_.size() - 1;
}

void Network::connect() {
  const double deadline = clock_.now() + boot_time_limit;
  for (size_t index = 0; index < size(); ++index) greet(index, deadline);
  await_rest();
  for (size_t index = 0; index < size(); ++index) {
    NodeLink& node = nodes_[index];
    if (node.status.fault == wire::Fault::restarted) request(index, wire::Command::clear, {});
    if (!is_motor(node.kind)) continue;
    std::array<std::uint8_t, wire::Limits::bytes> payload{};
    wire::pack(node.limits, payload.data());
    const wire::Result result = request(index, wire::Command::configure, payload).result;
    if (result != wire::Result::done) fail(index, describe(result));
  }
}

void Network::greet(size_t index, double deadline) {
  NodeLink& node = nodes_[index];
  // The status first, whatever its sequence number, so that the greeting cannot look like a repeat of the last host's.
  if (!deliver(node, wire::Command::status, {}, deadline - clock_.now())) {
    fail(index, "it does not answer; check its power, wiring, address and baud rate (mperl scan lists a bus)");
  }
  if (node.status.protocol != wire::version) {
    fail(index, fmt::format("it speaks protocol {} and this host speaks {}; flash it again", node.status.protocol,
                            wire::version));
  }
  if (node.status.kind != node.kind) {
    fail(index, fmt::format("it runs {} firmware, not {}", name_of(node.status.kind), name_of(node.kind)));
  }
  request(index, wire::Command::hello, {});
}

void Network::clear_faults() {
  await_rest();
  for (size_t index = 0; index < size(); ++index) command(index, wire::Command::clear);
}

// A retry is the very same frame. The node knows its sequence number, and only repeats the answer.
bool Network::deliver(NodeLink& node, wire::Command command, std::span<const std::uint8_t> payload, double time_limit) {
  const wire::Frame frame{node.address, ++node.sequence, static_cast<std::uint8_t>(command), payload.data(),
                          static_cast<std::uint8_t>(payload.size())};
  const double deadline = clock_.now() + time_limit;
  double patience = 0.002 + 2 * latency_;
  std::optional<double> first_sent;
  for (int attempt = 0; attempt < fewest_attempts || clock_.now() < deadline; ++attempt, patience *= 1.5) {
    keep_alive();
    if (!first_sent) first_sent = clock_.now();
    const auto reply = buses_[node.bus].exchange(frame, std::min(patience, longest_wait_for_reply));
    if (!reply) continue;
    if (reply->status.fault == wire::Fault::restarted && node.status.fault != wire::Fault::restarted) node.clock = {};
    node.status = reply->status;
    // After a retry it is not known which copy was answered, so the reading is worth little.
    const double earliest = attempt == 0 ? reply->earliest : *first_sent;
    node.clock.observe(node.status.tick, earliest, reply->latest);
    latency_ = std::min(std::max(reply->latest - reply->earliest, 0.9 * latency_), longest_wait_for_reply);
    return true;
  }
  return false;
}

const wire::Status& Network::request(size_t node, wire::Command command, std::span<const std::uint8_t> payload) {
  bool answered = false;
  try {
    answered = deliver(nodes_[node], command, payload, answer_time_limit);
  } catch (const HardwareFault&) {
    stop_all();
    throw;
  }
  if (!answered) fail(node, "it no longer answers");
  return nodes_[node].status;
}

const wire::Status& Network::command(size_t node, wire::Command command, std::span<const std::uint8_t> payload) {
  const wire::Status& status = request(node, command, payload);
  if (status.fault != wire::Fault::none) fail(node, describe(status.fault));
  if (status.result != wire::Result::done) fail(node, describe(status.result));
  return status;
}

void Network::check_all() {
  for (size_t index = 0; index < size(); ++index) command(index, wire::Command::status);
}

void Network::keep_alive() {
  if (clock_.now() - last_heartbeat_ < heartbeat_period) return;
  last_heartbeat_ = clock_.now();
  if (std::ranges::none_of(nodes_, [](const NodeLink& node) { return node.status.moving(); })) return;
  for (Bus& bus : buses_) bus.broadcast(wire::Command::heartbeat);
}

void Network::pause(double seconds) {
  const double end = clock_.now() + seconds;
  for (double left = seconds; left > shortest_pause; left = end - clock_.now()) {
    clock_.sleep(std::min(left, heartbeat_period));
    keep_alive();
  }
}

void Network::await_rest() {
  const double deadline = clock_.now() + braking_time_limit;
  for (size_t index = 0; index < size(); ++index) {
    while (ask(index).moving()) {
      if (clock_.now() > deadline) fail(index, describe(wire::Result::busy));
      clock_.sleep(heartbeat_period);
    }
  }
}

void Network::stop_all() noexcept {
  const auto despite_faults = [](const auto& action) {
    try {
      action();
    } catch (const std::exception&) {  // Nodes on a broken bus stop by themselves when they hear nothing.
    }
  };
  for (int repeat = 0; repeat < 3; ++repeat) {
    for (Bus& bus : buses_) despite_faults([&] { bus.broadcast(wire::Command::stop); });
  }
  const double deadline = clock_.now() + braking_time_limit;
  for (NodeLink& node : nodes_) {
    if (!is_motor(node.kind)) continue;
    despite_faults([&] {
      while (deliver(node, wire::Command::stop, {}, 0) && node.status.moving() && clock_.now() < deadline) {
        clock_.sleep(heartbeat_period);
      }
    });
  }
}

void Network::fail(size_t node, const std::string& cause) {
  stop_all();
  const NodeLink& link = nodes_[node];
  throw HardwareFault(fmt::format("{} (node {} on {})", link.name, link.address, buses_[link.bus].name()), cause);
}

}  // namespace mperl::detail
