#pragma once

// The real firmware images on simulated ATmegas, wired to the host's real transports. The host's clock is the
// simulation's: when the host waits, the chips run.

#include <deque>
#include <functional>
#include <memory>
#include <vector>

#include "hardware/host/clock.hpp"
#include "hardware/protocol/messages.hpp"
#include "tests/common/files.hpp"

struct avr_t;
struct avr_irq_t;

namespace mperl::test {

namespace wire = detail::wire;

struct ChipOptions {
  wire::Kind kind = wire::Kind::stepper;
  wire::Identity identity;
  double clock_error = 0;
  double deaf_until = 0;
};

class Chip {
 public:
  explicit Chip(const ChipOptions& options);
  Chip(const Chip&) = delete;
  Chip& operator=(const Chip&) = delete;
  ~Chip();

  [[nodiscard]] double time() const;
  void run_until(double time);
  void reset();

  void watch_pin(char port, int pin, std::function<void(bool)> changed);
  void watch_irq(avr_irq_t* irq, std::function<void(std::uint32_t)> raised);
  void set_pin(char port, int pin, bool level);
  [[nodiscard]] avr_irq_t* irq(std::uint32_t group, int index) const;
  [[nodiscard]] std::uint8_t peek(int address) const;
  [[nodiscard]] std::vector<std::uint8_t> eeprom() const;
  /// Variables and the deepest that the stack has been, in bytes.
  [[nodiscard]] int ram_used() const;

  /// A byte whose stop bit ends at `time`.
  void receive(std::uint8_t byte, double time) { incoming_.emplace_back(time, byte); }
  std::uint8_t exchange_spi(std::uint8_t byte);

  ChipOptions options;
  std::deque<std::pair<double, std::uint8_t>> sent;  ///< UART bytes, each with the time that it ends.
  int overruns = 0;                                  ///< Bytes that a real UART would have lost.
  int undriven_bytes = 0;                            ///< Bytes sent while the RS-485 driver was off.
  bool driving_line = false;

 private:
  void prepare();
  void run_to_cycle(double time);

  avr_t* avr_;
  std::deque<std::function<void(std::uint32_t)>> watchers_;
  std::deque<std::pair<double, std::uint8_t>> incoming_;
  std::uint8_t input_mask_[3] = {}, input_levels_[3] = {};
  std::uint8_t spi_reply_ = 0;
  bool prepared_ = false;
};

class Simulator final : public detail::Clock {
 public:
  Simulator();
  Simulator(const Simulator&) = delete;
  Simulator& operator=(const Simulator&) = delete;
  ~Simulator() override;

  Chip& add(const ChipOptions& options);
  Chip& add(wire::Kind kind, int address, std::uint32_t baud = wire::default_baud, double clock_error = 0);

  /// The pseudo-terminal that all UART chips share.
  [[nodiscard]] const std::string& serial_port() const { return serial_port_; }
  /// A file on which spidev calls reach this chip.
  std::string spi_port(Chip& chip);

  double now() override { return time_; }
  void sleep(double seconds) override;

  std::vector<std::function<void()>> each_slice;  ///< Run between slices, which last at most 0.5 ms.

 private:
  void carry_to_chips();
  void carry_to_host();

  std::deque<Chip> chips_;
  ScratchFolder folder_;
  std::string serial_port_;
  int master_ = -1, slave_ = -1;
  double time_ = 0;
  double line_free_ = 0;
};

/// A stepper driver's inputs.
struct StepProbe {
  explicit StepProbe(Chip& chip);

  std::int64_t position = 0;
  std::vector<double> times;
  double shortest_high = 1, shortest_low = 1, shortest_setup = 1, shortest_hold = 1;
  bool enabled = false;
  std::function<void()> on_step;

 private:
  bool forward_ = false;
  double rose_ = -1, fell_ = -1, turned_ = -1;
};

/// An HX711 at 80 samples a second. `longest_clock` is the longest that its clock was high.
struct Hx711 {
  Hx711(Simulator& simulator, Chip& chip, std::function<std::int32_t()> value);
  double longest_clock = 0;

 private:
  std::uint32_t bits_ = 0;
  int pulses_ = 25;
  double next_ = 0, rose_ = 0;
};

struct As5600 {
  explicit As5600(Chip& chip);
  int angle = 0;
  bool magnet = true;
  int registers_written = 0;

 private:
  int pointer_ = 0, bytes_written_ = 0;
};

}  // namespace mperl::test
