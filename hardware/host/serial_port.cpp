// termios2 takes any baud rate. Its header clashes with <termios.h>, so this file is compiled apart.
#include <asm/termbits.h>
#include <linux/serial.h>
#include <poll.h>
#include <sys/ioctl.h>

#include <cmath>
#include <mperl/error.hpp>

#include "hardware/host/device_file.hpp"
#include "hardware/host/transport.hpp"

namespace mperl::detail {
namespace {

class SerialPort final : public Transport {
 public:
  SerialPort(const std::string& device, std::uint32_t baud, bool rs485) : file_(device), baud_(baud) {
    termios2 settings{};
    if (ioctl(file_.descriptor(), TCGETS2, &settings) != 0) file_.fail("it is not a serial port");
    settings.c_iflag = settings.c_oflag = settings.c_lflag = 0;
    // Without HUPCL, DTR stays up when the port closes, and the next open does not reset a homed board.
    settings.c_cflag = CS8 | CREAD | CLOCAL | BOTHER;
    settings.c_ispeed = settings.c_ospeed = baud;
    settings.c_cc[VMIN] = settings.c_cc[VTIME] = 0;
    if (ioctl(file_.descriptor(), TCSETS2, &settings) != 0) file_.fail("cannot set its baud rate");
    // That call succeeds even if the driver falls back to another rate, which it then reports.
    if (ioctl(file_.descriptor(), TCGETS2, &settings) == 0 && std::abs(settings.c_ospeed - 1.0 * baud) > 0.03 * baud) {
      throw HardwareFault(device, "its driver gives " + std::to_string(settings.c_ospeed) + " baud in place of " +
                                      std::to_string(baud) + "; choose another rate, or another adapter");
    }
    ioctl(file_.descriptor(), TCFLSH, TCIOFLUSH);

    // USB adapters hold received bytes for 16 ms unless asked not to. Other ports lack the setting.
    if (serial_struct driver{}; ioctl(file_.descriptor(), TIOCGSERIAL, &driver) == 0) {
      driver.flags |= ASYNC_LOW_LATENCY;
      ioctl(file_.descriptor(), TIOCSSERIAL, &driver);
    }
    if (rs485) {
      serial_rs485 mode{};
      mode.flags = SER_RS485_ENABLED | SER_RS485_RTS_ON_SEND;
      if (ioctl(file_.descriptor(), TIOCSRS485, &mode) != 0) {
        file_.fail("its driver cannot switch an RS-485 transceiver (an adapter that switches itself needs no rs485)");
      }
    }
  }

  [[nodiscard]] std::string name() const override { return file_.path(); }
  [[nodiscard]] double byte_time() const override { return 10.0 / baud_; }

  void send(std::span<const std::uint8_t> bytes) override {
    while (!bytes.empty()) {
      const ssize_t count = ::write(file_.descriptor(), bytes.data(), bytes.size());
      if (count > 0) {
        bytes = bytes.subspan(static_cast<size_t>(count));
      } else if (errno != EINTR) {
        pollfd writable{file_.descriptor(), POLLOUT, 0};
        if (errno != EAGAIN || ::poll(&writable, 1, 20) == 0) file_.fail("cannot write to it");
      }
    }
  }

  size_t receive(std::span<std::uint8_t> bytes) override {
    const ssize_t count = ::read(file_.descriptor(), bytes.data(), bytes.size());
    if (count < 0 && errno != EAGAIN && errno != EINTR) file_.fail("cannot read from it");
    return count < 0 ? 0 : static_cast<size_t>(count);
  }

 private:
  DeviceFile file_;
  std::uint32_t baud_;
};

}  // namespace

std::unique_ptr<Transport> open_serial_port(const std::string& device, std::uint32_t baud, bool rs485) {
  if (baud == 0) throw Error("the baud rate of " + device + " must be above zero");
  return std::make_unique<SerialPort>(device, baud, rs485);
}

}  // namespace mperl::detail
