#pragma once

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <mperl/hardware_fault.hpp>
#include <string>
#include <system_error>

namespace mperl::detail {

/// An open device that no other host may use meanwhile.
class DeviceFile {
 public:
  explicit DeviceFile(const std::string& path)
      : path_(path), descriptor_(::open(path.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC)) {
    if (descriptor_ < 0) {
      fail(errno == EACCES ? "cannot open it (is this user in its group, such as dialout or spi?)" : "cannot open it");
    }
    if (::flock(descriptor_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
      ::close(descriptor_);
      throw HardwareFault(path_, "it is in use by another program, or listed twice");
    }
  }
  DeviceFile(const DeviceFile&) = delete;
  DeviceFile& operator=(const DeviceFile&) = delete;
  ~DeviceFile() { ::close(descriptor_); }

  [[nodiscard]] int descriptor() const { return descriptor_; }
  [[nodiscard]] const std::string& path() const { return path_; }

  /// Throws, with the cause that errno gives.
  [[noreturn]] void fail(const char* action) const {
    const int number = errno;
    throw HardwareFault(path_, action + (": " + std::generic_category().message(number)));
  }

 private:
  std::string path_;
  int descriptor_;
};

}  // namespace mperl::detail
