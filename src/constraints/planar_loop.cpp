#include "constraints/planar_loop.hpp"

#include "constraints/block.hpp"
#include "numeric/simd.hpp"

namespace mperl::detail {
namespace {

// The closed form has no later step to make up for a lean, so only rounding may pass.
constexpr double exactly_parallel = 1e-14;
// Likewise, in robot sizes.
constexpr double exactly_flat = 1e-13;

using Point = PlanarLoop::Point;

Point operator+(const Point& a, const Point& b) { return {a.x + b.x, a.y + b.y}; }
Point operator-(const Point& a, const Point& b) { return {a.x - b.x, a.y - b.y}; }
Point operator*(const Point& a, const Point& b) { return {a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x}; }
Point conjugate(const Point& a) { return {a.x, -a.y}; }
double squared(const Point& a) { return a.x * a.x + a.y * a.y; }
Point flat(const Vec3d& v) { return {v.x, v.y}; }
Point turned_about(const Point& centre, const Point& turn, const Point& point) {
  return centre + turn * (point - centre);
}

// The turns, about a shoulder and an elbow, that take a hand to its goal with the elbow bent to the same side.
bool reach(const Point& shoulder, const Point& elbow, const Point& hand, const Point& goal, Point& at_shoulder,
           Point& at_elbow) {
  const Point upper = elbow - shoulder, lower = hand - elbow, way = goal - shoulder, bend = lower * conjugate(upper);
  const double upper2 = squared(upper), lower2 = squared(lower), way2 = squared(way), scale2 = upper2 * lower2;
  const double along = (way2 - upper2 - lower2) / 2, aside2 = scale2 - along * along;
  if (!(aside2 > flattest_triangle * scale2)) return false;
  const Point wanted{along, std::copysign(std::sqrt(aside2), bend.y)};
  at_elbow = wanted * (conjugate(bend) * Point{1 / scale2});
  at_shoulder = Point{upper2 + along, -wanted.y} * (way * conjugate(upper) * Point{1 / (upper2 * way2)});
  return true;
}

}  // namespace

std::optional<PlanarLoop> PlanarLoop::of(const Block& block) {
  const auto moving = static_cast<int>(block.links.size()) - block.first_moving;
  const bool has_goal =
      block.matches.size() == 2 && block.matches[1].goal >= 0 && block.matches[1].axes == position_axes;
  if (block.loop_rows != 3 || block.matches.size() != (has_goal ? 2 : 1) || block.matches[0].goal >= 0 ||
      block.size() != (has_goal ? 5 : 3) || moving > most_hinges) {
    return std::nullopt;
  }
  const Match& loop = block.matches[0];
  if (loop.base >= block.first_moving) return std::nullopt;
  std::vector<int> ring;
  for (int link = loop.b.link; link != loop.base && link != 0; link = block.links[link].parent) ring.push_back(link);
  const auto on_b = static_cast<int>(ring.size());
  for (int link = loop.a.link; link != loop.base && link != 0; link = block.links[link].parent)
    ring.insert(ring.begin() + on_b, link);
  if (ring.size() > most_hinges) return std::nullopt;

  PlanarLoop result;
  result.base_ = loop.base;
  result.plane_ = loop.plane;
  std::vector<Rigidd> at_zero(block.links.size(), {loop.plane.transposed(), {}});
  for (int link = loop.base + 1; link < std::ssize(at_zero); ++link) {
    at_zero[link] = at_zero[block.links[link].parent] * block.links[link].placement;
  }
  unsigned columns = 0;
  for (const int index : ring) {
    const Link& link = block.links[index];
    const Vec3d& axis = at_zero[index].rotation.z;
    const int column = link.parameter < 0 ? -1 : block.column_of(link.parameter);
    if (link.parameter < 0 || link.motion != Motion::revolute || std::hypot(axis.x, axis.y) > exactly_parallel)
      return std::nullopt;
    if (column >= 0 && (std::abs(link.ratio) != 1 || !block.unknowns[column].periodic || columns >> column & 1))
      return std::nullopt;
    columns |= column >= 0 ? 1U << column : 0;
    const double sign = (result.count_ < on_b) == (axis.z > 0) ? -1 : 1;
    result.hinges_[result.count_++] = {flat(at_zero[index].position), link.parameter, column, sign * link.ratio,
                                       sign * link.offset};
  }
  if (columns + 1 != 1U << block.size()) return std::nullopt;
  const Rigidd closing = pose_of(loop.b, at_zero) * pose_of(loop.a, at_zero).inverse();
  result.closing_turn_ = flat(closing.rotation.x);
  result.closing_shift_ = flat(closing.position);
  result.closing_angle_ = std::atan2(closing.rotation.x.y, closing.rotation.x.x);
  if (!(closing.rotation.z.z > 0) || std::abs(closing.position.z) > exactly_flat * block.tree->size)
    return std::nullopt;

  int arms = 0, corners = 0;
  if (has_goal) {
    const LinkFrame& frame = block.matches[1].a;
    const auto last = static_cast<int>(std::ranges::find(ring, frame.link) - ring.begin());
    if (last == result.count_) return std::nullopt;
    result.tool_ = at_zero[frame.link] * frame.offset.position;
    result.outward_ = last < on_b ? -1 : 1;
    result.first_carrier_ = last < on_b ? on_b - 1 : on_b;
    result.carriers_ = std::abs(last - result.first_carrier_) + 1;
    if (squared(flat(result.tool_) - result.hinges_[last].centre) < exactly_parallel * exactly_parallel)
      --result.carriers_;  // It turns on the spot.
    for (int k = 0; k < result.carriers_; ++k) {
      const int index = result.first_carrier_ + k * result.outward_;
      if (result.hinges_[index].column < 0) continue;
      if (arms == 2) return std::nullopt;
      result.arms_[arms++] = index;
    }
    if (arms < 2) return std::nullopt;
  }
  for (int i = 0; i < result.count_; ++i) {
    const bool is_arm = has_goal && (i == result.arms_[0] || i == result.arms_[1]);
    if (result.hinges_[i].column >= 0 && !is_arm) result.corners_[corners++] = i;
  }
  return result;
}

class PlanarLoop::Solve {
 public:
  Solve(const PlanarLoop& loop, const Block& block, std::span<const double> x) : loop_(loop) {
    const auto angle = [&](int i) {
      if (i >= loop.count_) return 0.0;
      const Hinge& hinge = loop.hinges_[i];
      return angles_[i] =
                 (hinge.column < 0 ? block.values[hinge.parameter] : x[hinge.column]) * hinge.rate + hinge.offset;
    };
    for (int i = 0; i < loop.count_; i += lane_count) {
      Lanes sines, cosines;
      sine_cosine(Lanes{angle(i), angle(i + 1), angle(i + 2), angle(i + 3)}, sines, cosines);
      for (int lane = 0; lane < lane_count; ++lane) turns_[i + lane] = {cosines[lane], sines[lane]};
    }
  }

