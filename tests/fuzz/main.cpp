// libFuzzer's entry. MPERL_FUZZ_FORMAT names the parser to try; see scripts/fuzz.

#include <cstdint>
#include <mperl/error.hpp>
#include <mperl/hardware_fault.hpp>

#include "tests/fuzz/targets.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, size_t size) {
  using namespace mperl;
  static const char* const chosen = std::getenv("MPERL_FUZZ_FORMAT");
  const std::string_view format = chosen ? chosen : "mperl", bytes(reinterpret_cast<const char*>(data), size);
  try {
    if (format == "node") {
      fuzz::talk_to_node(bytes);
    } else if (format == "host") {
      fuzz::answer_host(bytes);
    } else {
      fuzz::read_bytes_as(format, bytes);
    }
  } catch (const Error&) {
    return 0;  // A refusal is a right answer.
  } catch (const HardwareFault&) {
    return 0;
  }
  return 0;
}
