#include <fmt/core.h>

#include <mperl/batch.hpp>
#include <mperl/kinematics.hpp>

#include "numeric/eigen.hpp"
#include "numeric/simd.hpp"
#include "robot/move_batch.hpp"
#include "support/parallel.hpp"

namespace mperl {
namespace detail {
namespace {

// One frame at four configurations: each entry of the pose has a lane for each.
struct LanePose {
  Lanes axes[3][3];
  Lanes origin[3];

  explicit LanePose(const Rigidd& pose) {
    for (int row = 0; row < 3; ++row) {
      for (int axis = 0; axis < 3; ++axis) axes[axis][row] = Lanes{} + pose.rotation[axis][row];
      origin[row] = Lanes{} + pose.position[row];
    }
  }

  void append(const Rigidd& child) {
#pragma GCC unroll 3
    for (int row = 0; row < 3; ++row) {
      const Lanes x = axes[0][row], y = axes[1][row], z = axes[2][row];
      const auto turned = [&](const Vec3d& v) { return x * v.x + y * v.y + z * v.z; };
      origin[row] += turned(child.position);
      axes[0][row] = turned(child.rotation.x);
      axes[1][row] = turned(child.rotation.y);
      axes[2][row] = turned(child.rotation.z);
    }
  }

  void move(const Link& link, const Lanes& amount) {
    Lanes sine{}, cosine{};
    if (link.motion == Motion::revolute) sine_cosine(amount, sine, cosine);
#pragma GCC unroll 3
    for (int row = 0; row < 3; ++row) {
      if (link.motion == Motion::prismatic) {
        origin[row] += axes[2][row] * amount;
      } else {
        const Lanes x = axes[0][row] * cosine + axes[1][row] * sine;
        axes[1][row] = axes[1][row] * cosine - axes[0][row] * sine;
        axes[0][row] = x;
      }
    }
  }

  void store(int lane, Pose& pose) const {
#pragma GCC unroll 9
    for (int i = 0; i < 9; ++i) pose.rotation.data()[i] = axes[i / 3][i % 3][lane];
#pragma GCC unroll 3
    for (int row = 0; row < 3; ++row) pose.position.data()[row] = origin[row][lane];
  }
};

// Returns false if a value is not finite.
bool place_in_lanes(std::span<const Link> chain, const Rigidd& offset, const MatrixIn& configurations,
                    std::span<Pose> poses, size_t begin, size_t end) {
  return vectorised([&] {
    Lanes zero_if_finite{};
    for (size_t first = begin; first < end; first += lane_count) {
      const auto column = [&](size_t lane) {
        return configurations.data() + std::min(first + lane, end - 1) * configurations.outerStride();
      };
      const double *a = column(0), *b = column(1), *c = column(2), *d = column(3);
      LanePose pose(chain[0].placement);
      for (const Link& link : chain) {
        if (&link != chain.data()) pose.append(link.placement);
        const int i = link.parameter;
        const Lanes amount = Lanes{a[i], b[i], c[i], d[i]} * link.ratio + link.offset;
        zero_if_finite += amount * 0.0;
        pose.move(link, amount);
      }
      pose.append(offset);
#pragma GCC unroll 4
      for (int lane = 0; lane < lane_count; ++lane) {
        if (first + lane < end) pose.store(lane, poses[first + lane]);
      }
    }
    return zero_if_finite[0] + zero_if_finite[1] + zero_if_finite[2] + zero_if_finite[3] == 0;
  });
}

}  // namespace
}  // namespace detail

std::vector<Solution> batch_move(const Model& model, const State& start, std::span<const Target> targets,
                                 const SolveOptions& options, int threads) {
  const std::vector<double>& values = detail::data_of(model, start).values;
  const size_t chunk = options.nearest ? 32 : detail::MoveBatch::usual_size;
  detail::PerWorker<detail::MoveBatch> batches(targets.size(), chunk, threads);
  std::vector<Solution> solutions(targets.size(), Solution(nullptr));
  detail::parallel_for(targets.size(), chunk, threads, [&](int worker, size_t begin, size_t end) {
    detail::MoveBatch& batch = batches.get(worker, start);
    for (size_t i = begin; i < end; ++i) batch.add(values, targets[i]);
    batch.solve(options, [&](size_t i, State&, const Solution& solution) { solutions[begin + i] = solution; });
  });
  return solutions;
}

void batch_frame_pose(const Model& model, FrameId frame, const MatrixIn& configurations, std::span<Pose> poses,
                      int threads) {
  const detail::Tree& tree = model.data();
  if (configurations.rows() != std::ssize(tree.parameters) || configurations.cols() != std::ssize(poses)) {
    throw Error(fmt::format("the configurations must be {} by {}: a row for each parameter, and a column for each pose",
                            tree.parameters.size(), poses.size()));
  }
  std::vector<detail::Link> chain;
  for (int link = tree.frame(frame).link; link != 0; link = tree.links[link].parent) chain.push_back(tree.links[link]);
  std::ranges::reverse(chain);
  const bool fits_lanes = !chain.empty() && std::ranges::all_of(chain, [](const detail::Link& link) {
    return link.motion != detail::Motion::ball && link.formula < 0;
  });
  detail::parallel_for(poses.size(), 2048, threads, [&](int, size_t begin, size_t end) {
    if (fits_lanes && detail::place_in_lanes(chain, tree.frame(frame).offset, configurations, poses, begin, end))
      return;
    State state(model);
    for (size_t i = begin; i < end; ++i) {
      forward_kinematics(model, state,
                         VectorView(configurations.data() + i * configurations.outerStride(), configurations.rows()));
      poses[i] = frame_pose(model, state, frame);
    }
  });
}

}  // namespace mperl