  bool meet(const Point& goal) {
    // Going outward along side b is going backward round the loop.
    const auto outward = [&](const Point& turn) { return Point{turn.x, turn.y * loop_.outward_}; };
    Point hand = flat(loop_.tool_), elbow, shoulder;
    for (int k = loop_.carriers_ - 1; k >= 0; --k) {
      const int i = loop_.first_carrier_ + k * loop_.outward_;
      for (Point* point : {&hand, &elbow, &shoulder}) *point = turned_about(centre(i), outward(turns_[i]), *point);
      if (i == loop_.arms_[1]) elbow = centre(i);
      if (i == loop_.arms_[0]) shoulder = centre(i);
    }
    Point at_shoulder, at_elbow;
    if (!reach(shoulder, elbow, hand, goal, at_shoulder, at_elbow)) return false;
    turn_by(loop_.arms_[0], outward(at_shoulder));
    turn_by(loop_.arms_[1], outward(at_elbow));
    return true;
  }

  // The hinges before the first corner are undone from the loop's start, and those after the last from its end.
  bool close() {
    const auto [first, second, third] = loop_.corners_;
    Point hand = centre(third), elbow = centre(second), goal = hand;
    for (int i = third - 1; i >= first; --i) {
      hand = turned_about(centre(i), turns_[i], hand);
      if (i < second) elbow = turned_about(centre(i), turns_[i], elbow);
    }
    for (int i = third + 1; i < loop_.count_; ++i) goal = turned_about(centre(i), conjugate(turns_[i]), goal);
    goal = loop_.closing_turn_ * goal + loop_.closing_shift_;
    for (int i = 0; i < first; ++i) goal = turned_about(centre(i), conjugate(turns_[i]), goal);
    Point at_shoulder, at_elbow;
    if (!reach(centre(first), elbow, hand, goal, at_shoulder, at_elbow)) return false;
    turn_by(first, at_shoulder);
    turn_by(second, at_elbow);
    double missing = loop_.closing_angle_;
    for (int i = 0; i < loop_.count_; ++i) missing -= angles_[i];
    angles_[third] += nearest_turn(missing);
    return true;
  }

  [[nodiscard]] double value(int i) const { return (angles_[i] - loop_.hinges_[i].offset) * loop_.hinges_[i].rate; }

 private:
  [[nodiscard]] const Point& centre(int i) const { return loop_.hinges_[i].centre; }
  void turn_by(int i, const Point& turn) {
    turns_[i] = turns_[i] * turn;
    angles_[i] += arc_tangent(turn.y, turn.x);
  }

  const PlanarLoop& loop_;
  double angles_[most_hinges];
  Point turns_[most_hinges];
};

bool PlanarLoop::solve(const Block& block, std::span<double> x) const {
  return vectorised([&] {
    Solve loop(*this, block, x);
    if (carriers_ > 0) {
      const Rigidd& base = block.poses[base_];
      const Vec3d goal =
          transposed_times(plane_, transposed_times(base.rotation, block.matches[1].b.offset.position - base.position));
      if (!(std::abs(goal.z - tool_.z) <= block.tolerance * block.tree->size / 2) || !loop.meet(flat(goal)))
        return false;
    }
    if (!loop.close()) return false;
    for (int i = 0; i < count_; ++i) {
      const int column = hinges_[i].column;
      if (column >= 0 && !(loop.value(i) >= block.unknowns[column].low && loop.value(i) <= block.unknowns[column].high))
        return false;
    }
    for (int i = 0; i < count_; ++i) {
      if (hinges_[i].column >= 0) x[hinges_[i].column] = loop.value(i);
    }
    return true;
  });
}

}  // namespace mperl::detail
