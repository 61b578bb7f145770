#pragma once

#include <filesystem>
#include <memory>
#include <mperl/system.hpp>
#include <vector>

#include "support/text.hpp"

namespace mperl::detail {

using SharedText = std::shared_ptr<const Text>;

/// What one `load` has read and spent so far. Its limits hold for all of its files together.
struct Imports {
  /// Reads a file in any format. Null where nothing may be imported.
  System (*read)(const SharedText& text, Imports& imports) = nullptr;
  std::vector<std::filesystem::path> open{};  ///< outermost first
  std::vector<std::filesystem::path> all_read{};
  size_t bytes = 0;
  size_t work = 0;
};

}  // namespace mperl::detail
