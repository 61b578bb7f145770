#pragma once

#include <span>
#include <vector>

namespace mperl::detail {

// Small dense algebra that reuses its memory. Eigen's dynamic matrices are kept out of the library: the linker would
// merge their code with a user's copies, which may assume another alignment.

/// A column-major matrix. It allocates only when it grows past its largest size so far.
class Matrix {
 public:
  Matrix() = default;
  Matrix(int rows, int columns) { reset(rows, columns); }

  /// Sets the size, and every entry to zero.
  void reset(int rows, int columns) {
    rows_ = rows;
    columns_ = columns;
    entries_.assign(static_cast<size_t>(rows) * columns, 0.0);
  }

  /// Sets the size, and leaves the entries as they happen to be.
  void resize(int rows, int columns) {
    rows_ = rows;
    columns_ = columns;
    entries_.resize(static_cast<size_t>(rows) * columns);
  }

  [[nodiscard]] int rows() const { return rows_; }
  [[nodiscard]] int columns() const { return columns_; }
  double& operator()(int row, int column) { return entries_[static_cast<size_t>(column) * rows_ + row]; }
  double operator()(int row, int column) const { return entries_[static_cast<size_t>(column) * rows_ + row]; }
  std::span<double> column(int index) { return {data() + static_cast<size_t>(index) * rows_, size_t(rows_)}; }
  [[nodiscard]] std::span<const double> column(int index) const {
    return {data() + static_cast<size_t>(index) * rows_, size_t(rows_)};
  }
  double* data() { return entries_.data(); }
  [[nodiscard]] const double* data() const { return entries_.data(); }

 private:
  int rows_ = 0;
  int columns_ = 0;
  std::vector<double> entries_;
};

inline double dot(std::span<const double> a, std::span<const double> b) {
  double sum = 0;
  for (size_t i = 0; i < a.size(); ++i) sum += a[i] * b[i];
  return sum;
}

/// sum += factor · addend
inline void add_scaled(std::span<double> sum, double factor, std::span<const double> addend) {
  for (size_t i = 0; i < sum.size(); ++i) sum[i] += factor * addend[i];
}

void multiply(const Matrix& a, const Matrix& b, Matrix& product);
/// aᵀ·b
void multiply_transposed(const Matrix& a, const Matrix& b, Matrix& product);

/// The factor L·D·Lᵀ of a symmetric matrix that is positive definite once `damping` is added to its diagonal.
class Cholesky {
 public:
  /// Reads the lower triangle.
  void factor(const Matrix& symmetric, double damping = 0);
  /// Factors aᵀ·a, or a·aᵀ, plus damping.
  void factor_columns(const Matrix& a, double damping);
  void factor_rows(const Matrix& a, double damping);

  void solve_in_place(std::span<double> vector) const;
  /// Of the inverse. Its sum, times the damping, counts the eigenvalues that are small beside that.
  void inverse_diagonal(std::span<double> diagonal) const;
  [[nodiscard]] double log_determinant() const;

 private:
  void factor_in_place(double damping);
  Matrix factor_;  // L below the diagonal, 1/D on it
};

/// Finds the x that minimises ‖a·x − b‖² + damping·‖x‖², through the smaller of a's two Gram matrices.
class DampedLeastSquares {
 public:
  void solve(const Matrix& a, std::span<const double> b, double damping, std::span<double> x);

 private:
  Cholesky cholesky_;
  std::vector<double> multipliers_;
};

/// The singular value decomposition a = U·S·Vᵀ, by one-sided Jacobi rotations, which keep small values accurate.
class Svd {
 public:
  Svd() = default;
  explicit Svd(const Matrix& a) { compute(a); }
  void compute(const Matrix& a);

  /// One for each column of a, largest first.
  [[nodiscard]] std::span<const double> values() const { return values_; }
  /// V. The columns from `rank` on span the null space.
  [[nodiscard]] const Matrix& right() const { return right_; }
  /// U·S.
  [[nodiscard]] const Matrix& scaled_left() const { return left_; }
  [[nodiscard]] int rank(double threshold) const;
  /// The least-squares x of least norm, with singular values up to `threshold` taken as zero.
  void solve(std::span<const double> b, double threshold, std::span<double> x) const;

 private:
  Matrix left_, right_;
  std::vector<double> values_;
};

}  // namespace mperl::detail
