#pragma once

#include "tests/common/files.hpp"

namespace mperl::test {

/// Works in a folder with a copy of examples/, as a reader does at the top of the checkout.
class ScratchCheckout {
 public:
  ScratchCheckout() {
    std::filesystem::copy(source_dir() / "examples", folder_ / "examples", std::filesystem::copy_options::recursive);
    std::filesystem::current_path(folder_.path());
  }
  ScratchCheckout(const ScratchCheckout&) = delete;
  ScratchCheckout& operator=(const ScratchCheckout&) = delete;
  ~ScratchCheckout() {
    std::error_code ignored;
    std::filesystem::current_path(before_, ignored);
  }

 private:
  ScratchFolder folder_;
  std::filesystem::path before_ = std::filesystem::current_path();
};

inline void expect_success(int (*program)()) {
  const ScratchCheckout checkout;
  EXPECT_EQ(program(), 0);
}

}  // namespace mperl::test
