#include "solvers/damped/multi_start.hpp"

#include "solvers/damped/multi_start_kernel.hpp"
#include "support/random.hpp"

namespace mperl::detail {
namespace {

float in_single(double value) { return static_cast<float>(std::clamp<double>(value, -far_away, far_away)); }

void store_pose(const Rigidd& pose, double size, float* rotation, float* position) {
  const Quaternion<double> turn = quaternion_of(pose.rotation);
  rotation[0] = static_cast<float>(turn.w);
  for (int i = 0; i < 3; ++i) {
    rotation[1 + i] = static_cast<float>(turn.v[i]);
    position[i] = in_single(pose.position[i] / size);
  }
}

}  // namespace

MultiStart::MultiStart(Equations& equations) : block_(&equations.data()) {
  const Block& block = *block_;
  const double size = block.tree->size;
  lanes_.count = block.size();
  lanes_.has_orientation = block.rows() == 6;
  for (int i = 0; i < block.size(); ++i) {
    const Link& link = block.links[block.first_moving + i];
    const Coordinate& range = block.tree->coordinates[link.parameter];
    Joint& joint = lanes_.joints[i];
    store_pose(i == 0 ? Rigidd{} : link.placement, size, joint.rotation, joint.position);
    joint.slides = link.motion == Motion::prismatic;
    joint.rate = in_single(link.ratio * range.unit / (joint.slides ? size : 1));
    joint.turn = range.periodic ? static_cast<float>(whole_turn) : 0;
    joint.has_stops = !range.periodic || range.high - range.low < whole_turn;
  }
  for (int i = 0; i < 3; ++i) lanes_.tip[i] = in_single(block.matches[0].a.offset.position[i] / size);
}

void MultiStart::aim(int first_lane, int end_lane, std::span<const double> start, std::uint64_t seed) {
  const auto set = [&](Row& row, double value) { std::fill(row + first_lane, row + end_lane, in_single(value)); };
  const Link* links = &block_->links[block_->first_moving];
  const double size = block_->tree->size;
  for (int i = 0; i < lanes_.count; ++i) {
    const Equations::Unknown& unknown = block_->unknowns[i];
    Joint& joint = lanes_.joints[i];
    const double amount =
        start[i] * block_->tree->coordinates[unknown.parameter].unit * links[i].ratio + links[i].offset;
    const double low = unknown.low - start[i], high = unknown.high - start[i];
    const bool is_narrow = joint.has_stops && high - low < 1000;
    const double spread = is_narrow ? (high - low) / 2 : !joint.has_stops ? pi : joint.slides ? 2 : 4 * pi;
    set(joint.x, 0);
    set(joint.phase, joint.slides ? amount / size : nearest_turn(amount));
    set(joint.low, low);
    set(joint.high, high);
    set(joint.centre, std::min(std::max(0.0, low + spread), high - spread));
    set(joint.spread, is_narrow ? 0.9 * spread : spread);  // A start beside a limit tends to stick to it.
  }
  // With an orientation, the goal is that of the last link: nearer to the wrist, it is met in fewer steps.
  const Match& goal = block_->matches[0];
  const Rigidd wanted = (block_->poses[links[0].parent] * links[0].placement).inverse() * goal.b.offset;
  float pose[7];
  store_pose(lanes_.has_orientation ? wanted * goal.a.offset.inverse() : wanted, size, pose, pose + 4);
  for (int i = 0; i < 7; ++i) set(lanes_.goal[i], pose[i]);
  set(lanes_.best_cost, far_away);
  set(lanes_.idle, 0);
  Random random(seed);
  for (int lane = first_lane; lane < end_lane; ++lane) {
    lanes_.random[lane] = static_cast<std::uint32_t>(random.bits());
    std::ranges::copy(start, starts_[lane]);
  }
  lanes_.reach2 = far_away;
}

void MultiStart::send(int lane, std::span<const double> start, std::uint64_t seed) { aim(lane, lane + 1, start, seed); }

void MultiStart::scatter(std::span<const double> start, std::uint64_t seed) {
  with_widest_floats([&]<int Width>() {
    aim(0, width, start, seed);
    for (int first = 0; first < width; first += Width) MultiStartKernel<Width>(lanes_, first).scatter();
  });
  for (int i = 0; i < lanes_.count; ++i) lanes_.joints[i].x[0] = 0;
}

void MultiStart::stay_within(double squares) { lanes_.reach2 = in_single(squares); }

MultiStart::Report MultiStart::step() {
  return with_widest_floats([&]<int Width>() {
    for (int first = 0; first < width; first += Width) {
      MultiStartKernel<Width> kernel(lanes_, first);
      lanes_.has_orientation ? kernel.template step<6>() : kernel.template step<3>();
    }
    static constexpr auto bits = [] {
      std::array<unsigned, width> each{};
      for (int lane = 0; lane < width; ++lane) each[lane] = 1U << lane;
      return each;
    }();
    unsigned flags = 0;  // One loop with no branch, so that it is a few vector instructions.
#pragma GCC unroll 1
    for (int lane = 0; lane < width; ++lane) {
      flags |= (bits[lane] & -unsigned{lanes_.squares[lane] < lanes_.reach2}) |
               (bits[lane] << width & -unsigned{lanes_.best_cost[lane] >= far_away});
    }
    return Report{flags & 0xFFFFU, flags >> width};
  });
}

void MultiStart::read(int lane, std::span<double> x) const {
  for (int i = 0; i < lanes_.count; ++i) {
    x[i] = std::clamp(starts_[lane][i] + lanes_.joints[i].reached[lane], block_->unknowns[i].low,
                      block_->unknowns[i].high);
  }
}

}  // namespace mperl::detail
