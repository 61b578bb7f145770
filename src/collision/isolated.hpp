#pragma once

#include <functional>
#include <string>

namespace mperl::detail {

/// Runs `work` in a child process that can open no file, and whose time and memory are limited. Returns what it
/// returned. Throws an Error if it threw, crashed or ran out of either.
std::string run_isolated(const std::function<std::string()>& work);

}  // namespace mperl::detail
