#pragma once

#include <memory>
#include <optional>
#include <span>

#include "hardware/host/clock.hpp"
#include "hardware/host/transport.hpp"
#include "hardware/protocol/messages.hpp"

namespace mperl::detail {

struct Reply {
  wire::Status status;
  double earliest = 0;  ///< The host times between which the node read its clock.
  double latest = 0;
};

/// Frames over one transport. The host speaks first and one node answers, so half-duplex lines work.
class Bus {
 public:
  Bus(std::unique_ptr<Transport> transport, Clock& clock) : transport_(std::move(transport)), clock_(&clock) {}

  [[nodiscard]] std::string name() const { return transport_->name(); }
  [[nodiscard]] double byte_time() const { return transport_->byte_time(); }

  void broadcast(wire::Command command);

  /// Sends a frame once, and waits for its reply until `patience` seconds after it is due.
  /// A node of another protocol version gives a status with only `protocol` set.
  std::optional<Reply> exchange(const wire::Frame& frame, double patience);

 private:
  void send(const wire::Frame& frame);

  std::unique_ptr<Transport> transport_;
  Clock* clock_;
  wire::Decoder decoder_;
  double sent_by_ = 0;  ///< The earliest time by which all that was sent has left.
};

}  // namespace mperl::detail
