#include "numeric/simd.hpp"

#include <cstdlib>
#include <string_view>

namespace mperl::detail {

#ifdef __x86_64__
namespace {

bool cpu_is_limited_to(std::string_view level) {
  const char* const wanted = std::getenv("MPERL_CPU");
  return wanted != nullptr && wanted == level;
}

}  // namespace

const bool use_avx2 = [] {
  __builtin_cpu_init();
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && !cpu_is_limited_to("plain");
}();

const bool use_avx512 = use_avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                        __builtin_cpu_supports("avx512vl") && !cpu_is_limited_to("avx2");
#endif

}  // namespace mperl::detail
