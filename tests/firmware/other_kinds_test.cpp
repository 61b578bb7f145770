#include <avr_adc.h>

#include "tests/firmware/simulator.hpp"
#include "tests/hardware/bench.hpp"

namespace mperl::test {
namespace {

struct OneBoard {
  explicit OneBoard(wire::Kind kind, const wire::Limits& limits = {}) : chip(simulator.add(kind, 1)) {
    network.add_bus(detail::open_serial_port(simulator.serial_port(), wire::default_baud));
    network.add_node("N", 0, 1, kind, limits);
  }
  OneBoard(const OneBoard&) = delete;
  OneBoard& operator=(const OneBoard&) = delete;
  ~OneBoard() { EXPECT_LT(chip.ram_used(), 0.75 * 2048); }

  std::int32_t reading_after(double seconds) {
    network.pause(seconds);
    return network.command(0, wire::Command::status).position;
  }

  Simulator simulator;
  detail::Network network{simulator};
  Chip& chip;
};

TEST(ServoFirmware, GivesFiftyPulsesASecondOnceItHasAPosition) {
  OneBoard board(wire::Kind::servo, roomy_limits());
  std::vector<double> rises, widths;
  board.chip.watch_pin('B', 1, [&](bool level) {
    if (level) rises.push_back(board.chip.time());
    if (!level && !rises.empty()) widths.push_back(board.chip.time() - rises.back());
  });
  board.simulator.sleep(0.1);
  EXPECT_TRUE(rises.empty());
  connect_at(board.network, 2000);
  ASSERT_TRUE(play_all(
      board.network, [](double t) { return 2000 + 4000 * t; }, 0.5));
  board.simulator.sleep(0.1);
  ASSERT_GT(widths.size(), 25);
  EXPECT_NEAR(widths.front(), 1000e-6, 5e-6);
  EXPECT_NEAR(widths.back(), 2000e-6, 5e-6);
  for (size_t i = 1; i < widths.size(); ++i) {
    ASSERT_NEAR(rises[i] - rises[i - 1], 0.02, 6e-6);
    ASSERT_NEAR(widths[i] - widths[i - 1], 21e-6, 28e-6);
  }
}

TEST(WheelFirmware, DrivesAMotorToFollowItsPath) {
  wire::Limits limits = roomy_limits();
  limits.full_rate = 1800;
  OneBoard board(wire::Kind::wheel, limits);
  double shaft = 0, rate = 0, last = 0;
  std::int64_t edges = 0;
  board.chip.set_pin('C', 0, false);
  board.chip.set_pin('C', 1, false);
  board.simulator.each_slice.emplace_back([&] {
    constexpr int port_d = 0x2B, timer_0_mode = 0x44, timer_0_duty = 0x47;
    const double step = board.simulator.now() - std::exchange(last, board.simulator.now());
    const double power = board.chip.peek(timer_0_mode) & 0x80 ? board.chip.peek(timer_0_duty) / 255.0 : 0;
    rate += ((board.chip.peek(port_d) & 0x80 ? 1600 : -1600) * power - rate) * step / 0.02;
    shaft += rate * step;
    if (std::llround(shaft) == edges) return;
    edges += std::llround(shaft) > edges ? 1 : -1;
    board.chip.set_pin('C', 0, ((edges ^ edges >> 1) & 1) != 0);
    board.chip.set_pin('C', 1, (edges & 2) != 0);
  });
  connect_at(board.network);
  ASSERT_TRUE(play_all(
      board.network, [](double t) { return -swaying(t) / 2; }, 1.5));
  EXPECT_NEAR(board.reading_after(0.3), -300, 2);
  EXPECT_NEAR(shaft, -300, 2);
}

TEST(EncoderFirmware, CountsTurnsAndMissesItsMagnet) {
  OneBoard board(wire::Kind::encoder);
  As5600 sensor(board.chip);
  sensor.angle = 3072;
  board.network.connect();
  EXPECT_EQ(board.reading_after(0.01), 3072);
  for (int ticks = 3072; ticks > -9000; ticks -= 777) {
    sensor.angle = ticks & 4095;
    ASSERT_EQ(board.reading_after(0.01), ticks);
  }
  EXPECT_EQ(sensor.registers_written, 0);
  sensor.magnet = false;
  EXPECT_THAT(fault_of([&] { board.reading_after(0.1); }), HasSubstr("no valid reading"));
}

TEST(LoadCellFirmware, ReadsSignedValuesWithoutPoweringTheChipDown) {
  OneBoard board(wire::Kind::load_cell);
  std::int32_t value = 0;
  const Hx711 sensor(board.simulator, board.chip, [&] { return value; });
  board.network.connect();
  for (const std::int32_t wanted : {123'456, -1, -8'000'000, 0}) {
    value = wanted;
    EXPECT_EQ(board.reading_after(0.04), wanted);
  }
  EXPECT_LT(sensor.longest_clock, 50e-6);
  value = 0x7FFFFF;
  EXPECT_THAT(fault_of([&] { board.reading_after(1.1); }), HasSubstr("no valid reading"));
}

TEST(AnalogFirmware, ReadsTheVoltageOnItsPin) {
  OneBoard board(wire::Kind::analog);
  board.network.connect();
  for (const int millivolts : {2500, 0, 5000}) {
    avr_raise_irq(board.chip.irq(AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0), millivolts);
    EXPECT_NEAR(board.reading_after(0.01), millivolts * 1023.0 / 5000, 1);
  }
}

}  // namespace
}  // namespace mperl::test
