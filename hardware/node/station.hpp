#pragma once

// Node logic is compiled both for the ATmega and for virtual nodes, so it keeps to the dialect of the protocol.

#include "hardware/protocol/messages.hpp"

namespace mperl {
namespace detail {
namespace node {

/// A node's end of the bus: it picks out its frames, runs each command once, and answers with the status.
/// `Device` is a Motor or a Sensor.
template <class Device>
class Station {
 public:
  static constexpr uint8_t reply_bytes = wire::wire_bytes(wire::Status::bytes);

  explicit Station(Device& device) : device_(device) {}

  void set_address(uint8_t address) { address_ = address; }

  /// Takes a byte from the bus. True if it ends a frame, which must then be given to serve().
  bool take(uint8_t byte) { return decoder_.take(byte); }

  /// Acts on the frame. True if it is owed a reply.
  bool serve(uint32_t now) {
    const wire::Frame frame = decoder_.frame();
    if (frame.address & wire::reply_bit) return false;
    device_.heard(now);
    const auto command = static_cast<wire::Command>(frame.command);
    if (frame.address == wire::broadcast_address && command == wire::Command::stop) device_.stop();
    if (frame.address != address_) return false;

    const bool repeated = frame.sequence == sequence_ && frame.command == command_;
    if (!repeated) result_ = run(command, frame, now);
    sequence_ = frame.sequence;
    command_ = frame.command;
    return true;
  }

  /// Writes `reply_bytes` bytes.
  void reply(uint32_t now, uint8_t* out) {
    wire::Status status;
    device_.report(status);
    status.result = result_;
    status.tick = now;
    uint8_t payload[wire::Status::bytes];
    wire::pack(status, payload);
    wire::encode({static_cast<uint8_t>(address_ | wire::reply_bit), sequence_, command_, payload, sizeof payload}, out);
  }

 private:
  wire::Result run(wire::Command command, const wire::Frame& frame, uint32_t now) {
    switch (command) {
      case wire::Command::status:
      case wire::Command::heartbeat: return wire::Result::done;
      case wire::Command::hello:  // A new host must not keep alive the move of one that died.
      case wire::Command::stop: device_.stop(); return wire::Result::done;
      default: return device_.run(command, frame.payload, frame.size, now);
    }
  }

  Device& device_;
  uint8_t address_ = wire::unset_address;
  uint8_t sequence_ = 0;
  uint8_t command_ = 0;
  wire::Result result_ = wire::Result::unknown_command;
  wire::Decoder decoder_;
};

}  // namespace node
}  // namespace detail
}  // namespace mperl
