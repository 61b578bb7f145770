#pragma once

namespace mperl::detail {

/// Solves a symmetric system of N rows by an unrolled LDLᵀ, over any scalar. Only `a[i][j]` with j ≥ i is read.
template <int N, class T>
void solve_symmetric(T (&a)[6][6], T (&b)[6]) {
  T inverse[N];
#pragma GCC unroll 6
  for (int j = 0; j < N; ++j) {
    inverse[j] = T(1) / a[j][j];
#pragma GCC unroll 6
    for (int k = j + 1; k < N; ++k) {
      const T multiplier = a[j][k] * inverse[j];
#pragma GCC unroll 6
      for (int i = k; i < N; ++i) a[k][i] = a[k][i] - multiplier * a[j][i];
      b[k] = b[k] - multiplier * b[j];
      a[j][k] = multiplier;
    }
  }
#pragma GCC unroll 6
  for (int j = N - 1; j >= 0; --j) {
    b[j] = b[j] * inverse[j];
#pragma GCC unroll 6
    for (int i = N - 1; i > j; --i) b[j] = b[j] - a[j][i] * b[i];
  }
}

}  // namespace mperl::detail
