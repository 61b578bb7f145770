#include "numeric/simd.hpp"

#include <cstdlib>

namespace mperl::detail {

#if defined(__x86_64__) && !defined(__AVX2__)
const bool use_avx2 = [] {
  __builtin_cpu_init();
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && !std::getenv("MPERL_PLAIN_CPU");
}();
#endif

}  // namespace mperl::detail
