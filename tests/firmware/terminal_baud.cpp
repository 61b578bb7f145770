// Apart from the rest, since this header clashes with <termios.h>.
#include <asm/termbits.h>
#include <sys/ioctl.h>

#include <cstdint>

namespace mperl::test {

std::uint32_t terminal_baud(int descriptor) {
  termios2 settings{};
  ioctl(descriptor, TCGETS2, &settings);
  return settings.c_ospeed;
}

}  // namespace mperl::test
