#include "numeric/dense.hpp"

#include <algorithm>
#include <cmath>

#include "support/constants.hpp"

namespace mperl::detail {
namespace {

// The squared cosine between columns that rounding alone keeps from being square.
constexpr double orthogonal_cosine2 = 1e-29;

// Calls `kernel` with the size, as a constant if it is that of a small mechanism, so that its loops unroll.
template <class Kernel>
void with_size(int size, const Kernel& kernel) {
  switch (size) {
    case 3: return kernel(std::integral_constant<int, 3>());
    case 5: return kernel(std::integral_constant<int, 5>());
    case 6: return kernel(std::integral_constant<int, 6>());
    default: return kernel(size);
  }
}

void rotate_columns(Matrix& matrix, int first, int second, double sine, double cosine) {
  const std::span<double> a = matrix.column(first), b = matrix.column(second);
  for (size_t i = 0; i < a.size(); ++i) {
    const double old = a[i];
    a[i] = cosine * old - sine * b[i];
    b[i] = sine * old + cosine * b[i];
  }
}

}  // namespace

void multiply(const Matrix& a, const Matrix& b, Matrix& product) {
  product.reset(a.rows(), b.columns());
  for (int j = 0; j < b.columns(); ++j) {
    for (int k = 0; k < a.columns(); ++k) add_scaled(product.column(j), b(k, j), a.column(k));
  }
}

void multiply_transposed(const Matrix& a, const Matrix& b, Matrix& product) {
  product.reset(a.columns(), b.columns());
  for (int j = 0; j < b.columns(); ++j) {
    for (int i = 0; i < a.columns(); ++i) product(i, j) = dot(a.column(i), b.column(j));
  }
}

void Cholesky::factor(const Matrix& symmetric, double damping) {
  factor_ = symmetric;
  factor_in_place(damping);
}

void Cholesky::factor_columns(const Matrix& a, double damping) {
  factor_.resize(a.columns(), a.columns());
  with_size(a.columns(), [&](auto size) {
    with_size(a.rows(), [&](auto rows) {
      const double* entries = a.data();
      for (int j = 0; j < size; ++j) {
        for (int i = j; i < size; ++i) {
          double sum = 0;
          for (int k = 0; k < rows; ++k) sum += entries[i * rows + k] * entries[j * rows + k];
          factor_.data()[j * size + i] = sum;
        }
      }
    });
  });
  factor_in_place(damping);
}

void Cholesky::factor_rows(const Matrix& a, double damping) {
  factor_.reset(a.rows(), a.rows());
  for (int k = 0; k < a.columns(); ++k) {
    for (int j = 0; j < a.rows(); ++j) {
      if (a(j, k) != 0) add_scaled(factor_.column(j).subspan(j), a(j, k), a.column(k).subspan(j));
    }
  }
  factor_in_place(damping);
}

void Cholesky::factor_in_place(double damping) {
  with_size(factor_.rows(), [&, entries = factor_.data()](auto given) {
    const int size = given;
    for (int j = 0; j < size; ++j) {
      double* column = entries + j * size;
      // Rounding can push the pivot of a singular matrix below its damping.
      const double inverse = 1 / std::max(column[j] + damping, damping + tiny);
      for (int k = j + 1; k < size; ++k) {
        const double multiplier = column[k] * inverse;
        for (int i = k; i < size; ++i) entries[k * size + i] -= multiplier * column[i];
        column[k] = multiplier;
      }
      column[j] = inverse;
    }
  });
}

void Cholesky::solve_in_place(std::span<double> vector) const {
  with_size(factor_.rows(), [entries = factor_.data(), x = vector.data()](auto given) {
    const int size = given;
    for (int i = 1; i < size; ++i) {
      double value = x[i];
      for (int j = 0; j < i; ++j) value -= entries[j * size + i] * x[j];
      x[i] = value;
    }
    for (int j = size - 1; j >= 0; --j) {
      double value = x[j] * entries[j * size + j];
      for (int i = j + 1; i < size; ++i) value -= entries[j * size + i] * x[i];
      x[j] = value;
    }
  });
}

void Cholesky::inverse_diagonal(std::span<double> diagonal) const {
  // Column k of L⁻¹ is kept in the entries after k, which are yet to be set.
  with_size(factor_.rows(), [entries = factor_.data(), x = diagonal.data()](auto given) {
    const int size = given;
#pragma GCC unroll 6
    for (int k = 0; k < size; ++k) {
      double sum = entries[k * size + k];
      for (int i = k + 1; i < size; ++i) {
        double value = -entries[k * size + i];
        for (int j = k + 1; j < i; ++j) value -= entries[j * size + i] * x[j];
        x[i] = value;
        sum += value * value * entries[i * size + i];
      }
      x[k] = sum;
    }
  });
}

double Cholesky::log_determinant() const {
  double sum = 0;
  for (int j = 0; j < factor_.rows(); ++j) sum -= std::log(factor_(j, j));
  return sum;
}

void DampedLeastSquares::solve(const Matrix& a, std::span<const double> b, double damping, std::span<double> x) {
  if (a.rows() < a.columns()) {
    cholesky_.factor_rows(a, damping);
    multipliers_.assign(b.begin(), b.end());
    cholesky_.solve_in_place(multipliers_);
    for (int j = 0; j < a.columns(); ++j) x[j] = dot(a.column(j), multipliers_);
  } else {
    cholesky_.factor_columns(a, damping);
    for (int j = 0; j < a.columns(); ++j) x[j] = dot(a.column(j), b);
    cholesky_.solve_in_place(x);
  }
}

void Svd::compute(const Matrix& a) {
  const int size = a.columns();
  left_ = a;
  right_.reset(size, size);
  values_.resize(size);
  double total = 0;
  for (int j = 0; j < size; ++j) {
    right_(j, j) = 1;
    total += dot(a.column(j), a.column(j));
  }
  const double negligible = total * tiny_square;
  for (int sweep = 0, turned = 1; sweep < 60 && turned > 0; ++sweep) {
    turned = 0;
    for (int j = 0; j < size; ++j) values_[j] = dot(left_.column(j), left_.column(j));
    for (int p = 0; p < size; ++p) {
      for (int q = p + 1; q < size && values_[p] > negligible; ++q) {
        if (values_[q] <= negligible) continue;
        const double overlap = dot(left_.column(p), left_.column(q));
        if (overlap * overlap <= orthogonal_cosine2 * values_[p] * values_[q]) continue;
        const double zeta = (values_[q] - values_[p]) / (2 * overlap);
        const double tangent = std::copysign(1.0, zeta) / (std::abs(zeta) + std::sqrt(1 + zeta * zeta));
        const double cosine = 1 / std::sqrt(1 + tangent * tangent);
        rotate_columns(left_, p, q, tangent * cosine, cosine);
        rotate_columns(right_, p, q, tangent * cosine, cosine);
        values_[p] -= tangent * overlap;
        values_[q] += tangent * overlap;
        ++turned;
      }
    }
  }
  for (int j = 0; j < size; ++j) values_[j] = std::sqrt(dot(left_.column(j), left_.column(j)));
  for (int j = 0; j < size; ++j) {
    const int largest = static_cast<int>(std::max_element(values_.begin() + j, values_.end()) - values_.begin());
    if (largest == j) continue;
    std::swap(values_[j], values_[largest]);
    std::ranges::swap_ranges(left_.column(j), left_.column(largest));
    std::ranges::swap_ranges(right_.column(j), right_.column(largest));
  }
}

int Svd::rank(double threshold) const {
  return static_cast<int>(std::ranges::count_if(values_, [&](double value) { return value > threshold; }));
}

void Svd::solve(std::span<const double> b, double threshold, std::span<double> x) const {
  std::ranges::fill(x, 0.0);
  for (int j = 0, kept = rank(threshold); j < kept; ++j) {
    add_scaled(x, dot(left_.column(j), b) / (values_[j] * values_[j]), right_.column(j));
  }
}

}  // namespace mperl::detail
