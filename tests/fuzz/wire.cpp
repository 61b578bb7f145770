// Random bytes hardly ever have a right checksum, so these scripts can also have a frame sealed for them.

#include <algorithm>
#include <cmath>

#include "hardware/host/streaming.hpp"
#include "hardware/host/virtual_nodes.hpp"
#include "tests/fuzz/targets.hpp"

namespace mperl::fuzz {
namespace {

using namespace detail;
using Bytes = std::vector<std::uint8_t>;

constexpr wire::Limits roomy_limits{-5000, 5000, 20'000, 400'000, -100, -4000, 2000, 30'000, 0};

/// Gives zeros after its end.
struct Script {
  std::uint8_t byte() { return rest.empty() ? 0 : bytes(1)[0]; }
  Bytes bytes(size_t count) {
    const std::string_view taken = rest.substr(0, count);
    rest.remove_prefix(taken.size());
    return {taken.begin(), taken.end()};
  }
  std::string_view rest;
};

Bytes sealed(wire::Frame frame, const Bytes& payload) {
  frame.payload = payload.data();
  frame.size = static_cast<std::uint8_t>(payload.size());
  Bytes bytes(wire::wire_bytes(frame.size));
  wire::encode(frame, bytes.data());
  return bytes;
}

template <class Message>
Bytes packed(const Message& message) {
  Bytes bytes(Message::bytes);
  wire::pack(message, bytes.data());
  return bytes;
}

/// A virtual bus on which the script picks replies and spoils them.
class GarblingBus final : public Transport {
 public:
  GarblingBus(VirtualBus& bus, Script script) : bus_(bus), script_(script), spared_(script_.byte()) {}

  [[nodiscard]] std::string name() const override { return bus_.name(); }
  [[nodiscard]] double byte_time() const override { return bus_.byte_time(); }
  void send(std::span<const std::uint8_t> bytes) override { bus_.send(bytes); }

  size_t receive(std::span<std::uint8_t> bytes) override {
    const size_t count = bus_.receive(bytes);
    if (count == 0 || script_.rest.empty() || spared_-- > 0) return count;
    const Bytes reply = garbled(bytes.first(count));
    spared_ = script_.byte() % 32;
    return std::ranges::copy(reply, bytes.begin()).out - bytes.begin();
  }

 private:
  Bytes garbled(std::span<const std::uint8_t> reply) {
    const std::uint8_t how = script_.byte();
    wire::Decoder decoder;
    if (how >= 192 || std::ranges::none_of(reply, [&](std::uint8_t byte) { return decoder.take(byte); }))
      return script_.bytes(how % 64);
    const wire::Frame frame = decoder.frame();
    Bytes payload(frame.payload, frame.payload + frame.size);
    const Bytes patch = script_.bytes(1 + how / 16 % 4);
    payload.resize(std::max(how >= 128 ? 0 : payload.size(), how % 16 + patch.size()));
    std::ranges::copy(patch, payload.begin() + how % 16);
    return sealed(frame, payload);
  }

  VirtualBus& bus_;
  Script script_;
  int spared_;
};

}  // namespace

void talk_to_node(std::string_view text) {
  Script script{text};
  SimulatedClock clock;
  VirtualBus bus(clock);
  const std::uint8_t setup = script.byte();
  const auto kind = static_cast<wire::Kind>(1 + setup % 8 % 6);
  Plant& plant = bus.add(1, kind);
  plant.full_rate = roomy_limits.full_rate;
  plant.reading = [&] { return 1000 * clock.now(); };
  plant.switch_closed = [](double shaft) { return shaft < -100; };

  std::uint8_t sequence = 0;
  const auto order = [&](wire::Command command, const Bytes& payload, std::uint8_t address = 1) {
    bus.send(sealed({address, ++sequence, static_cast<std::uint8_t>(command), nullptr, 0}, payload));
  };
  if (setup & 8) {
    order(wire::Command::clear, {});
    order(wire::Command::configure, packed(roomy_limits));
    order(wire::Command::set_position, packed(wire::Word{}));
  }
  while (!script.rest.empty() && clock.now() < 1) {
    const std::uint8_t step = script.byte();
    const auto command = static_cast<wire::Command>(step % 16);
    switch (step / 16 % 8) {
      case 0: order(command, script.bytes(script.byte() % (wire::max_payload_bytes + 1))); break;
      case 1: order(command, {}, script.byte()); break;
      case 2: bus.send(script.bytes(script.byte())); break;
      case 3:
        order(wire::Command::start,
              packed(wire::Word{static_cast<std::uint32_t>((clock.now() + 0.01) * wire::ticks_per_second)}));
        break;
      case 4: --sequence; break;
      default: clock.sleep(0.003 * (1 + step % 16));
    }
  }

  // Whatever it was told, silence brings it to rest, and it still answers.
  clock.sleep(0.7);
  Bytes replies(4096);
  while (bus.receive(replies) > 0) continue;
  order(wire::Command::status, {});
  clock.sleep(0.01);
  replies.resize(bus.receive(replies));
  wire::Decoder decoder;
  std::optional<wire::Status> status;
  for (const std::uint8_t byte : replies) {
    if (decoder.take(byte)) status = wire::unpack<wire::Status>(decoder.frame().payload);
  }
  require(status && status->kind == kind, "a node answers");
  require(!status->moving(), "silence stops a node");
}

void answer_host(std::string_view script) {
  SimulatedClock clock;
  VirtualBus bus(clock);
  Plant& motor = bus.add(1, wire::Kind::stepper);
  motor.switch_closed = [](double shaft) { return shaft <= roomy_limits.end_stop; };
  bus.add(2, wire::Kind::encoder).reading = [&] { return motor.shaft; };
  Network network(clock);
  const size_t line = network.add_bus(std::make_unique<GarblingBus>(bus, Script{script}));
  const size_t node = network.add_node("motor", line, 1, wire::Kind::stepper, roomy_limits);
  network.add_node("encoder", line, 2, wire::Kind::encoder);
  network.connect();
  seek_end_stops(network, {&node, 1});
  const Track track{node, [](double time) { return roomy_limits.end_stop + 4000 * time * time; }};
  play(network, {&track, 1}, 0.4);
}

}  // namespace mperl::fuzz
