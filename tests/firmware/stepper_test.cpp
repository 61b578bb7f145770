#include <fmt/format.h>

#include "hardware/host/setup.hpp"
#include "hardware/host/virtual_nodes.hpp"
#include "tests/firmware/simulator.hpp"
#include "tests/hardware/bench.hpp"

namespace mperl::test {
namespace {

/// Stepper boards on one serial line.
struct StepperRig {
  explicit StepperRig(const std::vector<double>& clock_errors, std::uint32_t baud = wire::default_baud,
                      const wire::Limits& limits = roomy_limits()) {
    network.add_bus(std::make_unique<Tampered>(detail::open_serial_port(simulator.serial_port(), baud),
                                               [this](Tampered::Bytes& frame, bool from_host) {
                                                 if (tamper) tamper(frame, from_host);
                                               }));
    for (const double error : clock_errors) {
      const int address = static_cast<int>(chips.size()) + 1;
      chips.push_back(&simulator.add(wire::Kind::stepper, address, baud, error));
      probes.emplace_back(*chips.back());
      network.add_node("M" + std::to_string(address), 0, address, wire::Kind::stepper, limits);
    }
  }

  Simulator simulator;
  detail::Network network{simulator};
  std::vector<Chip*> chips;
  std::deque<StepProbe> probes;
  Tampered::Tamper tamper;
};

double widest_gap(const StepProbe& one, const StepProbe& other) {
  EXPECT_EQ(one.times.size(), other.times.size());
  double widest = 0;
  for (size_t i = 0; i < std::min(one.times.size(), other.times.size()); ++i) {
    widest = std::max(widest, std::abs(one.times[i] - other.times[i]));
  }
  return widest;
}

TEST(StepperFirmware, NodesWithClocksOffByHalfAPercentStayTogetherForAMinute) {
  StepperRig rig({0.005, -0.005});
  connect_at(rig.network);
  ASSERT_TRUE(play_all(
      rig.network, [](double t) { return 170 * t; }, 60));
  EXPECT_EQ(rig.probes[0].position, 10'200);
  const double gap = widest_gap(rig.probes[0], rig.probes[1]);
  RecordProperty("widest_gap_us", static_cast<int>(gap * 1e6));
  EXPECT_LT(gap, 0.5e-3);
  EXPECT_NEAR(rig.probes[0].times.back() - rig.probes[0].times.front(), 10'199 / 170.0, 0.5e-3);
  EXPECT_EQ(rig.chips[0]->undriven_bytes, 0);
  rig.simulator.sleep(0.001);
  EXPECT_FALSE(rig.chips[0]->driving_line || rig.chips[1]->driving_line);
}

// The host asks without a pause, so the line is as busy as it can be; a lost byte would show as a retry.
TEST(StepperFirmware, StepsAtTheTopRateAndLosesNoByte) {
  for (const double rate : {50'000.0, 0.97 * wire::top_rate}) {
    StepperRig rig({0}, 500'000, roomy_limits(wire::top_rate));
    connect_at(rig.network);
    int requests = 0, replies = 0;
    rig.tamper = [&](Tampered::Bytes& frame, bool from_host) {
      if (command_of(frame) != wire::Command::heartbeat) ++(from_host ? requests : replies);
    };
    const auto chatter = [&](double) {
      const std::array<std::uint8_t, wire::max_payload_bytes> filler{1, 2, 3};
      for (int i = 0; i < 4; ++i) rig.network.command(0, wire::Command::status, filler);
      return true;
    };
    ASSERT_TRUE(play_all(
        rig.network, [&](double t) { return rate * t; }, 1, chatter));
    const StepProbe& probe = rig.probes[0];
    ASSERT_EQ(probe.position, std::llround(rate));
    double latest = 0;
    for (size_t i = 0; i < probe.times.size(); ++i) {
      latest = std::max(latest, std::abs(probe.times[i] - probe.times[0] - static_cast<double>(i) / rate));
    }
    RecordProperty(fmt::format("worst_step_us_at_{:.0f}", rate), static_cast<int>(latest * 1e6));
    RecordProperty("ram_bytes", rig.chips[0]->ram_used());
    EXPECT_LT(latest, 300e-6);
    EXPECT_EQ(rig.chips[0]->overruns, 0);
    EXPECT_GT(requests, 100);
    EXPECT_EQ(requests, replies);
    EXPECT_GE(std::min(probe.shortest_high, probe.shortest_low), 1.95e-6);
    EXPECT_LT(rig.chips[0]->ram_used(), 0.75 * 2048);
  }
}

TEST(StepperFirmware, AThousandReversalsKeepTheDirectionTimes) {
  StepperRig rig({0});
  connect_at(rig.network);
  // Each pair of steps falls on either side of a segment's end, as close together as the host will put them.
  const auto path = [](double t) { return std::lround(t / detail::segment_seconds) % 2 ? 0.5001 : 0.0; };
  ASSERT_TRUE(play_all(rig.network, path, 10.02));
  EXPECT_EQ(rig.probes[0].times.size(), 1002);
  EXPECT_EQ(rig.probes[0].position, 0);
  EXPECT_GE(std::min(rig.probes[0].shortest_setup, rig.probes[0].shortest_hold), 1e-6);
}

TEST(StepperFirmware, EveryNodeIsStoppingWithin100MsOfSilence) {
  StepperRig rig({0.005, -0.005});
  connect_at(rig.network);
  double silent_from = 0;
  const auto die = [&](double time) {
    if (time < 0.3) return true;
    rig.network.check_all();
    silent_from = rig.simulator.now();
    rig.simulator.sleep(0.5);
    return false;
  };
  play_all(
      rig.network, [](double t) { return 10'000 * t; }, 5, die);
  for (size_t node = 0; node < 2; ++node) {
    const std::vector<double>& times = rig.probes[node].times;
    size_t slower = 1;
    while (slower + 1 < times.size() && times[slower] - times[slower - 1] < 1.07e-4) ++slower;
    while (slower + 9 < times.size() && times[slower + 8] - times[slower] < 8 * 1.07e-4) ++slower;
    RecordProperty("slowing_after_ms", static_cast<int>((times[slower] - silent_from) * 1e3));
    EXPECT_GT(times[slower], silent_from);
    EXPECT_LT(times[slower] - silent_from, 0.1);
    EXPECT_LT(times.back() - silent_from, 0.1 + 10'000.0 / 200'000);
    EXPECT_EQ(rig.network.ask(node).fault, wire::Fault::silence);
    EXPECT_EQ(rig.network.ask(node).position, rig.probes[node].position);
  }
}

TEST(StepperFirmware, ABoardThatIsDeafForTwoSecondsRunsTheFirstCommandOnce) {
  StepperRig rig({0});
  rig.chips[0]->options.deaf_until = 2;
  connect_at(rig.network);
  ASSERT_TRUE(play_all(
      rig.network, [](double t) { return 1000 * t; }, 0.1));
  EXPECT_EQ(rig.probes[0].times.size(), 100);
  EXPECT_GT(rig.probes[0].times[0], 2);
}

TEST(StepperFirmware, ARestartInMidMoveStopsAllAndLosesThePosition) {
  StepperRig rig({0, 0});
  connect_at(rig.network);
  double restarted = 0;
  const auto restart = [&](double time) {
    if (time > 0.2 && restarted == 0) {
      restarted = rig.simulator.now();
      rig.chips[1]->reset();
    }
    return true;
  };
  const auto move = [&] {
    play_all(
        rig.network, [](double t) { return 2000 * t; }, 5, restart);
  };
  EXPECT_THAT(fault_of(move), testing::ContainsRegex("M2 .node 2 on .*: it restarted"));
  rig.simulator.sleep(0.3);
  EXPECT_LT(rig.probes[0].times.back() - restarted, 0.1);
  EXPECT_FALSE(rig.probes[1].enabled);
  rig.network.clear_faults();
  const std::vector<detail::Track> alone{{1, [](double t) { return t; }}};
  EXPECT_THAT(fault_of([&] { detail::play(rig.network, alone, 1); }), HasSubstr("unknown until it is homed"));

  const std::vector<std::uint8_t> eeprom = rig.chips[1]->eeprom();
  EXPECT_EQ(wire::unpack<wire::Identity>(&eeprom[wire::identity_in_eeprom + 1]).address, 2);
  EXPECT_EQ(wire::unpack<wire::Limits>(&eeprom[wire::limits_in_eeprom + 1]).rate, 20'000);
}

TEST(StepperFirmware, ADroppedByteAndThenADroppedAcknowledgementRepeatNoMove) {
  StepperRig rig({0});
  connect_at(rig.network);
  int requests = 0, replies = 0;
  rig.tamper = [&](Tampered::Bytes& frame, bool from_host) {
    if (command_of(frame) != wire::Command::queue) return;
    if (from_host && ++requests == 1) frame.erase(frame.begin() + 9);
    if (!from_host && ++replies == 1) frame.clear();
  };
  ASSERT_TRUE(play_all(
      rig.network, [](double t) { return 1000 * t; }, 0.05));
  EXPECT_EQ(requests, 3);
  EXPECT_EQ(rig.probes[0].times.size(), 50);
}

TEST(StepperFirmware, AHundredThousandNoisyFramesAlterNoStep) {
  StepperRig rig({0}, 1'000'000);
  Noise noise;
  rig.tamper = std::ref(noise);
  connect_at(rig.network);
  const auto chatter = [&](double) {
    for (int i = 0; i < 24; ++i) rig.network.check_all();
    return true;
  };
  StepProbe& probe = rig.probes[0];
  double worst = 0;
  probe.on_step = [&] {
    const double time = probe.times.back() - probe.times.front() + std::acos(1 - 0.5 / 300) / (2 * std::numbers::pi);
    worst = std::max(worst, std::abs(static_cast<double>(probe.position) - swaying(time)));
  };
  constexpr int seconds = 60;
  ASSERT_TRUE(play_all(rig.network, swaying, seconds, chatter));
  RecordProperty("frames", noise.frames);
  EXPECT_GT(noise.frames, 100'000);
  EXPECT_EQ(probe.times.size(), seconds * 1200);
  EXPECT_EQ(probe.position, 0);
  EXPECT_LT(worst, 1.5);
}

TEST(StepperFirmware, HomesOnItsEndStop) {
  wire::Limits limits = roomy_limits();
  limits.homing_rate = 900;
  limits.end_stop = 5000;
  limits.homing_reach = 10'000;
  StepperRig rig({0}, wire::default_baud, limits);
  rig.probes[0].on_step = [&] { rig.chips[0]->set_pin('D', 4, rig.probes[0].position < 321); };
  rig.network.connect();
  for (int repeat = 0; repeat < 2; ++repeat) {
    ASSERT_TRUE(detail::seek_end_stops(rig.network, std::vector<size_t>{0}));
    EXPECT_EQ(rig.probes[0].position, 321);
    EXPECT_EQ(rig.network.ask(0).position, 5000);
  }
}

TEST(StepperFirmware, UartSpiAndVirtualNodesMoveAsOne) {
  StepperRig rig({0.005});
  Chip& chip = rig.simulator.add({wire::Kind::stepper, {2, wire::Link::spi}, -0.005});
  const StepProbe over_spi(chip);
  const size_t spi = rig.network.add_bus(detail::open_spi_port(rig.simulator.spi_port(chip), 1'000'000));
  rig.network.add_node("S", spi, 2, wire::Kind::stepper, roomy_limits());
  auto bus = std::make_unique<detail::VirtualBus>(rig.simulator);
  double last_virtual_step = 0;
  bus->add(1, wire::Kind::stepper).on_step = [&](double time) { last_virtual_step = time; };
  rig.network.add_node("V", rig.network.add_bus(std::move(bus)), 1, wire::Kind::stepper, roomy_limits());
  connect_at(rig.network);
  ASSERT_TRUE(play_all(
      rig.network, [](double t) { return 10 * swaying(t); }, 1.5));
  EXPECT_EQ(over_spi.position, 6000);
  EXPECT_LT(widest_gap(rig.probes[0], over_spi), 0.5e-3);
  EXPECT_NEAR(last_virtual_step, over_spi.times.back(), 0.5e-3);
}

TEST(Scanning, ListsEachNodeEvenOneThatWakesLate) {
  Simulator simulator;
  simulator.add(wire::Kind::stepper, 3).options.deaf_until = 2;
  simulator.add(wire::Kind::analog, 90);
  simulator.add(wire::Kind::servo, 5, 500'000);
  detail::Bus bus(detail::open_serial_port(simulator.serial_port(), wire::default_baud), simulator);
  EXPECT_THAT(fault_of([&] { detail::open_serial_port(simulator.serial_port(), 9600); }), HasSubstr("in use"));
  const std::vector<detail::FoundNode> found = detail::scan_bus(bus, simulator);
  ASSERT_EQ(found.size(), 2);
  EXPECT_EQ(found[0].address, 3);
  EXPECT_EQ(found[1].status.kind, wire::Kind::analog);
}

}  // namespace
}  // namespace mperl::test
