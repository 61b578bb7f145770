#include <algorithm>
#include <deque>

#include "collision/bounds.hpp"
#include "numeric/eigen.hpp"
#include "workspace/map_probe.hpp"

namespace mperl::detail {
namespace {

/// No frame gets farther from its start than this. A slide with no limits counts as twice the robot's size.
double farthest_travel(const ModelData& model, FrameId frame) {
  const auto stroke = [&](int parameter, double ratio) {
    const Coordinate& range = model.coordinates[parameter];
    return std::isfinite(range.high - range.low) ? std::abs(ratio) * (range.high - range.low) : 2 * model.size;
  };
  double travel = 2 * norm(model.frame(frame).offset.position), slides = 0;
  for (int index = model.frame(frame).link; index > 0; index = model.links[index].parent) {
    const Link& link = model.links[index];
    if (link.parent > 0) travel += 2 * norm(link.placement.position);
    if (link.motion != Motion::prismatic) continue;
    slides += link.formula >= 0
                  ? 2 * model.size
                  : stroke(link.parameter, link.ratio) +
                        (link.part < 0 ? 0 : 2 * std::abs(link.ratio * model.home[link.parameter] + link.offset));
  }
  return std::max(travel + slides, model.size);
}

/// Grows a map outward from the start, each cell solved from a neighbour, so that it stays in one assembly mode.
/// Cells are solved in waves whose members do not depend on each other: the result is the same on any number of
/// threads.
class MapBuilder {
 public:
  MapBuilder(const Model& model, MapSettings settings, const MapEffort& effort)
      : model_(model),
        effort_(effort),
        map_{std::move(settings), {}, {}, {}},
        probes_(model, map_.settings, effort.threads) {}

  MapData build() {
    MapSettings& settings = map_.settings;
    map_.left_out = probes_.left_out();
    reach_orientation();
    const bool thin = choose_axes();
    if (settings.cells == 0) settings.cells = dimensions_ == 2 ? 4000 : 8000;
    if (settings.refinements < 0) settings.refinements = thin ? 0 : dimensions_ == 2 ? 2 : 1;
    if (thin) {
      sweep();
    } else {
      fill();
      for (int level = 0; level < settings.refinements; ++level) refine(level);
    }
    map_.list_leaves();
    if (effort_.progress) effort_.progress(1);
    return std::move(map_);
  }

 private:
  /// A node to solve, and the configuration to start from.
  struct Job {
    int node = 0;
    const float* start = nullptr;
  };

  [[nodiscard]] size_t width() const { return map_.settings.start.size(); }

  // The orientation may be out of reach at the start's position and yet within reach nearby.
  void reach_orientation() {
    State state(model_);
    forward_kinematics(model_, state, view_of(map_.settings.start));
    if (map_.settings.orientation) {
      const Target pose =
          Target(Pose(frame_pose(model_, state, map_.settings.frame).position, to_eigen(*map_.settings.orientation)))
              .on(map_.settings.frame);
      if (!move(model_, state, pose)) {
        const Solution turned = move(model_, state, pose.only(Axes::orientation));
        if (!turned) throw Error("the robot cannot take the map's orientation: " + turned.reason());
      }
    }
    seed_.assign(state.values().data(), state.values().data() + width());
    origin_ = from_eigen(frame_pose(model_, state, map_.settings.frame).position);
  }

  /// Finds the plane that the frame stays in, if any. True if it has too few freedoms to fill that plane or space.
  bool choose_axes() {
    MapProbe& probe = probes_.first();
    probe.start_at(seed_.data());
    std::vector<Vec3d> motions;
    for (std::uint64_t step = 0; step < 8; ++step) {
      for (const Vec3d& velocity : probe.velocities()) motions.push_back(velocity);
      motions.push_back(probe.position() - origin_);
      probe.wander(step, 0.3);
    }
    Matrix rows(static_cast<int>(motions.size()), 3);
    for (int row = 0; row < rows.rows(); ++row) {
      for (int axis = 0; axis < 3; ++axis) rows(row, axis) = motions[row][axis];
    }
    const Svd svd(rows);
    dimensions_ = svd.rank(written_rounding * svd.values()[0]) == 3 ? 3 : 2;
    if (dimensions_ == 2) choose_plane({svd.right()(0, 2), svd.right()(1, 2), svd.right()(2, 2)});

    const auto rank = [&](Axes axes) { return Conditioning(model_, map_.settings.frame, axes, 1).rank(); };
    const int freedoms = map_.settings.orientation ? rank(Axes::pose) - rank(Axes::orientation) : rank(Axes::position);
    if (freedoms == 0 || (freedoms < dimensions_ && map_.settings.orientation)) {
      throw Error(map_.settings.orientation ? "with its orientation held, the frame fills no area or volume to map"
                                            : "the frame's origin does not move, so there is nothing to map");
    }
    return freedoms < dimensions_;
  }

