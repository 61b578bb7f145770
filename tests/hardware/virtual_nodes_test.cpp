#include "hardware/host/virtual_nodes.hpp"

#include "tests/hardware/bench.hpp"

namespace mperl::test {
namespace {

struct VirtualRig {
  explicit VirtualRig(int motors, const wire::Limits& limits = roomy_limits(), wire::Kind kind = wire::Kind::stepper) {
    auto owned = std::make_unique<detail::VirtualBus>(clock);
    bus = owned.get();
    network.add_bus(std::make_unique<Tampered>(std::move(owned), [this](Tampered::Bytes& frame, bool from_host) {
      if (tamper) tamper(frame, from_host);
    }));
    for (int address = 1; address <= motors; ++address) {
      plants.push_back(&bus->add(address, kind));
      network.add_node("M" + std::to_string(address), 0, address, kind, limits);
    }
  }

  detail::SimulatedClock clock;
  detail::Network network{clock};
  detail::VirtualBus* bus;
  std::vector<detail::Plant*> plants;
  Tampered::Tamper tamper;
};

TEST(VirtualNodes, NoMoveIsLostRepeatedOrAlteredOverAHundredThousandNoisyFrames) {
  VirtualRig rig(4);
  Noise noise;
  rig.tamper = std::ref(noise);
  connect_at(rig.network);
  constexpr double duration = 240;
  double start = 0, worst = 0;
  int steps = 0;
  for (detail::Plant* plant : rig.plants) {
    plant->on_step = [&, plant](double time) {
      if (steps++ == 0) start = time - std::acos(1 - 0.5 / 300) / (2 * std::numbers::pi);
      worst = std::max(worst, std::abs(plant->shaft - swaying(time - start)));
    };
  }
  ASSERT_TRUE(play_all(rig.network, swaying, duration));
  EXPECT_GT(noise.frames, 100'000);
  EXPECT_GT(noise.spoilt, 3'500);
  EXPECT_EQ(steps, 4 * 1200 * duration);
  EXPECT_LT(worst, 1.5);
  for (const detail::Plant* plant : rig.plants) EXPECT_EQ(plant->shaft, 0);
}

TEST(VirtualNodes, TheNodeEnforcesTravelAndSpeedAndLatchesTheFault) {
  wire::Limits limits = roomy_limits(3000);
  limits.highest = 1000;
  VirtualRig rig(1, limits);
  connect_at(rig.network);
  EXPECT_THAT(fault_of([&] {
                play_all(
                    rig.network, [](double t) { return 2000 * t; }, 1);
              }),
              HasSubstr("M1 (node 1 on the virtual bus): it was sent beyond its travel limit"));
  const double at = rig.plants[0]->shaft;
  EXPECT_LE(at, 1000);
  const auto back = [&](double rate) {
    play_all(
        rig.network, [&](double t) { return at - rate * t; }, 0.5);
  };
  rig.network.connect();
  EXPECT_THAT(fault_of([&] { back(100); }), HasSubstr("travel limit"));
  rig.network.clear_faults();
  EXPECT_THAT(fault_of([&] { back(3100); }), HasSubstr("speed limit"));
  EXPECT_EQ(rig.plants[0]->shaft, at);
  rig.network.clear_faults();
  back(2900);
  EXPECT_EQ(rig.plants[0]->shaft, at - 1450);
}

TEST(VirtualNodes, AnEmptyQueueBrakesAtTheStatedRate) {
  wire::Limits limits = roomy_limits();
  limits.deceleration = 50'000;
  VirtualRig rig(1, limits);
  connect_at(rig.network);
  const auto starve = [&](double time) {
    if (time > 0.2) rig.network.pause(1);
    return true;
  };
  EXPECT_THAT(fault_of([&] {
                play_all(
                    rig.network, [](double t) { return 10'000 * t; }, 5, starve);
              }),
              HasSubstr("its queue ran empty"));
  const wire::Status status = rig.network.ask(0);
  EXPECT_NEAR(rig.plants[0]->shaft - 100.0 * status.serial, 10'000.0 * 10'000 / (2 * 50'000), 30);
  EXPECT_TRUE(status.known());
  EXPECT_EQ(status.position, rig.plants[0]->shaft);
}

TEST(VirtualNodes, AWatcherThatCancelsOrThrowsStopsEveryNode) {
  for (const bool throws : {false, true}) {
    VirtualRig rig(3);
    connect_at(rig.network);
    const auto watcher = [&](double time) { return time < 0.3 || (throws ? throw Error("out") : false); };
    error_of([&] {
      EXPECT_FALSE(play_all(
          rig.network, [](double t) { return 1000 * t; }, 5, watcher));
    });
    for (size_t node = 0; node < 3; ++node) {
      EXPECT_EQ(rig.network.ask(node).fault, wire::Fault::stopped);
      EXPECT_FALSE(rig.network.ask(node).moving());
      EXPECT_NEAR(rig.plants[node]->shaft, 330, 30);
    }
  }
}

TEST(VirtualNodes, ANodeThatStopsAnsweringStopsTheRest) {
  VirtualRig rig(2);
  connect_at(rig.network);
  const auto unplug = [&](double time) {
    if (time > 0.3) rig.tamper = [](Tampered::Bytes& frame, bool) { frame.resize(frame[2] == 2 ? 0 : frame.size()); };
    return true;
  };
  EXPECT_THAT(fault_of([&] {
                play_all(
                    rig.network, [](double t) { return 1000 * t; }, 5, unplug);
              }),
              HasSubstr("M2 (node 2 on the virtual bus): it no longer answers"));
  for (const detail::Plant* plant : rig.plants) EXPECT_LT(plant->shaft, 420);
}

TEST(VirtualNodes, HomingMeetsTheSwitchFromOneSideOrGivesUp) {
  wire::Limits limits = roomy_limits();
  limits.homing_rate = -800;
  limits.end_stop = -100;
  limits.homing_reach = 2000;
  VirtualRig rig(2, limits);
  rig.plants[0]->switch_closed = [](double shaft) { return shaft <= -700; };
  rig.plants[1]->switch_closed = [](double shaft) { return shaft <= 20; };
  rig.network.connect();
  const std::vector<size_t> both{0, 1};
  EXPECT_THAT(fault_of([&] { play_all(rig.network, swaying, 1); }), HasSubstr("unknown until it is homed"));
  ASSERT_TRUE(detail::seek_end_stops(rig.network, both));
  EXPECT_EQ(rig.plants[0]->shaft, -700);
  EXPECT_EQ(rig.plants[1]->shaft, 20);
  EXPECT_EQ(rig.network.ask(1).position, -100);

  rig.plants[0]->steps_to_lose = 200;
  EXPECT_THAT(fault_of([&] {
                play_all(
                    rig.network, [](double t) { return swaying(t) - 100; }, 1);
              }),
              HasSubstr("M1 (node 1 on the virtual bus): it hit its end stop"));
  EXPECT_FALSE(rig.network.ask(0).known());

  for (const bool stuck : {false, true}) {
    rig.network.clear_faults();
    rig.plants[1]->switch_closed = [stuck](double) { return stuck; };
    EXPECT_THAT(fault_of([&] { detail::seek_end_stops(rig.network, both); }), HasSubstr("end stop did not switch"));
  }
}

TEST(VirtualNodes, AWheelKeepsUpUnderLoadAndReportsAStall) {
  wire::Limits limits = roomy_limits();
  limits.full_rate = 5000;
  VirtualRig rig(1, limits, wire::Kind::wheel);
  rig.plants[0]->full_rate = 5000;
  rig.plants[0]->load = 0.05;
  connect_at(rig.network);
  ASSERT_TRUE(play_all(rig.network, swaying, 1.5));
  EXPECT_NEAR(rig.plants[0]->shaft, 600, 15);
  rig.plants[0]->load = 1;
  EXPECT_THAT(fault_of([&] {
                play_all(
                    rig.network, [](double t) { return 600 + 2000 * t; }, 3);
              }),
              HasSubstr("its motor does not follow"));
}

TEST(VirtualNodes, WrongWiringIsNamed) {
  VirtualRig rig(1);
  rig.bus->add(2, wire::Kind::encoder);
  rig.network.add_node("Wrist", 0, 2, wire::Kind::servo);
  EXPECT_THAT(fault_of([&] { rig.network.connect(); }), HasSubstr("it runs encoder firmware, not servo"));
  VirtualRig absent(1);
  absent.network.add_node("Wrist", 0, 9, wire::Kind::servo);
  EXPECT_THAT(fault_of([&] { absent.network.connect(); }), HasSubstr("node 9 on the virtual bus): it does not answer"));
}

}  // namespace
}  // namespace mperl::test
