#include <linux/spi/spidev.h>
#include <sys/ioctl.h>

#include <algorithm>
#include <array>
#include <mperl/error.hpp>

#include "hardware/host/device_file.hpp"
#include "hardware/host/transport.hpp"

namespace mperl::detail {
namespace {

constexpr double microsecond = 1e-6;
// An ATmega loads each byte that it sends from an interrupt, which may have to wait for a step. Few controllers can
// leave a gap between words, so each byte is a transfer of its own; on arm64 a message holds only 32 of those.
constexpr std::uint16_t spi_gap_microseconds = 40;
constexpr size_t spi_transfers_per_message = 32;
constexpr size_t spi_bytes_per_poll = 8;

class SpiPort final : public Transport {
 public:
  SpiPort(const std::string& device, std::uint32_t hertz) : file_(device), hertz_(hertz) {
    std::uint8_t mode = SPI_MODE_0;
    if (ioctl(file_.descriptor(), SPI_IOC_WR_MODE, &mode) != 0) file_.fail("it is not an SPI device");
  }

  [[nodiscard]] std::string name() const override { return file_.path(); }
  [[nodiscard]] double byte_time() const override { return 8.0 / hertz_ + spi_gap_microseconds * microsecond; }

  // What comes back while a request goes out can only be the rest of an older reply.
  void send(std::span<const std::uint8_t> bytes) override {
    while (!bytes.empty()) {
      const size_t count = std::min(bytes.size(), spi_transfers_per_message);
      exchange(bytes.data(), nullptr, count);
      bytes = bytes.subspan(count);
    }
  }

  size_t receive(std::span<std::uint8_t> bytes) override {
    bytes = bytes.first(std::min(bytes.size(), spi_bytes_per_poll));
    exchange(nullptr, bytes.data(), bytes.size());
    return bytes.size();
  }

 private:
  /// With a null `out` the kernel sends zeros, which separate frames and mean nothing else.
  void exchange(const std::uint8_t* out, std::uint8_t* in, size_t count) {
    std::array<spi_ioc_transfer, spi_transfers_per_message> transfers{};
    for (size_t i = 0; i < count; ++i) {
      transfers[i].tx_buf = out ? reinterpret_cast<std::uintptr_t>(out + i) : 0;
      transfers[i].rx_buf = in ? reinterpret_cast<std::uintptr_t>(in + i) : 0;
      transfers[i].len = 1;
      transfers[i].speed_hz = hertz_;
      transfers[i].delay_usecs = spi_gap_microseconds;
      transfers[i].bits_per_word = 8;
    }
    const auto request = _IOC(_IOC_WRITE, SPI_IOC_MAGIC, 0, count * sizeof(spi_ioc_transfer));
    if (ioctl(file_.descriptor(), request, transfers.data()) < 0) file_.fail("a transfer failed");
  }

  DeviceFile file_;
  std::uint32_t hertz_;
};

}  // namespace

std::unique_ptr<Transport> open_spi_port(const std::string& device, std::uint32_t hertz) {
  if (hertz == 0 || hertz > 4'000'000) throw Error("the SPI clock of " + device + " must be from 1 Hz to 4 MHz");
  return std::make_unique<SpiPort>(device, hertz);
}

}  // namespace mperl::detail
