#include "tests/firmware/simulator.hpp"

#include <avr_adc.h>
#include <avr_eeprom.h>
#include <avr_extint.h>
#include <avr_ioport.h>
#include <avr_spi.h>
#include <avr_twi.h>
#include <avr_uart.h>
#include <fcntl.h>
#include <linux/spi/spidev.h>
#include <sim_avr.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cmath>
#include <cstdarg>
#include <map>
#include <sstream>

#include "hardware/host/setup.hpp"
#include "hardware/host/vocabulary.hpp"

namespace mperl::test {

/// The rate that the host has set on a pseudo-terminal.
std::uint32_t terminal_baud(int descriptor);

namespace {

constexpr int ram_start = 0x100, ram_bytes = 2048;
constexpr std::uint8_t unused_ram = 0xA5;

std::map<ino_t, std::pair<Simulator*, Chip*>>& spi_bridges() {
  static std::map<ino_t, std::pair<Simulator*, Chip*>> bridges;
  return bridges;
}

avr_uart_t* uart_of(avr_t* avr) {
  avr_io_t* module = avr->io_port;
  while (std::string_view(module->kind) != "uart") module = module->next;
  return reinterpret_cast<avr_uart_t*>(module);
}

double frequency_of(const Chip& chip) { return 16e6 * (1 + chip.options.clock_error); }

// A sleeping core jumps to its next timer, so one is kept just ahead of it at the end of a slice.
avr_cycle_count_t end_of_slice(avr_t* /*avr*/, avr_cycle_count_t when, void* /*chip*/) { return when + 1; }

}  // namespace

Chip::Chip(const ChipOptions& chip_options) : options(chip_options) {
  avr_global_logger_set([](avr_t*, int, const char*, va_list) {});
  avr_ = avr_make_mcu_by_name("atmega328p");
  avr_init(avr_);
  avr_->frequency = 16'000'000;
  avr_->vcc = avr_->avcc = avr_->aref = 5000;
  avr_->sleep = [](avr_t*, avr_cycle_count_t) {};

  const std::string image = MPERL_BINARY_DIR "/firmware/" + detail::name_of(options.kind) + ".hex";
  std::istringstream lines(detail::with_identity(image, options.identity));
  for (std::string line; std::getline(lines, line);) {
    const auto field = [&](int at, int digits) { return std::stoi(line.substr(at, digits), nullptr, 16); };
    for (int i = 0; i < field(1, 2); ++i) avr_->flash[field(3, 4) + i] = field(9 + 2 * i, 2);
  }
  std::fill_n(avr_->data + ram_start, ram_bytes, unused_ram);

  watch_irq(irq(AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT), [this](std::uint32_t byte) {
    const double start = std::max(time(), sent.empty() ? 0 : sent.back().first);
    sent.emplace_back(start + 10.0 / options.identity.baud, byte);
    undriven_bytes += driving_line ? 0 : 1;
  });
  watch_irq(irq(AVR_IOCTL_SPI_GETIRQ(0), SPI_IRQ_OUTPUT), [this](std::uint32_t byte) { spi_reply_ = byte; });
  watch_pin('B', 0, [this](bool level) { driving_line = level; });
  if (options.kind == wire::Kind::stepper) set_pin('D', 4, true);
}

Chip::~Chip() { avr_terminate(avr_); }

double Chip::time() const { return static_cast<double>(avr_->cycle) / frequency_of(*this); }

void Chip::reset() {
  avr_reset(avr_);
  prepared_ = false;
}

// simavr sleeps on the wall clock, polls idle pins and times a byte as 11 bits unless it is told otherwise.
void Chip::prepare() {
  std::uint32_t flags = 0;
  avr_ioctl(avr_, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
  for (const int line : {0, 1}) avr_extint_set_strict_lvl_trig(avr_, line, 0);
  prepared_ = true;
}

void Chip::run_to_cycle(double time) {
  const auto end = static_cast<avr_cycle_count_t>(time * frequency_of(*this));
  if (end <= avr_->cycle) return;
  avr_cycle_timer_register(avr_, end - avr_->cycle, end_of_slice, this);
  while (avr_->cycle < end) {
    if (avr_run(avr_) == cpu_Crashed) throw Error("the firmware crashed");
  }
  avr_cycle_timer_cancel(avr_, end_of_slice, this);
}

void Chip::run_until(double time) {
  if (!prepared_) prepare();
  avr_uart_t* uart = uart_of(avr_);
  const int cycles_per_bit = (peek(0xC0) & 2 ? 8 : 16) * (1 + peek(0xC4) + 256 * peek(0xC5));
  uart->cycles_per_byte = 10 * cycles_per_bit;
  const bool in_tune = std::abs(16e6 / cycles_per_bit / options.identity.baud - 1) < 0.025;
  // simavr holds a byte for its time on the wire, so it is handed over at its start bit.
  const double byte_time = 10.0 / options.identity.baud;
  for (; !incoming_.empty() && incoming_.front().first - byte_time <= time; incoming_.pop_front()) {
    run_to_cycle(incoming_.front().first - byte_time);
    if (!in_tune || this->time() < options.deaf_until) continue;
    if (((uart->input.write - uart->input.read) & 63) > 2) ++overruns;
    avr_raise_irq(irq(AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_INPUT), incoming_.front().second);
  }
  run_to_cycle(time);
}

std::uint8_t Chip::exchange_spi(std::uint8_t byte) {
  spi_reply_ = 0xFF;
  avr_raise_irq(irq(AVR_IOCTL_SPI_GETIRQ(0), SPI_IRQ_INPUT), byte);
  return spi_reply_;
}

avr_irq_t* Chip::irq(std::uint32_t group, int index) const { return avr_io_getirq(avr_, group, index); }
std::uint8_t Chip::peek(int address) const { return avr_->data[address]; }

void Chip::watch_irq(avr_irq_t* irq, std::function<void(std::uint32_t)> raised) {
  const auto call = [](avr_irq_t*, std::uint32_t value, void* watcher) {
    (*static_cast<std::function<void(std::uint32_t)>*>(watcher))(value);
  };
  avr_irq_register_notify(irq, call, &watchers_.emplace_back(std::move(raised)));
}

void Chip::watch_pin(char port, int pin, std::function<void(bool)> changed) {
  watch_irq(irq(AVR_IOCTL_IOPORT_GETIRQ(port), pin),
            [changed = std::move(changed), level = -1](std::uint32_t value) mutable {
              if (std::exchange(level, static_cast<int>(value & 1)) != static_cast<int>(value & 1)) changed(value & 1);
            });
}

void Chip::set_pin(char port, int pin, bool level) {
  const int index = port - 'B';
  input_mask_[index] |= 1 << pin;
  input_levels_[index] = (input_levels_[index] & ~(1 << pin)) | (level ? 1 << pin : 0);
  avr_ioport_external_t external{static_cast<unsigned long>(port), input_mask_[index], input_levels_[index]};
  avr_ioctl(avr_, AVR_IOCTL_IOPORT_SET_EXTERNAL(port), &external);
  avr_raise_irq(irq(AVR_IOCTL_IOPORT_GETIRQ(port), pin), level);
}

std::vector<std::uint8_t> Chip::eeprom() const {
  std::vector<std::uint8_t> bytes(1024);
  avr_eeprom_desc_t request{bytes.data(), 0, 1024};
  avr_ioctl(avr_, AVR_IOCTL_EEPROM_GET, &request);
  return bytes;
}

int Chip::ram_used() const {
  int longest = 0;
  for (int address = ram_start, run = 0; address < ram_start + ram_bytes; ++address) {
    run = peek(address) == unused_ram ? run + 1 : 0;
    longest = std::max(longest, run);
  }
  return ram_bytes - longest;
}

Simulator::Simulator() : master_(posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK)) {
  if (master_ < 0 || grantpt(master_) != 0 || unlockpt(master_) != 0) throw Error("cannot make a pseudo-terminal");
  serial_port_ = ptsname(master_);
  slave_ = open(serial_port_.c_str(), O_RDWR | O_NOCTTY);  // Keeps the master readable between hosts.
}

Simulator::~Simulator() {
  std::erase_if(spi_bridges(), [this](const auto& bridge) { return bridge.second.first == this; });
  close(slave_);
  close(master_);
}

Chip& Simulator::add(const ChipOptions& options) { return chips_.emplace_back(options); }

Chip& Simulator::add(wire::Kind kind, int address, std::uint32_t baud, double clock_error) {
  return add({kind, {static_cast<std::uint8_t>(address), wire::Link::uart, baud}, clock_error});
}

std::string Simulator::spi_port(Chip& chip) {
  std::string path = folder_.write("spidev0." + std::to_string(chip.options.identity.address), "");
  struct stat file {};
  stat(path.c_str(), &file);
  spi_bridges()[file.st_ino] = {this, &chip};
  return path;
}

// A pseudo-terminal neither paces bytes nor cares for the baud rate, so both are done here.
void Simulator::carry_to_chips() {
  std::uint8_t bytes[1024];
  const ssize_t count = read(master_, bytes, sizeof bytes);
  if (count <= 0) return;
  const std::uint32_t baud = terminal_baud(master_);
  for (ssize_t i = 0; i < count; ++i) {
    line_free_ = std::max(line_free_, time_) + 10.0 / baud;
    for (Chip& chip : chips_) {
      const wire::Identity& identity = chip.options.identity;
      if (identity.link == wire::Link::uart && identity.baud == baud) chip.receive(bytes[i], line_free_);
    }
  }
}

void Simulator::carry_to_host() {
  std::vector<std::uint8_t> bytes;
  for (Chip& chip : chips_) {
    for (; !chip.sent.empty() && chip.sent.front().first <= time_; chip.sent.pop_front()) {
      bytes.push_back(chip.sent.front().second);
      for (Chip& other : chips_) {
        if (&other != &chip && other.options.identity.link == wire::Link::uart) {
          other.receive(bytes.back(), chip.sent.front().first);
        }
      }
    }
  }
  if (!bytes.empty() && write(master_, bytes.data(), bytes.size()) < 0) throw Error("cannot write to the terminal");
}

void Simulator::sleep(double seconds) {
  carry_to_chips();
  for (const double end = time_ + seconds; time_ < end;) {
    time_ = std::min(end, time_ + 500e-6);
    for (Chip& chip : chips_) chip.run_until(time_);
    carry_to_host();
    for (const auto& action : each_slice) action();
  }
}

StepProbe::StepProbe(Chip& chip) {
  chip.watch_pin('D', 7, [this](bool level) { enabled = !level; });
  chip.watch_pin('D', 6, [this, &chip](bool level) {
    forward_ = level;
    turned_ = chip.time();
    shortest_hold = std::min(shortest_hold, turned_ - rose_);
  });
  chip.watch_pin('D', 5, [this, &chip](bool level) {
    (level ? rose_ : fell_) = chip.time();
    if (!level) {
      shortest_high = std::min(shortest_high, fell_ - rose_);
      return;
    }
    shortest_low = std::min(shortest_low, rose_ - fell_);
    shortest_setup = std::min(shortest_setup, rose_ - turned_);
    if (enabled) position += forward_ ? 1 : -1;
    times.push_back(rose_);
    if (on_step) on_step();
  });
}

Hx711::Hx711(Simulator& simulator, Chip& chip, std::function<std::int32_t()> value) {
  chip.set_pin('D', 4, true);
  simulator.each_slice.emplace_back([this, &chip, value = std::move(value)] {
    if (pulses_ < 25 || chip.time() < next_) return;
    next_ = chip.time() + 1.0 / 80;
    bits_ = static_cast<std::uint32_t>(value());
    pulses_ = 0;
    chip.set_pin('D', 4, false);
  });
  chip.watch_pin('D', 5, [this, &chip](bool level) {
    if (!level) {
      if (rose_ > 0) longest_clock = std::max(longest_clock, chip.time() - rose_);
      return;
    }
    rose_ = chip.time();
    ++pulses_;
    chip.set_pin('D', 4, pulses_ > 24 || (bits_ >> (24 - pulses_) & 1) != 0);
  });
}

As5600::As5600(Chip& chip) {
  chip.watch_irq(chip.irq(AVR_IOCTL_TWI_GETIRQ(0), TWI_IRQ_OUTPUT), [this, &chip](std::uint32_t raw) {
    avr_twi_msg_irq_t message{};
    message.u.v = raw;
    const avr_twi_msg_t twi = message.u.twi;
    const auto answer = [&](std::uint8_t condition, int data) {
      avr_raise_irq(chip.irq(AVR_IOCTL_TWI_GETIRQ(0), TWI_IRQ_INPUT), avr_twi_irq_msg(condition, twi.addr, data));
    };
    if (twi.addr >> 1 != 0x36) return;
    if (twi.msg & TWI_COND_START) {
      bytes_written_ = 0;
      answer(TWI_COND_ACK, 1);
    }
    if (twi.msg & TWI_COND_WRITE) {
      bytes_written_++ == 0 ? pointer_ = twi.data : ++registers_written;
      answer(TWI_COND_ACK, 1);
    }
    if (twi.msg & TWI_COND_READ) {
      const std::map<int, int> registers{{0x0B, magnet ? 0x20 : 0}, {0x0C, angle >> 8 & 15}, {0x0D, angle & 255}};
      answer(TWI_COND_READ, registers.contains(pointer_) ? registers.at(pointer_) : 0);
      ++pointer_;
    }
  });
}

}  // namespace mperl::test

