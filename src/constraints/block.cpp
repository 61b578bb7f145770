#include "constraints/block.hpp"

#include <algorithm>

#include "constraints/platform.hpp"
#include "numeric/eigen.hpp"
#include "numeric/simd.hpp"

namespace mperl {
namespace detail {

namespace {

// It keeps a ball that has swung half a turn from dividing by zero.
constexpr double shortest_hinge = 1e-100;

}  // namespace

double swing_of(const double* rotation_vector) {
  return angle_between({1, 0, 0}, rotation_of(Vec3d{rotation_vector[0], rotation_vector[1], rotation_vector[2]}).x);
}

// The closed form of a lone planar loop reads no poses, so even its held links wait for an evaluation.
int Block::first_evaluated() const {
  return planar_loop && matches.size() == 1 ? 1 + static_cast<int>(pinned_goals.size()) : first_moving;
}

void Block::prepare(std::span<double> configuration, double metres_or_radians) {
  values = configuration;
  // Half of what is allowed, so that the checker's own rounding cannot refuse an answer.
  tolerance = metres_or_radians / 2 * std::min(1 / tree->size, angle_weight);
  const int first_placed = 1 + static_cast<int>(pinned_goals.size());
  if (first_placed == first_evaluated()) return;
  placer.evaluate_formulas(values.data());
  placer.place(links.data(), first_placed, first_moving, values.data(), poses.data());
}

void Block::set_bounded(bool bounded) {
  is_bounded = bounded;
  for (Equations::Unknown& unknown : unknowns) {
    const Coordinate& coordinate = tree->coordinates[unknown.parameter];
    unknown.low = bounded ? coordinate.low / coordinate.unit : -unbounded;
    unknown.high = bounded ? coordinate.high / coordinate.unit : unbounded;
  }
}

void Block::read(std::span<double> x) const {
  for (size_t i = 0; i < unknowns.size(); ++i) {
    const double value = values[unknowns[i].parameter];
    // An angle's unit is 1, and a division here would hold up the whole solve.
    x[i] = unknowns[i].periodic ? value : value / tree->coordinates[unknowns[i].parameter].unit;
  }
}

void Block::write(std::span<const double> x) {
  for (size_t i = 0; i < unknowns.size(); ++i) {
    values[unknowns[i].parameter] = x[i] * tree->coordinates[unknowns[i].parameter].unit;
  }
}

int Block::column_of(int parameter) const {
  const auto found = std::ranges::lower_bound(unknowns, parameter, {}, &Equations::Unknown::parameter);
  return found != unknowns.end() && found->parameter == parameter ? static_cast<int>(found - unknowns.begin()) : -1;
}

void Block::evaluate_distance(const Distance& distance, int row, bool with_jacobian) {
  const Span& span = distance.span;
  const double weight = 1 / tree->size;
  residual[row] = 0;
  if (distance.is_free && !is_bounded) return;
  const SpanShape<double> shape = span_shape(span, poses[span.link_a], poses[span.link_b]);
  const double wanted =
      distance.is_free ? std::clamp(shape.length, distance.shortest, distance.longest) : length_of(span, values.data());
  if (distance.is_free && wanted == shape.length) return;
  residual[row] = (shape.length - std::abs(wanted)) * weight;
  if (!with_jacobian) return;
  const Vec3d pull = shape.direction * weight, moment = cross(poses[span.link_b] * span.point_b, pull);
  for (const JacobianTerm& term : distance.terms) {
    const Twist& twist = twists[term.twist];
    jacobian(row, term.column) -= term.side * (dot(twist.linear, pull) + dot(twist.angular, moment));
  }
  if (distance.column >= 0) {
    jacobian(row, distance.column) -=
        std::copysign(weight, wanted) * span.ratio * tree->coordinates[span.parameter].unit;
  }
}

void Block::evaluate_relation(const Relation& relation, int row, bool with_jacobian) {
  residual[row] = placer.formula_value(relation.formula, relation.output);
  const std::vector<Follower>& inputs = tree->formulas[relation.formula].inputs;
  for (int i = 0; with_jacobian && i < std::ssize(inputs); ++i) {
    const int column = column_of(inputs[i].leader);
    if (column < 0) continue;
    jacobian(row, column) +=
        placer.formula_derivative(relation.formula, relation.output, i) * tree->coordinates[inputs[i].leader].unit;
  }
}

void Block::evaluate_swing(const Swing& swing, int row, bool with_jacobian) {
  const double* vector = &values[swing.parameter];
  residual[row] = is_bounded ? std::max(swing_of(vector) - swing.cone, 0.0) * angle_weight : 0;
  if (!with_jacobian || residual[row] == 0) return;
  const Vec3d turn{vector[0], vector[1], vector[2]};
  const Vec3d hinge = cross(rotation_of(-turn).x, Vec3d{1, 0, 0});
  const Vec3d gradient =
      transposed_times(right_jacobian(turn), hinge) * (angle_weight / std::max(norm(hinge), shortest_hinge));
  for (int i = 0; i < 3; ++i) jacobian(row, column_of(swing.parameter + i)) = gradient[i];
}

int Block::evaluate_match(const Match& match, int row, bool with_jacobian) {
  const Rigidd a = pose_of(match.a, poses), b = match.b.link == 0 ? match.b.offset : pose_of(match.b, poses);
  const Mat3d basis = match.base == 0 ? match.plane : poses[match.base].rotation * match.plane;
  const Mat3d& turn_basis = match.goal >= 0 ? b.rotation : basis;
  const Vec3d gap = a.position - b.position;
  for (int axis = 0; axis < 3; ++axis) {
    if (!(match.axes >> axis & 1)) continue;
    const Vec3d direction = basis[axis] * (1 / tree->size);
    residual[row] = dot(gap, direction);
    const Vec3d moment_a = cross(a.position, direction), moment_b = cross(b.position, direction);
    for (size_t i = 0; with_jacobian && i < match.terms.size(); ++i) {
      const JacobianTerm& term = match.terms[i];
      const Twist& twist = twists[term.twist];
      jacobian(row, term.column) +=
          term.side * (dot(twist.linear, direction) + dot(twist.angular, term.side > 0 ? moment_a : moment_b));
    }
    ++row;
  }
  if (!(match.axes & orientation_axes)) return row;
  const Vec3d turn = rotation_vector(a.rotation * b.rotation.transposed());
  const Mat3d rate = with_jacobian ? inverse_left_jacobian(turn) : Mat3d{};
  for (int axis = 0; axis < 3; ++axis) {
    if (!(match.axes >> (3 + axis) & 1)) continue;
    const Vec3d direction = turn_basis[axis] * angle_weight;
    residual[row] = dot(turn, direction);
    const Vec3d for_a = transposed_times(rate, direction), for_b = -(rate * direction);
    for (size_t i = 0; with_jacobian && i < match.terms.size(); ++i) {
      const JacobianTerm& term = match.terms[i];
      jacobian(row, term.column) += dot(twists[term.twist].angular, term.side > 0 ? for_a : for_b);
    }
    ++row;
  }
  return row;
}

void Block::evaluate(bool with_jacobian, bool ball_velocities) {
  const int link_count = static_cast<int>(links.size());
  placer.evaluate_formulas(values.data());
  placer.place(links.data(), first_evaluated(), link_count, values.data(), poses.data());
  evaluate_placed(with_jacobian, ball_velocities);
}

void Block::linearise(std::span<double> configuration, std::span<const Rigidd> tree_poses) {
  values = configuration;
  if (planar_loop) return vectorised([&] { linearise_hinges(tree_poses); });
  for (size_t i = 0; i < tree_links.size(); ++i) poses[1 + i] = tree_poses[tree_links[i]];
  placer.evaluate_formulas(values.data());
  evaluate_placed(true, true);
}

void Block::linearise_hinges(std::span<const Rigidd> tree_poses) {
  const auto pose = [&](int link) -> const Rigidd& { return tree_poses[link == 0 ? 0 : tree_links[link - 1]]; };
  const Match& loop = matches[0];
  const Mat3d basis = loop.base == 0 ? loop.plane : pose(loop.base).rotation * loop.plane;
  const Vec3d ends[] = {pose(loop.a.link) * loop.a.offset.position, pose(loop.b.link) * loop.b.offset.position};
  const double weight = 1 / tree->size;
  jacobian.resize(rows(), size());
  for (const JacobianTerm& term : loop.terms) {
    const int link = first_moving + term.twist;
    const double rate = term.side * links[link].ratio * dot(pose(link).rotation.z, basis.z);
    const Vec3d lever = ends[term.side > 0 ? 0 : 1] - pose(link).position;
    jacobian(0, term.column) = -rate * weight * dot(lever, basis.y);
    jacobian(1, term.column) = rate * weight * dot(lever, basis.x);
    jacobian(2, term.column) = rate * angle_weight;
  }
}

void Block::evaluate_placed(bool with_jacobian, bool ball_velocities) {
  const bool by_legs = structure == Structure::platform && with_jacobian && ball_velocities;
  vectorised([&] { by_legs ? evaluate_legs() : evaluate_rows(with_jacobian, ball_velocities); });
}

void Block::evaluate_legs() {
  const double unit = tree->coordinates[unknowns[0].parameter].unit;
  jacobian.resize(rows(), size());
  for_each_leg(*this, poses.back(), [&](int row, double leg_residual, const Vec3d& pull, const Vec3d& moment) {
    residual[row] = leg_residual;
    for (int i = 0; i < 3; ++i) {
      jacobian(row, i) = pull[i] * unit;
      jacobian(row, 3 + i) = moment[i];
    }
  });
}

void Block::evaluate_rows(bool with_jacobian, bool ball_velocities) {
  const int link_count = static_cast<int>(links.size());
  if (with_jacobian) {
    jacobian.reset(rows(), size());
    Twist* next = twists.data();
    for (int i = first_moving; i < link_count; ++i) {
      placer.for_each_twist(links[i], poses[i], values.data(), ball_velocities, [&](int parameter, const Twist& twist) {
        const double unit = tree->coordinates[parameter].unit;
        *next++ = {twist.angular * unit, twist.linear * unit};
      });
    }
  }
  int row = 0;
  for (const Distance& distance : distances) evaluate_distance(distance, row++, with_jacobian);
  for (const Relation& relation : relations) evaluate_relation(relation, row++, with_jacobian);
  for (const Swing& swing : swings) evaluate_swing(swing, row++, with_jacobian);
  for (const Match& match : matches) row = evaluate_match(match, row, with_jacobian);
}

namespace {

void evaluate_for_caller(Block& block, const VectorIn& x, VectorOut& residual, bool with_jacobian) {
  if (x.size() != block.size() || residual.size() != block.rows()) {
    throw Error("Equations::evaluate takes a value for each unknown, and room for each row");
  }
  block.evaluate_at({x.data(), block.unknowns.size()}, with_jacobian);
  std::ranges::copy(block.residual, residual.data());
}

}  // namespace
}  // namespace detail

std::span<const Equations::Unknown> Equations::unknowns() const { return block_->unknowns; }
int Equations::rows() const { return block_->rows(); }
int Equations::loop_rows() const { return block_->loop_rows; }
double Equations::tolerance() const { return block_->tolerance; }

void* Equations::find_memory(const void* key) const {
  for (const auto& [known, memory] : block_->solver_memory) {
    if (known == key) return memory.get();
  }
  return nullptr;
}

void* Equations::keep_memory(const void* key, std::shared_ptr<void> memory) {
  return block_->solver_memory.emplace_back(key, std::move(memory)).second.get();
}

void Equations::evaluate(const VectorIn& x, VectorOut residual) {
  detail::evaluate_for_caller(*block_, x, residual, false);
}

void Equations::evaluate(const VectorIn& x, VectorOut residual, MatrixOut jacobian) {
  detail::require_size(jacobian, rows(), block_->size(), "the Jacobian");
  detail::evaluate_for_caller(*block_, x, residual, true);
  for (int j = 0; j < block_->size(); ++j) {
    std::ranges::copy(block_->jacobian.column(j), jacobian.data() + j * jacobian.outerStride());
  }
}

}  // namespace mperl
