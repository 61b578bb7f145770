#pragma once

#include <memory>

#include "support/messages.hpp"
#include "support/text.hpp"

namespace mperl::detail {

/// Where in a file something was written, so that a fault found later can point there. Empty for the C++ builder.
struct Origin {
  std::shared_ptr<const Text> text;
  size_t offset = 0;

  [[nodiscard]] Error error(const std::string& cause) const { return text ? text->error(offset, cause) : Error(cause); }
  /// `message`, after the place if there is one.
  [[nodiscard]] std::string say(const std::string& message) const {
    return text ? to_string(text->place(offset)) + ": " + message : message;
  }
};

}  // namespace mperl::detail
