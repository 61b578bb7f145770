#pragma once

#include "tests/common/files.hpp"

namespace mperl::test {

/// A small input that was once answered wrongly.
inline std::filesystem::path small_case(const std::string& name) { return source_dir() / "tests/data/cases" / name; }
inline std::filesystem::path machine(const std::string& name) {
  return source_dir() / "tests/data/machines" / (name + ".mperl");
}

}  // namespace mperl::test
