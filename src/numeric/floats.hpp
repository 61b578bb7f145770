#pragma once

#include <bit>
#include <cstdint>
#include <cstring>

#include "numeric/simd.hpp"

namespace mperl::detail {

template <class Scalar, int Width>
using VectorOf [[gnu::vector_size(Width * sizeof(Scalar))]] = Scalar;

/// `Width` floats in one vector register. A comparison is the sign of a difference, since GCC takes apart a true one
/// that it has inlined into code for another processor.
template <int Width>
struct Floats {
  using Raw = VectorOf<float, Width>;
  using Bits = VectorOf<std::uint32_t, Width>;
  using Whole = VectorOf<std::int32_t, Width>;

  struct Mask {
    static Mask all() { return {~Bits{}}; }
    friend Mask operator|(const Mask& a, const Mask& b) { return {a.bits | b.bits}; }
    friend Bits select(const Mask& mask, const Bits& yes, const Bits& no) {
      return (yes & mask.bits) | (no & ~mask.bits);
    }
    Bits bits;
  };

  Floats() : raw{} {}
  // Through the bits, since GCC would fill a vector of floats lane by lane.
  Floats(float value) : raw((Raw)(std::bit_cast<std::uint32_t>(value) | Bits{})) {}
  explicit Floats(const Raw& raw) : raw(raw) {}
  // The compiler would copy the struct in parts, which stalls the whole load that follows.
  Floats(const Floats& other) : raw(other.raw) {}
  Floats& operator=(const Floats& other) {
    raw = other.raw;
    return *this;
  }

  static Floats load(const float* from) {
    Raw raw;
    std::memcpy(&raw, from, sizeof raw);
    return Floats(raw);
  }
  void store(float* to) const {
    const Raw copy = raw;
    std::memcpy(to, &copy, sizeof copy);
  }
  static Bits load_bits(const std::uint32_t* from) {
    Bits bits;
    std::memcpy(&bits, from, sizeof bits);
    return bits;
  }
  static void store_bits(std::uint32_t* to, Bits bits) { std::memcpy(to, &bits, sizeof bits); }

  /// From -1 to 1, by a linear congruential generator in each lane.
  static Floats next_uniform(Bits& state) {
    state = state * 1664525U + 1013904223U;
    return Floats((Raw)(state >> 9 | 0x40000000U)) - 3;
  }

  Floats operator-() const { return Floats(-raw); }
  friend Floats operator+(const Floats& a, const Floats& b) { return Floats(a.raw + b.raw); }
  friend Floats operator-(const Floats& a, const Floats& b) { return Floats(a.raw - b.raw); }
  friend Floats operator*(const Floats& a, const Floats& b) { return Floats(a.raw * b.raw); }
  friend Floats operator/(const Floats& a, const Floats& b) { return Floats(a.raw / b.raw); }
  friend Mask operator<(const Floats& a, const Floats& b) { return {(Bits)((Whole)(a.raw - b.raw) >> 31)}; }
  friend Mask operator>(const Floats& a, const Floats& b) { return b < a; }

  friend Floats select(const Mask& mask, const Floats& yes, const Floats& no) {
    return Floats((Raw)(((Bits)yes.raw & mask.bits) | ((Bits)no.raw & ~mask.bits)));
  }
  friend Floats min(const Floats& a, const Floats& b) { return select(a < b, a, b); }
  friend Floats max(const Floats& a, const Floats& b) { return select(a < b, b, a); }
  friend Floats abs(const Floats& a) { return Floats((Raw)((Bits)a.raw & 0x7FFFFFFFU)); }
  /// To the nearest whole number, below 2^22.
  friend Floats rounded(const Floats& a) { return a + 0x1.8p23F - 0x1.8p23F; }
  /// Within 6%: it halves the exponent.
  friend Floats rough_sqrt(const Floats& a) { return Floats((Raw)(((Bits)a.raw >> 1) + 0x1FC00000U)); }

  Raw raw;
};

#ifdef __x86_64__
template <class Kernel>
[[gnu::target("avx512f,avx512dq,avx512vl,avx2,fma"), gnu::flatten, gnu::noinline]] auto run_with_avx512(
    const Kernel& kernel) {
  return kernel.template operator()<16>();
}
#endif

/// Runs `kernel<Width>()`, compiled for the widest vectors of floats that this processor has.
template <class Kernel>
auto with_widest_floats(const Kernel& kernel) {
#ifdef __x86_64__
  if (use_avx512) return run_with_avx512(kernel);
  if (use_avx2) return run_with_avx2([&] { return kernel.template operator()<8>(); });
#endif
  return run_flattened([&] { return kernel.template operator()<4>(); });
}

}  // namespace mperl::detail
