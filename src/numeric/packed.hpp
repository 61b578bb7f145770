#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <type_traits>

#include "numeric/simd.hpp"

namespace mperl::detail {

template <class Scalar, int Width>
using VectorOf [[gnu::vector_size(Width * sizeof(Scalar))]] = Scalar;

/// One number of each of `Width` problems, in one vector register, for algorithms that run over any scalar. Unlike a
/// bare vector, it keeps its alignment inside templates. A comparison is the sign of a difference, since GCC takes
/// apart a true one that it has inlined into code for another processor.
template <class Scalar, int Width>
struct alignas(Width * sizeof(Scalar)) Packed {
  using Word = std::conditional_t<sizeof(Scalar) == 4, std::uint32_t, std::uint64_t>;
  using Raw = VectorOf<Scalar, Width>;
  using Bits = VectorOf<Word, Width>;
  using Whole = VectorOf<std::make_signed_t<Word>, Width>;
  static constexpr int sign_bit = 8 * sizeof(Word) - 1;

  struct Mask {
    static Mask all() { return {~Bits{}}; }
    friend Mask operator|(const Mask& a, const Mask& b) { return {a.bits | b.bits}; }
    friend Bits select(const Mask& mask, const Bits& yes, const Bits& no) {
      return (yes & mask.bits) | (no & ~mask.bits);
    }
    Bits bits;
  };

  Packed() : raw{} {}
  // Through the bits, since GCC would fill a vector of floats lane by lane.
  Packed(Scalar value) : raw((Raw)(std::bit_cast<Word>(value) | Bits{})) {}
  explicit Packed(const Raw& raw) : raw(raw) {}
  // The compiler would copy the struct in parts, which stalls the whole load that follows.
  Packed(const Packed& other) : raw(other.raw) {}
  Packed& operator=(const Packed& other) {
    raw = other.raw;
    return *this;
  }

  static Packed load(const Scalar* from) {
    Raw raw;
    std::memcpy(&raw, from, sizeof raw);
    return Packed(raw);
  }
  void store(Scalar* to) const {
    const Raw copy = raw;
    std::memcpy(to, &copy, sizeof copy);
  }
  static Bits load_bits(const Word* from) {
    Bits bits;
    std::memcpy(&bits, from, sizeof bits);
    return bits;
  }
  static void store_bits(Word* to, Bits bits) { std::memcpy(to, &bits, sizeof bits); }

  Packed operator-() const { return Packed(-raw); }
  Packed& operator+=(const Packed& other) { return *this = *this + other; }
  friend Packed operator+(const Packed& a, const Packed& b) { return Packed(a.raw + b.raw); }
  friend Packed operator-(const Packed& a, const Packed& b) { return Packed(a.raw - b.raw); }
  friend Packed operator*(const Packed& a, const Packed& b) { return Packed(a.raw * b.raw); }
  friend Packed operator/(const Packed& a, const Packed& b) { return Packed(a.raw / b.raw); }
  friend Mask operator<(const Packed& a, const Packed& b) { return {(Bits)((Whole)(a.raw - b.raw) >> sign_bit)}; }
  friend Mask operator>(const Packed& a, const Packed& b) { return b < a; }

  friend Packed select(const Mask& mask, const Packed& yes, const Packed& no) {
    return Packed((Raw)(((Bits)yes.raw & mask.bits) | ((Bits)no.raw & ~mask.bits)));
  }
  friend Packed min(const Packed& a, const Packed& b) { return select(a < b, a, b); }
  friend Packed max(const Packed& a, const Packed& b) { return select(a < b, b, a); }
  friend Packed abs(const Packed& a) { return Packed((Raw)((Bits)a.raw & ~(Word{1} << sign_bit))); }

  // For floats only.

  /// From -1 to 1, by a linear congruential generator in each lane.
  static Packed next_uniform(Bits& state) {
    state = state * 1664525U + 1013904223U;
    return Packed((Raw)(state >> 9 | 0x40000000U)) - 3;
  }
  /// To the nearest whole number, below 2^22.
  friend Packed rounded(const Packed& a) { return a + 0x1.8p23F - 0x1.8p23F; }
  /// Within 6%: it halves the exponent.
  friend Packed rough_sqrt(const Packed& a) { return Packed((Raw)(((Bits)a.raw >> 1) + 0x1FC00000U)); }

  // For doubles only.

  friend void sine_cosine(const Packed& angle, Packed& sine, Packed& cosine) {
    Lanes sines, cosines;
    detail::sine_cosine(Lanes(angle.raw), sines, cosines);
    sine.raw = sines;
    cosine.raw = cosines;
  }
  friend Packed sqrt(const Packed& a) { return a.each(std::sqrt); }
  friend Packed sin(const Packed& a) { return a.each(std::sin); }
  friend Packed cos(const Packed& a) { return a.each(std::cos); }
  [[nodiscard]] Packed each(double (*function)(double)) const {
    Packed result;
    for (int lane = 0; lane < Width; ++lane) result.raw[lane] = function(raw[lane]);
    return result;
  }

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
