#include "numeric/dense.hpp"

#include <algorithm>
#include <cmath>

namespace mperl::detail {
namespace {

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
  factor_.reset(a.columns(), a.columns());
  for (int j = 0; j < a.columns(); ++j) {
    for (int i = j; i < a.columns(); ++i) factor_(i, j) = dot(a.column(i), a.column(j));
  }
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
  damping_ = damping;
  const int size = factor_.rows();
  for (int j = 0; j < size; ++j) {
    // Rounding can push the pivot of a singular matrix below its damping.
    const double inverse = 1 / std::max({factor_(j, j) + damping, damping, 1e-300});
    for (int k = j + 1; k < size; ++k) {
      const double share = factor_(k, j) * inverse;
      for (int i = k; i < size; ++i) factor_(i, k) -= share * factor_(i, j);
      factor_(k, j) = share;
    }
    factor_(j, j) = inverse;
  }
}

void Cholesky::solve_in_place(std::span<double> vector) const {
  const int size = factor_.rows();
  for (int j = 0; j < size; ++j) {
    for (int i = j + 1; i < size; ++i) vector[i] -= factor_(i, j) * vector[j];
  }
  for (int j = size - 1; j >= 0; --j) {
    double value = vector[j] * factor_(j, j);
    for (int i = j + 1; i < size; ++i) value -= factor_(i, j) * vector[i];
    vector[j] = value;
  }
}

int Cholesky::nullity() {
  // The trace of damping · inverse is the sum of damping / (eigenvalue + damping).
  const int size = factor_.rows();
  double trace = 0;
  for (int k = 0; k < size; ++k) {
    column_.assign(size, 0.0);
    column_[k] = 1;
    for (int j = k; j < size; ++j) {
      trace += column_[j] * column_[j] * factor_(j, j);
      for (int i = j + 1; i < size; ++i) column_[i] -= factor_(i, j) * column_[j];
    }
  }
  return static_cast<int>(std::lround(std::min<double>(trace * damping_, size)));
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
  const double negligible = total * 1e-30;
  for (int sweep = 0, turned = 1; sweep < 60 && turned > 0; ++sweep) {
    turned = 0;
    for (int j = 0; j < size; ++j) values_[j] = dot(left_.column(j), left_.column(j));
    for (int p = 0; p < size; ++p) {
      for (int q = p + 1; q < size && values_[p] > negligible; ++q) {
        if (values_[q] <= negligible) continue;
        const double overlap = dot(left_.column(p), left_.column(q));
        if (overlap * overlap <= 1e-29 * values_[p] * values_[q]) continue;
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
