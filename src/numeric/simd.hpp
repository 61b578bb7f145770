#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>

namespace mperl::detail {

// GCC's own alignment of a vector changes with the instruction set, which differs between our functions. Clang's does
// not, and Clang assumes it of every reference, even where less was asked.
#ifdef __clang__
inline constexpr int lanes_alignment = 32;
#else
inline constexpr int lanes_alignment = 8;
#endif

/// Four doubles that the compiler maps to AVX2, SSE2 or NEON.
using Lanes [[gnu::vector_size(32), gnu::aligned(lanes_alignment)]] = double;
inline constexpr int lane_count = 4;

inline Lanes load_lanes(const double* from) {
  Lanes lanes;
  std::memcpy(&lanes, from, sizeof lanes);
  return lanes;
}
inline void store_lanes(double* to, const Lanes& lanes) { std::memcpy(to, &lanes, sizeof lanes); }

/// Sine and cosine to about one unit in the last place. Large angles go to libm, which reduces them exactly.
inline void sine_cosine(const Lanes& angle, Lanes& sine, Lanes& cosine) {
  using Bits [[gnu::vector_size(32), gnu::aligned(lanes_alignment)]] = std::uint64_t;
  const Lanes square = angle * angle;
  if (!(square[0] + square[1] + square[2] + square[3] < 1e10)) [[unlikely]] {
    const Lanes large = angle;
    sine = Lanes{std::sin(large[0]), std::sin(large[1]), std::sin(large[2]), std::sin(large[3])};
    cosine = Lanes{std::cos(large[0]), std::cos(large[1]), std::cos(large[2]), std::cos(large[3])};
    return;
  }
  // Adding 1.5·2^52 rounds to the nearest quarter turn and leaves its count in the low bits. π/2 is split in three
  // (Cody and Waite), so that the first two products are exact.
  const Lanes shifted = angle * 0.6366197723675814 + 0x1.8p52, quarters = shifted - 0x1.8p52;
  const Lanes x = angle - quarters * 0x1.921fb544p0 - quarters * 0x1.0b4611a6p-34 - quarters * 0x1.3198a2e037073p-69;
  const Lanes x2 = x * x, x4 = x2 * x2, x8 = x4 * x4;
  const Lanes s = x + x * x2 *
                          ((x2 * (1.0 / 120) - 1.0 / 6) + x4 * (x2 * (1.0 / 362880) - 1.0 / 5040) +
                           x8 * ((x2 * (1.0 / 6227020800) - 1.0 / 39916800) - x4 * (1.0 / 1307674368000)));
  const Lanes c =
      1.0 +
      x2 * ((x2 * (1.0 / 24) - 0.5) + x4 * (x2 * (1.0 / 40320) - 1.0 / 720) +
            x8 * ((x2 * (1.0 / 479001600) - 1.0 / 3628800) + x4 * (x2 * (1.0 / 20922789888000) - 1.0 / 87178291200)));
  const Bits count = (Bits)shifted, swap = ((Bits)s ^ (Bits)c) & (0 - (count & 1));
  sine = (Lanes)((Bits)s ^ swap ^ ((count & 2) << 62));
  cosine = (Lanes)((Bits)c ^ swap ^ (((count + 1) & 2) << 62));
}

/// The same for arrays, whose room must be `count` rounded up to whole lanes.
inline void sine_cosine(const double* angles, int count, double* sines, double* cosines) {
  for (int i = 0; i < count; i += lane_count) {
    Lanes sine, cosine;
    sine_cosine(load_lanes(angles + i), sine, cosine);
    store_lanes(sines + i, sine);
    store_lanes(cosines + i, cosine);
  }
}

constexpr int in_whole_lanes(int count) { return (count + lane_count - 1) / lane_count * lane_count; }

template <class Kernel>
[[gnu::flatten]] auto run_flattened(const Kernel& kernel) {
  return kernel();
}

#ifdef __x86_64__
/// False if the processor lacks them, or if MPERL_CPU in the environment is "plain" or "avx2" and so rules them out.
extern const bool use_avx2, use_avx512;

template <class Kernel>
[[gnu::target("avx2,fma"), gnu::flatten, gnu::noinline]] auto run_with_avx2(const Kernel& kernel) {
  return kernel();
}
#endif

/// Runs `kernel`, with all that it calls inlined and compiled for the best vector instructions of this processor.
template <class Kernel>
auto vectorised(const Kernel& kernel) {
#if defined(__x86_64__) && !defined(__AVX2__)
  return use_avx2 ? run_with_avx2(kernel) : kernel();
#else
  return run_flattened(kernel);
#endif
}

}  // namespace mperl::detail