  void choose_plane(const Vec3d& normal) {
    if (std::hypot(normal.x, normal.y) < default_tolerance) return;
    Vec3d x = normalized(cross(Vec3d{0, 0, 1}, normal));
    if (std::hypot(normal.x, normal.z) < default_tolerance) x = {1, 0, 0};
    if (std::hypot(normal.y, normal.z) < default_tolerance) x = {0, 1, 0};
    Vec3d y = std::abs(normal.z) < default_tolerance ? Vec3d{0, 0, 1} : cross(normal, x);
    axes_ = {x, y, cross(x, y)};
  }

  [[nodiscard]] Vec3d in_axes(const Vec3d& point) const { return transposed_times(axes_, point); }

  /// Cells over the extent. One is centred on the start, so at least that one is reachable.
  [[nodiscard]] Grid grid_over(const Bounds& extent, double spacing) const {
    Grid grid{{axes_, origin_}, spacing, dimensions_};
    double total = 1;
    for (int axis = 0; axis < dimensions_; ++axis) {
      const double first = std::round((extent.low[axis] - in_axes(origin_)[axis]) / spacing);
      const double count = std::round((extent.high[axis] - in_axes(origin_)[axis]) / spacing) - first + 1;
      if (count > 30'000 || (total *= count) > 2.0 * max_map_cells) throw Error("the map would have too many cells");
      grid.frame.position += axes_[axis] * (first * spacing);
      grid.counts[axis] = static_cast<int>(count);
    }
    return grid;
  }

  /// The spacing at which the extent, with a rim of one cell, has the given number of cells.
  [[nodiscard]] double spacing_for(const Bounds& extent, double cells) const {
    const Vec3d sides = extent.size();
    double low = 0, high = norm(sides);
    for (int i = 0; i < 50; ++i) {
      const double spacing = (low + high) / 2;
      double count = 1;
      for (int axis = 0; axis < dimensions_; ++axis) count *= sides[axis] / spacing + 2;
      (count > cells ? low : high) = spacing;
    }
    return high;
  }

  [[nodiscard]] Bounds reached_extent(double margin_in_cells) const {
    Bounds extent;
    extent.include(in_axes(origin_), margin_in_cells * map_.grid.spacing);
    for (const MapNode& node : map_.nodes) {
      if (node.reach == Reach::none) continue;
      extent.include(in_axes(map_.grid.point_at(node.centre())), margin_in_cells * map_.grid.spacing);
    }
    return extent;
  }

  // A coarse pass sizes the grid. The true pass has room to spare, and is then cut to what it reached.
  void fill() {
    const double travel = farthest_travel(model_.data(), map_.settings.frame);
    Bounds all;
    all.include(in_axes(origin_), travel);
    double spacing = travel / 8;
    for (int halving = 0; flood(grid_over(all, spacing)) < 20 && halving < 12; ++halving, spacing /= 2)
      all = reached_extent(4);
    if (map_.settings.cells > 40'000) flood(roomy_grid(4000, travel));
    const Grid grid = roomy_grid(map_.settings.cells, travel);
    expected_ = reached_ * std::pow(map_.grid.spacing / grid.spacing, dimensions_);
    flood(grid);
    crop();
  }

  [[nodiscard]] Grid roomy_grid(double cells, double travel) const {
    const double spacing = spacing_for(reached_extent(0.4), cells);
    Bounds room = reached_extent(3);
    room.include(room.low, 2 * spacing);
    room.include(room.high, 2 * spacing);
    for (int axis = 0; axis < 3; ++axis) {
      room.low[axis] = std::max(room.low[axis], in_axes(origin_)[axis] - travel - spacing);
      room.high[axis] = std::min(room.high[axis], in_axes(origin_)[axis] + travel + spacing);
    }
    return grid_over(room, spacing);
  }

  void crop() {
    const Grid wide = map_.grid, tight = grid_over(reached_extent(1), wide.spacing);
    if (map_.settings.refinements == 0) memory_.clear();
    const std::vector<MapNode> nodes = std::move(map_.nodes);
    const std::vector<const float*> configurations = std::move(configurations_);
    map_.lay_out(tight);
    configurations_.assign(map_.nodes.size(), nullptr);
    for (int index = 0; index < tight.size(); ++index) {
      const int old = wide.index_at(wide.place_of(tight.point_at(tight.place_of(index))));
      if (old < 0) continue;
      const auto place = map_.nodes[index].place;
      map_.nodes[index] = nodes[old];
      map_.nodes[index].place = place;
      configurations_[index] = configurations[old];
    }
  }

  template <class Visit>
  void for_each_neighbour(int index, const Visit& visit) const {
    const MapNode& node = map_.nodes[index];
    for (int side = 0; side < 2 * dimensions_; ++side) {
      Vec3d place = node.centre();
      place[side / 2] += (side % 2 ? 1 : -1) * node.width();
      if (const int neighbour = map_.node_at(place); neighbour >= 0) visit(neighbour);
    }
  }

  /// The grid's cells that touch this one, at a corner too: a thin part of a workspace may run at a slant.
  template <class Visit>
  void for_each_touching(int index, const Visit& visit) const {
    const Vec3d centre = map_.nodes[index].centre();
    for (int code = 0; code < (dimensions_ == 2 ? 9 : 27); ++code) {
      const auto shift = [](int digit) { return digit % 3 == 2 ? -1.0 : digit % 3; };
      const int neighbour = map_.grid.index_at(centre + Vec3d{shift(code), shift(code / 3), shift(code / 9)});
      if (neighbour >= 0) visit(neighbour);
    }
  }

  /// The configuration of the best-conditioned neighbour, which is the least likely to lead onto another branch.
  [[nodiscard]] const float* best_start_near(int index) const {
    int best = -1;
    const auto quality = [&](int node) { return map_.nodes[node].msv * map_.nodes[node].parallel; };
    for_each_neighbour(index, [&](int neighbour) {
      if (configurations_[neighbour] && (best < 0 || quality(neighbour) > quality(best))) best = neighbour;
    });
    return best < 0 ? nullptr : configurations_[best];
  }

  void solve(std::span<const Job> jobs, bool search) {
    std::vector<float>& memory = memory_.emplace_back(jobs.size() * width());
    probes_.fraction(jobs.size(), [&](MapProbe& probe, size_t begin, size_t end) {
      for (const Job& job : jobs.subspan(begin, end - begin)) {
        probe.add_visit(job.start, map_.grid.point_at(map_.nodes[job.node].centre()));
      }
      probe.visit_all(search, [&](size_t visit) {
        const size_t index = begin + visit;
        probe.measure(map_.nodes[jobs[index].node]);
        probe.save(&memory[index * width()]);
        configurations_[jobs[index].node] = &memory[index * width()];
      });
    });
  }

  // The start's own branch spreads as far as it can before any other is tried.
  int flood(const Grid& grid) {
    map_.lay_out(grid);
    memory_.clear();
    configurations_.assign(map_.nodes.size(), nullptr);
    std::vector<bool> tried(map_.nodes.size());
    std::vector<Job> wave{{grid.index_at(grid.place_of(origin_)), seed_.data()}}, failed;
    tried[wave[0].node] = true;
    reached_ = 0;
    for (bool search = false; !wave.empty();) {
      solve(wave, search);
      std::vector<Job> next;
      for (const Job& job : wave) {
        const bool reached = configurations_[job.node] != nullptr;
        reached_ += reached ? 1 : 0;
        if (!reached && !search && (job.start == seed_.data() || best_start_near(job.node))) failed.push_back(job);
        if (!reached && job.start != seed_.data()) continue;
        for_each_touching(job.node, [&](int neighbour) {
          if (tried[neighbour]) return;
          tried[neighbour] = true;
          const float* start = best_start_near(neighbour);
          next.push_back({neighbour, start     ? start
                                     : reached ? configurations_[job.node]
                                               : memory_.emplace_back(seed_).data()});
        });
      }
      search = next.empty();
      wave = search ? std::exchange(failed, {}) : std::move(next);
      if (expected_ > 0) report(0, reached_ / expected_);
    }
    return reached_;
  }

  /// The median of a figure over the reachable cells of the grid.
  [[nodiscard]] double typical(double MapNode::*figure) const {
    std::vector<double> values{0};
    for (int index = 0; index < map_.grid.size(); ++index) {
      if (map_.nodes[index].reach != Reach::none) values.push_back(map_.nodes[index].*figure);
    }
    std::ranges::nth_element(values, values.begin() + std::ssize(values) / 2);
    return values[values.size() / 2];
  }

  void refine(int level) {
    const double near = 0.25 / (1 << level);
    const double least_msv = near * typical(&MapNode::msv), least_parallel = near * typical(&MapNode::parallel);
    std::vector<Job> parents;
    for (int index = 0; index < std::ssize(map_.nodes); ++index) {
      const MapNode& node = map_.nodes[index];
      if (node.level != level) continue;
      bool wanted = node.reach != Reach::none && (node.msv < least_msv || node.parallel < least_parallel);
      for_each_neighbour(index, [&](int neighbour) { wanted = wanted || map_.nodes[neighbour].reach != node.reach; });
      if (wanted) parents.push_back({index, configurations_[index] ? configurations_[index] : best_start_near(index)});
    }
    std::vector<Job> children;
    for (const Job& parent : parents) {
      const int first = map_.split(parent.node);
      for (int corner = 0; corner < map_.grid.children(); ++corner) children.push_back({first + corner, parent.start});
    }
    configurations_.resize(map_.nodes.size());
    constexpr size_t batch = 4096;
    for (size_t done = 0; done < children.size(); done += batch) {
      solve(std::span(children).subspan(done, std::min(batch, children.size() - done)), true);
      report(level + 1, static_cast<double>(done) / static_cast<double>(children.size()));
    }
  }

  // A curve or a surface passes through no cell's centre. The actuators are swept instead, and each cell takes the
  // figures of the configuration that comes nearest to its centre.
  void sweep() {
    MapProbe& probe = probes_.first();
    probe.start_at(seed_.data());
    const int steps = std::min(20 * map_.settings.cells << map_.settings.refinements, 2'000'000);
    std::vector<std::pair<Vec3d, MapNode>> samples;
    Bounds extent;
    for (int step = 0; step < steps; ++step) {
      if (step > 0 && !probe.wander(step, 0.4)) continue;
      probe.measure(samples.emplace_back(probe.position(), MapNode{}).second);
      extent.include(in_axes(probe.position()), written_rounding * model_.data().size);
      if (step % 1024 == 0 && effort_.progress) effort_.progress(static_cast<double>(step) / steps);
    }
    const double spacing = spacing_for(extent, map_.settings.cells) / (1 << map_.settings.refinements);
    extent.include(extent.low, spacing);
    extent.include(extent.high, spacing);
    map_.lay_out(grid_over(extent, spacing));
    std::vector<double> misses(map_.nodes.size(), unbounded);
    for (auto& [point, sample] : samples) {
      const int index = map_.grid.index_at(map_.grid.place_of(point));
      const double error = norm(map_.grid.place_of(point) - map_.nodes[index].centre());
      if (error >= misses[index]) continue;
      misses[index] = error;
      sample.place = map_.nodes[index].place;
      map_.nodes[index] = sample;
    }
  }

  void report(int stage, double fraction) const {
    if (effort_.progress) effort_.progress((stage + std::min(fraction, 0.99)) / (map_.settings.refinements + 1));
  }

  const Model& model_;
  const MapEffort& effort_;
  MapData map_;
  MapProbes probes_;
  std::vector<float> seed_;
  Vec3d origin_;
  Mat3d axes_;
  int dimensions_ = 3;
  std::deque<std::vector<float>> memory_;
  std::vector<const float*> configurations_;  // For each node; null if it was not reached.
  int reached_ = 0;
  double expected_ = 0;
};

}  // namespace

MapData compute_map(const Model& model, MapSettings settings, const MapEffort& effort) {
  return MapBuilder(model, std::move(settings), effort).build();
}

}  // namespace mperl::detail
