// A libFuzzer target. MPERL_FUZZ_FORMAT is the extension of the reader to try; see scripts/fuzz.

#include <cstdint>
#include <cstdlib>
#include <mperl/mperl.hpp>

#include "formats/table.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, size_t size) {
  static const char* const chosen = std::getenv("MPERL_FUZZ_FORMAT");
  const std::string format = chosen ? chosen : "mperl";
  const std::string_view text(reinterpret_cast<const char*>(bytes), size);
  try {
    if (format == "csv") {
      const mperl::detail::Table table(mperl::detail::Text(text, "t.csv"), mperl::detail::target_columns());
      for (size_t row = 0; row < table.rows(); ++row) target_in(table, row);
    } else {
      // In a folder that does not exist, so that relative imports find nothing.
      (void)mperl::parse(text, "no-such-folder/robot." + format).build();
    }
  } catch (const mperl::Error&) {
    return 0;  // A refusal is a right answer. Any other exception ends the run.
  }
  return 0;
}
