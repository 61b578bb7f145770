#pragma once

#include <stdexcept>
#include <string>

namespace mperl {

/// A place in a file. Lines and columns count from 1; zero means unknown.
struct Place {
  std::string file;
  int line = 0;
  int column = 0;
};

/// Bad input. `what()` has the place, the cause, the valid choices and, for a file, the line with a caret.
class Error : public std::runtime_error {
 public:
  explicit Error(const std::string& cause, const Place& place = {}, const std::string& excerpt = {});

  [[nodiscard]] const Place& place() const { return place_; }
  /// The message without its place and excerpt.
  [[nodiscard]] const std::string& cause() const { return cause_; }

 private:
  Place place_;
  std::string cause_;
};

}  // namespace mperl
