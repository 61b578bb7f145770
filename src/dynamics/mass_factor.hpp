#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "dynamics/algorithms.hpp"

namespace mperl::detail {

/// Of the largest mass, what elimination leaves of a pivot that should be zero.
inline constexpr double massless_pivot = 1e-14;

/// M = Lᵀ·D·L with a unit diagonal in L. Eliminating from the leaves inward fills no zero that branching leaves in M
/// (Featherstone, "Efficient factorization of the joint-space inertia matrix for branched kinematic trees", 2005).
template <class T>
class MassFactor {
 public:
  explicit MassFactor(const Multibody& multibody)
      : multibody_(multibody), size_(multibody.size()), entries_(static_cast<size_t>(size_) * size_), bias_(size_) {}

  /// At the place where `dynamics` stands.
  void factor(TreeDynamics<T>& dynamics) {
    dynamics.mass_matrix(matrix(), size_);
    factor_in_place();
  }

  /// Where `factor_in_place` expects M.
  T* matrix() { return entries_.data(); }

  void factor_in_place() {
    for (const int outer : multibody_.elimination_order) {
      const std::vector<int>& carriers = multibody_.carriers[outer];
      T* own = row(outer);
      own[outer] = 1.0 / own[outer];
      for (size_t i = 0; i < carriers.size(); ++i) {
        const T multiplier = own[carriers[i]] * own[outer];
        T* inner = row(carriers[i]);
        for (size_t j = i; j < carriers.size(); ++j) inner[carriers[j]] -= multiplier * own[carriers[j]];
        own[carriers[i]] = multiplier;
      }
    }
  }

  /// 1/D
  [[nodiscard]] const T& compliance(int column) const { return row(column)[column]; }

  /// x becomes M⁻¹·x.
  void solve_in_place(T* x) const {
    const std::vector<int>& order = multibody_.elimination_order;
    for (const int outer : order) {
      for (const int inner : multibody_.carriers[outer]) x[inner] -= row(outer)[inner] * x[outer];
    }
    for (auto outer = order.rbegin(); outer != order.rend(); ++outer) {
      T value = x[*outer] * compliance(*outer);
      for (const int inner : multibody_.carriers[*outer]) value -= row(*outer)[inner] * x[inner];
      x[*outer] = value;
    }
  }

  /// √D·L, column-major.
  void write_factor(T* matrix, std::ptrdiff_t stride) const {
    using std::sqrt;
    for (int column = 0; column < size_; ++column) std::fill_n(matrix + column * stride, size_, T{});
    for (int outer = 0; outer < size_; ++outer) {
      const T root = 1.0 / sqrt(compliance(outer));
      matrix[outer * stride + outer] = root;
      for (const int inner : multibody_.carriers[outer]) matrix[inner * stride + outer] = root * row(outer)[inner];
    }
  }

  /// From L·M⁻¹ = D⁻¹·L⁻ᵀ, whose right side is diagonal as far as it is needed.
  void write_inverse(T* matrix, std::ptrdiff_t stride) const {
    const std::vector<int>& order = multibody_.elimination_order;
    for (int i = size_ - 1; i >= 0; --i) {
      const int outer = order[i];
      for (int j = size_ - 1; j >= i; --j) {
        T value = j == i ? compliance(outer) : T{};
        for (const int inner : multibody_.carriers[outer])
          value -= row(outer)[inner] * matrix[order[j] * stride + inner];
        matrix[outer * stride + order[j]] = matrix[order[j] * stride + outer] = value;
      }
    }
  }

  /// Forward dynamics of any tree: by articulated bodies if they apply, and through the factor if joints are coupled.
  void forward(TreeDynamics<T>& dynamics, const T* qd, const T* tau, std::span<const Load<T>> loads, T* qdd) {
    if (multibody_.uncoupled) return dynamics.forward_articulated(qd, tau, loads, qdd);
    dynamics.inverse(qd, nullptr, loads, bias_.data());
    factor(dynamics);
    for (int column = 0; column < size_; ++column) qdd[column] = tau[column] - bias_[column];
    solve_in_place(qdd);
  }

 private:
  T* row(int index) { return &entries_[static_cast<size_t>(index) * size_]; }
  [[nodiscard]] const T* row(int index) const { return &entries_[static_cast<size_t>(index) * size_]; }

  const Multibody& multibody_;
  int size_;
  std::vector<T> entries_;  // L, with 1/D on the diagonal.
  std::vector<T> bias_;
};

/// The outermost column whose pivot is only rounding, given the diagonal of M and 1/D as functions of the column.
template <class Diagonal, class Compliance>
std::optional<int> first_massless(const Tree& tree, const Multibody& multibody, const Diagonal& diagonal,
                                  const Compliance& compliance) {
  const auto unit2 = [&](int column) { return std::pow(tree.coordinates[multibody.columns[column]].unit, 2); };
  double largest = 0;
  for (int column = 0; column < multibody.size(); ++column)
    largest = std::max(largest, diagonal(column) * unit2(column));
  for (const int column : multibody.elimination_order) {
    if (!(unit2(column) / compliance(column) > massless_pivot * largest)) return column;
  }
  return std::nullopt;
}

}  // namespace mperl::detail
