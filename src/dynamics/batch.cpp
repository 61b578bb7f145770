#include <algorithm>
#include <mperl/batch.hpp>
#include <mperl/dynamics.hpp>

#include "dynamics/workspace.hpp"
#include "numeric/eigen.hpp"
#include "numeric/packed.hpp"
#include "support/parallel.hpp"

namespace mperl::detail {
namespace {

using Pack = Packed<double, lane_count>;

struct Motions {
  const MatrixIn &q, &qd, &qdd;
  MatrixOut& tau;
};

class PackedInverse {
 public:
  PackedInverse(const Multibody& multibody, std::span<const double> home)
      : dynamics_(multibody), packs_(4 * multibody.columns.size()) {
    dynamics_.hold(home);
  }

  void run(const Motions& motions, Eigen::Index first, Eigen::Index end) {
    vectorised([&] {
      for (Eigen::Index at = first; at < end; at += lane_count) run_lanes(motions, at, end - 1);
    });
  }

  [[nodiscard]] bool all_finite() const {
    return poison_.raw[0] + poison_.raw[1] + poison_.raw[2] + poison_.raw[3] == 0;
  }

 private:
  void run_lanes(const Motions& motions, Eigen::Index at, Eigen::Index last) {
    const int size = dynamics_.multibody.size();
    const auto column = [&](auto& matrix, int lane) {
      return matrix.data() + std::min(at + lane, last) * matrix.outerStride();
    };
    Pack* next = packs_.data();
    Pack poison = poison_;
    for (const MatrixIn* matrix : {&motions.q, &motions.qd, &motions.qdd}) {
      const double *a = column(*matrix, 0), *b = column(*matrix, 1), *c = column(*matrix, 2), *d = column(*matrix, 3);
      for (int row = 0; row < size; ++row, ++next) {
        next->raw = Lanes{a[row], b[row], c[row], d[row]};
        poison += *next * 0.0;
      }
    }
    // The next motions come from memory while these are worked on.
    for (int lane = lane_count; lane < 2 * lane_count; ++lane) {
      for (int row = 0; row < size; row += 8) {
        __builtin_prefetch(column(motions.q, lane) + row);
        __builtin_prefetch(column(motions.qd, lane) + row);
        __builtin_prefetch(column(motions.qdd, lane) + row);
        __builtin_prefetch(column(motions.tau, lane) + row, 1);
      }
    }
    dynamics_.place(packs_.data());
    dynamics_.inverse(packs_.data() + size, packs_.data() + 2 * size, {}, next);
    for (int row = 0; row < size; ++row) poison += next[row] * 0.0;
    poison_ = poison;
    for (int lane = 0; lane < lane_count; ++lane) {
      double* tau = column(motions.tau, lane);
      for (int row = 0; row < size; ++row) tau[row] = next[row].raw[lane];
    }
  }

  TreeDynamics<Pack> dynamics_;
  std::vector<Pack> packs_;  // q, qd, qdd, tau
  Pack poison_;              // Zero, until it meets a NaN or an infinity.
};

}  // namespace
}  // namespace mperl::detail

namespace mperl {

void batch_inverse_dynamics(const Model& model, const MatrixIn& q, const MatrixIn& qd, const MatrixIn& qdd,
                            MatrixOut tau, int threads) {
  const detail::Multibody& multibody = detail::open_multibody(model);
  const Eigen::Index count = q.cols();
  for (const MatrixIn* matrix : {&q, &qd, &qdd}) {
    if (matrix->rows() == multibody.size() && matrix->cols() == count) continue;
    throw Error("q, qd and qdd need " + std::to_string(multibody.size()) +
                " rows each, and one column for each motion");
  }
  detail::require_size(tau, multibody.size(), count, "tau");
  // A whole multiple of the lanes, so that each motion has the same neighbours with any number of threads.
  constexpr size_t chunk = 512;

  if (!multibody.formulas.empty()) {
    return detail::parallel_for(count, chunk, threads, [&](int, size_t begin, size_t end) {
      State state(model);
      for (auto i = static_cast<Eigen::Index>(begin); i < static_cast<Eigen::Index>(end); ++i)
        inverse_dynamics(model, state, q.col(i), qd.col(i), qdd.col(i), tau.col(i));
    });
  }
  detail::PerWorker<detail::PackedInverse> kernels(count, chunk, threads);
  detail::parallel_for(count, chunk, threads, [&](int worker, size_t begin, size_t end) {
    detail::PackedInverse& kernel = kernels.get(worker, multibody, model.data().home);
    kernel.run({q, qd, qdd, tau}, static_cast<Eigen::Index>(begin), static_cast<Eigen::Index>(end));
    if (!kernel.all_finite()) throw Error("q, qd and qdd must be finite, and small enough for the efforts to be");
  });
}

}  // namespace mperl
