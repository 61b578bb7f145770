// Nodes that were flashed with release 0.1.0 send, expect and have stored exactly these bytes.

#include <fmt/format.h>

#include "tests/hardware/bench.hpp"

namespace mperl::test {
namespace {

template <class Message>
std::string stored_hex(const Message& message) {
  wire::Record<Message> record{};
  record.seal(message);
  EXPECT_TRUE(record.valid());
  return fmt::format("{:02x}", fmt::join(record.bytes, ""));
}

template <class... Messages>
std::string queue_frame_hex(std::uint8_t address, const Messages&... messages) {
  std::uint8_t payload[wire::max_payload_bytes], size = 0;
  ((wire::pack(messages, payload + size), size += Messages::bytes), ...);
  std::vector<std::uint8_t> bytes(wire::wire_bytes(size));
  wire::encode({address, 7, static_cast<std::uint8_t>(wire::Command::queue), payload, size}, bytes.data());
  return fmt::format("{:02x}", fmt::join(bytes, ""));
}

template <class... Codes>
void expect_counted_from(int first, Codes... codes) {
  for (const int code : {static_cast<int>(codes)...}) EXPECT_EQ(code, first++);
}

TEST(ReleasedBytes, StoredSettings) {
  EXPECT_EQ(stored_hex(wire::Identity{.address = 5, .link = wire::Link::spi, .baud = 115'200}),
            "01050100c20100874866a6");
  const wire::Limits limits{.lowest = -1000,
                            .highest = 2000,
                            .rate = 3000,
                            .deceleration = 40'000,
                            .end_stop = -50,
                            .homing_rate = -600,
                            .homing_reach = 7000,
                            .full_rate = 800,
                            .normally_closed = 1};
  EXPECT_EQ(stored_hex(limits), "0118fcffffd0070000b80b0000409c0000ceffffffa8fdffff581b00002003000001a854a28b");
  EXPECT_EQ(wire::identity_in_eeprom, 0);
  EXPECT_EQ(wire::limits_in_eeprom, 16);
  EXPECT_EQ(wire::identity_in_flash, 0x6F80);
}

TEST(ReleasedBytes, ARequestAndItsReply) {
  const wire::Segment segment{
      .duration = 20'000, .counts = -10, .first = 1000, .interval = 2000, .interval_256ths = 128};
  EXPECT_EQ(queue_frame_hex(5, wire::Batch{.index = 258, .ends_move = 1}, segment),
            "0014050709020101204ef6ffe803d00780c27c6c4100");
  const wire::Status status{.kind = wire::Kind::servo,
                            .result = wire::Result::faulted,
                            .fault = wire::Fault::underrun,
                            .flags = wire::Status::moving_flag,
                            .room = 30,
                            .serial = 259,
                            .tick = 123'456'789,
                            .position = -42};
  EXPECT_EQ(queue_frame_hex(5 | wire::reply_bit, status), "001885070901020304011e030115cd5b07d6ffffff4acc556b00");
}

TEST(ReleasedBytes, Codes) {
  using C = wire::Command;
  using K = wire::Kind;
  using R = wire::Result;
  using F = wire::Fault;
  expect_counted_from(1, C::hello, C::status, C::heartbeat, C::stop, C::clear, C::configure, C::set_position, C::home,
                      C::queue, C::start, C::release);
  expect_counted_from(1, K::stepper, K::servo, K::wheel, K::encoder, K::load_cell, K::analog);
  expect_counted_from(0, R::done, R::unknown_command, R::malformed, R::faulted, R::busy, R::not_homed, R::out_of_order,
                      R::queue_full);
  expect_counted_from(0, F::none, F::restarted, F::stopped, F::silence, F::underrun, F::travel, F::speed, F::late,
                      F::end_stop, F::homing, F::stalled, F::sensor);
}

}  // namespace
}  // namespace mperl::test
