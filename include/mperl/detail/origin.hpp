#pragma once

#include <memory>
#include <mperl/error.hpp>

namespace mperl::detail {

class Text;

/// Where in a file something was written, so that a fault found later can point there. Empty for the C++ builder.
struct Origin {
  std::shared_ptr<const Text> text;
  size_t offset = 0;

  [[nodiscard]] Error error(const std::string& cause) const;
  /// `message`, after the place if there is one.
  [[nodiscard]] std::string say(const std::string& message) const;
};

}  // namespace mperl::detail
