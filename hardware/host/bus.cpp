#include "hardware/host/bus.hpp"

#include <algorithm>
#include <array>

namespace mperl::detail {

void Bus::send(const wire::Frame& frame) {
  std::array<std::uint8_t, wire::wire_bytes(wire::max_payload_bytes)> bytes{};
  const size_t size = wire::encode(frame, bytes.data());
  sent_by_ = std::max(sent_by_, clock_->now()) + static_cast<double>(size) * byte_time();
  transport_->send({bytes.data(), size});
}

void Bus::broadcast(wire::Command command) {
  send({wire::broadcast_address, 0, static_cast<std::uint8_t>(command), nullptr, 0});
}

std::optional<Reply> Bus::exchange(const wire::Frame& frame, double patience) {
  constexpr double polling_period = 100e-6;
  send(frame);
  const double reply_time = wire::wire_bytes(wire::Status::bytes) * byte_time();
  const double due = std::max(sent_by_, clock_->now()) + reply_time;
  if (const double wait = sent_by_ - clock_->now(); wait > 0) clock_->sleep(wait);

  for (;;) {
    const bool last_look = clock_->now() > due + patience;
    std::array<std::uint8_t, 256> bytes{};
    const size_t count = transport_->receive(bytes);
    std::optional<Reply> reply;
    for (size_t i = 0; i < count; ++i) {
      if (!decoder_.take(bytes[i])) continue;
      const wire::Frame answer = decoder_.frame();
      if (answer.address != (frame.address | wire::reply_bit) || answer.sequence != frame.sequence ||
          answer.command != frame.command || answer.size == 0) {
        continue;
      }
      wire::Status status;
      status.protocol = answer.payload[0];
      if (status.protocol == wire::version) {
        if (answer.size != wire::Status::bytes) continue;
        status = wire::unpack<wire::Status>(answer.payload);
      }
      reply = Reply{status, sent_by_, std::max(sent_by_, clock_->now() - reply_time)};
    }
    if (reply || last_look) return reply;
    clock_->sleep(polling_period);
  }
}

}  // namespace mperl::detail
