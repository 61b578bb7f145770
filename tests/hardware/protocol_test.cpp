#include "hardware/host/clock_fit.hpp"
#include "hardware/host/segment_cutter.hpp"
#include "hardware/host/virtual_nodes.hpp"
#include "tests/hardware/bench.hpp"

namespace mperl::test {
namespace {

Tampered::Bytes encoded(std::uint8_t address, std::uint8_t sequence, std::uint8_t command,
                        const Tampered::Bytes& payload) {
  const auto size = static_cast<std::uint8_t>(payload.size());
  Tampered::Bytes bytes(wire::wire_bytes(size));
  EXPECT_EQ(wire::encode({address, sequence, command, payload.data(), size}, bytes.data()), bytes.size());
  return bytes;
}

Tampered::Bytes random_bytes(detail::Random& random, int count) {
  Tampered::Bytes bytes(count);
  for (std::uint8_t& byte : bytes) byte = random.below(3) == 0 ? 0 : random.below(256);
  return bytes;
}

TEST(Protocol, CrcHasThePublishedCheckValue) {
  wire::Crc crc;
  for (const char letter : std::string("123456789")) crc.add(letter);
  EXPECT_EQ(crc.value(), 0xE3069283);
}

template <class Message>
void expect_size_matches_fields() {
  size_t size = 0;
  auto count = [&](const auto& field) { size += sizeof field; };
  Message().fields(count);
  EXPECT_EQ(size, Message::bytes);
}

TEST(Protocol, StatedSizesMatchTheFields) {
  expect_size_matches_fields<wire::Segment>();
  expect_size_matches_fields<wire::Batch>();
  expect_size_matches_fields<wire::Limits>();
  expect_size_matches_fields<wire::Status>();
  expect_size_matches_fields<wire::Identity>();
}

TEST(Protocol, FuzzedDecoderFindsEveryWholeFrameAndNoOther) {
  detail::Random random(1);
  wire::Decoder decoder;
  for (int round = 0; round < 20'000; ++round) {
    const Tampered::Bytes payload = random_bytes(random, random.below(wire::max_payload_bytes + 1));
    const Tampered::Bytes frame = encoded(random.below(256), round, 3, payload);
    Tampered::Bytes junk = frame;
    const int place = 1 + random.below(static_cast<int>(junk.size()) - 2);
    switch (round % 5) {
      case 0: junk = random_bytes(random, random.below(100)); break;
      case 1: junk[place] ^= 1 + random.below(255); break;
      case 2: junk.erase(junk.begin() + place); break;
      case 3: junk.resize(place); break;
      default: junk.assign(random.below(600), 1 + random.below(255));
    }
    for (const std::uint8_t byte : junk) ASSERT_FALSE(decoder.take(byte));
    for (size_t i = 0; i < frame.size(); ++i) ASSERT_EQ(decoder.take(frame[i]), i + 1 == frame.size());
    const wire::Frame found = decoder.frame();
    ASSERT_EQ(found.sequence, round % 256);
    ASSERT_EQ(Tampered::Bytes(found.payload, found.payload + found.size), payload);
  }
}

// Frames with a right CRC and arbitrary contents, among sensible ones that keep the motor in play.
TEST(Protocol, NoSegmentTakesAMotorBeyondItsLimits) {
  detail::Random random(2);
  detail::SimulatedClock clock;
  detail::VirtualBus bus(clock);
  detail::Plant& plant = bus.add(1, wire::Kind::stepper);
  int steps = 0;
  double last_time = -1, last_shaft = 0, last_change = 0;
  plant.on_step = [&](double time) {
    ++steps;
    ASSERT_LE(std::abs(plant.shaft), 40);
    if (plant.shaft - last_shaft == last_change) {
      ASSERT_GT(time - last_time, 0.45 / 2000);  // A braking ramp may start half a step early.
    }
    last_time = time;
    last_change = plant.shaft - std::exchange(last_shaft, plant.shaft);
  };
  std::uint8_t sequence = 0;
  const auto send = [&](wire::Command command, const Tampered::Bytes& payload) {
    bus.send(encoded(1, ++sequence, static_cast<std::uint8_t>(command), payload));
    clock.sleep(0.002);
    Tampered::Bytes reply(64);
    EXPECT_EQ(bus.receive(reply), wire::wire_bytes(wire::Status::bytes));
  };
  const auto packed = [](auto message, Tampered::Bytes bytes = {}) {
    bytes.resize(bytes.size() + message.bytes);
    wire::pack(message, &bytes[bytes.size() - message.bytes]);
    return bytes;
  };
  wire::Limits limits = roomy_limits(2000);
  limits.lowest = -(limits.highest = 40);
  send(wire::Command::configure, packed(limits));
  for (int round = 0; round < 2000; ++round) {
    send(wire::Command::clear, {});
    send(wire::Command::set_position, packed(wire::Word{static_cast<std::uint32_t>(static_cast<int>(plant.shaft))}));
    Tampered::Bytes batch = packed(wire::Batch{0, static_cast<std::uint8_t>(random.below(2))});
    for (int i = random.below(3); i >= 0; --i) {
      batch = packed(wire::Segment{20'000, static_cast<std::int16_t>(random.below(31) - 15),
                                   static_cast<std::uint16_t>(random.below(3000)),
                                   static_cast<std::uint16_t>(800 + random.below(900)), 0},
                     batch);
    }
    if (round % 3 == 0) batch[random.below(static_cast<int>(batch.size()))] = random.below(256);
    send(wire::Command::queue, batch);
    send(wire::Command::start, packed(wire::Word{static_cast<std::uint32_t>(clock.now() * 2e6 + 8000)}));
    send(static_cast<wire::Command>(9 + random.below(30)), random_bytes(random, random.below(58)));
    clock.sleep(0.1);
  }
  EXPECT_GT(steps, 3000);
}

TEST(SegmentCutter, StepsFallWhereThePathCrossesHalfCounts) {
  detail::SegmentCutter cutter(0, 0);
  double count = 0;
  const auto path = [](double time) { return 40 * swaying(time); };
  for (int piece = 0; piece < 100; ++piece) {
    const double from = path(piece * 0.01), to = path((piece + 1) * 0.01);
    const wire::Segment segment = cutter.cut(to, 20'000);
    for (int step = 0; step < segment.magnitude(); ++step) {
      const double tick = segment.first + step * (segment.interval + segment.interval_256ths / 256.0);
      const double half_way = count + (segment.counts > 0 ? 0.5 : -0.5);
      ASSERT_NEAR(from + (to - from) * tick / 20'000, half_way, 0.2);
      count += segment.counts > 0 ? 1 : -1;
    }
  }
  EXPECT_EQ(count, 0);
}

TEST(ClockFit, FollowsAWrappingClockThroughJitterAndALongPause) {
  detail::Random random(3);
  detail::ClockFit fit;
  const auto tick = [](double time) { return static_cast<std::int64_t>(4.29e9 + time * 2e6 * 1.005); };
  for (const double start : {0.0, 7200.0}) {
    double time = start;
    for (; time < start + 5; time += 0.02) {
      const double slow = random.below(10) == 0 ? 0.016 : 0.001;
      fit.observe(static_cast<std::uint32_t>(tick(time)), time - random.uniform(0, 0.001),
                  time + random.uniform(0, slow));
    }
    EXPECT_NEAR(static_cast<std::int32_t>(fit.tick_at(time + 0.3) - tick(time + 0.3)), 0, 200);
  }
}

}  // namespace
}  // namespace mperl::test