// The linker sends the program's ioctl calls here, so the host's SPI code runs unchanged down to the system call.
extern "C" int __real_ioctl(int descriptor, unsigned long request, void* argument);
extern "C" int __wrap_ioctl(int descriptor, unsigned long request, void* argument) {
  struct stat file {};
  const auto& bridges = mperl::test::spi_bridges();
  if (_IOC_TYPE(request) != SPI_IOC_MAGIC || fstat(descriptor, &file) != 0 || !bridges.contains(file.st_ino)) {
    return __real_ioctl(descriptor, request, argument);
  }
  if (_IOC_NR(request) != 0) return 0;
  const auto [simulator, chip] = bridges.at(file.st_ino);
  const std::span transfers(static_cast<spi_ioc_transfer*>(argument), _IOC_SIZE(request) / sizeof(spi_ioc_transfer));
  if (transfers.size() * 128 > 4096) {  // spidev's buffer, with the padding of arm64.
    errno = EMSGSIZE;
    return -1;
  }
  for (const spi_ioc_transfer& transfer : transfers) {
    for (std::uint32_t i = 0; i < transfer.len; ++i) {
      // NOLINTBEGIN(performance-no-int-to-ptr): spidev passes pointers as integers.
      simulator->sleep(8.0 / transfer.speed_hz);
      const std::uint8_t in =
          chip->exchange_spi(transfer.tx_buf ? reinterpret_cast<std::uint8_t*>(transfer.tx_buf)[i] : 0);
      if (transfer.rx_buf) reinterpret_cast<std::uint8_t*>(transfer.rx_buf)[i] = in;
      // NOLINTEND(performance-no-int-to-ptr)
    }
    simulator->sleep(transfer.delay_usecs * 1e-6);
  }
  return static_cast<int>(transfers.size());
}

// simavr frees little of what it allocates.
extern "C" const char* __lsan_default_suppressions() { return "leak:libsimavr\n"; }
