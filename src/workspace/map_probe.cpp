#include "workspace/map_probe.hpp"

#include "numeric/eigen.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"

namespace mperl::detail {
namespace {

State& placed_at(State& state, std::span<const double> values) {
  forward_kinematics(state.data().model, state, view_of(values));
  return state;
}

}  // namespace

MapProbe::MapProbe(const Model& model, const MapSettings& settings, const Scene* scene)
    : model_(model),
      settings_(&settings),
      scene_(scene),
      state_(model),
      batch_(placed_at(state_, settings.start)),
      conditioning_(model, settings.frame, settings.orientation ? Axes::pose : Axes::position, settings.length),
      layout_(model.data()),
      values_(settings.start) {
  options_.explain = options_.nearest = false;
}

void MapProbe::widen(const float* values) {
  // What no solve changes keeps its full precision, and rounding must not take a value past its limit.
  for (size_t i = 0; i < values_.size(); ++i) {
    const Coordinate& range = model_.data().coordinates[i];
    const bool unchanged = values[i] == static_cast<float>(settings_->start[i]);
    values_[i] = unchanged ? settings_->start[i] : std::clamp<double>(values[i], range.low, range.high);
  }
  update_followers(model_.data(), values_);
}

void MapProbe::start_at(const float* values) {
  widen(values);
  placed_at(state_, values_);
}

void MapProbe::add_visit(const float* start, const Vec3d& point) {
  widen(start);
  const Target target(to_pose({settings_->orientation.value_or(Mat3d{}), point}));
  batch_.add(values_, target.only(settings_->orientation ? Axes::pose : Axes::position).on(settings_->frame));
}

void MapProbe::visit_all(bool search, const std::function<void(size_t)>& arrived) {
  constexpr int chain_restarts = 24, loop_restarts = 4;
  options_.restarts = !search ? 0 : model_.data().constrained ? loop_restarts : chain_restarts;
  batch_.solve(options_, [&](size_t visit, const State& there, const Solution& solution) {
    if (!solution) return;
    state_ = there;
    arrived(visit);
  });
}

bool MapProbe::wander(std::uint64_t seed, double stride) {
  Random random(seed);
  std::vector<double> actuators;
  for (const int index : model_.actuators()) {
    const Coordinate& range = model_.data().coordinates[index];
    const double step = stride * std::min(range.unit, range.high - range.low) * random.uniform(-1, 1);
    actuators.push_back(std::clamp(state_.values()[index] + step, range.low, range.high));
  }
  options_.restarts = 0;
  return static_cast<bool>(actuate(model_, state_, view_of(actuators), options_));
}

void MapProbe::measure(MapNode& node) {
  const Margins margins = conditioning_.measure(state_);
  node.msv = margins.serial;
  node.parallel = margins.parallel;
  if (scene_) scene_->place(state_.values().data(), layout_);
  node.reach = scene_ && scene_->has_contact(layout_) ? Reach::colliding : Reach::free;
}

void MapProbe::save(float* values) const { std::copy_n(state_.values().data(), values_.size(), values); }

Vec3d MapProbe::position() const { return from_eigen(frame_pose(model_, state_, settings_->frame).position); }

std::vector<Vec3d> MapProbe::velocities() {
  conditioning_.measure(state_);
  std::vector<Vec3d> columns;
  for (int column = 0; column < conditioning_.jacobian().columns(); ++column) {
    const auto rates = conditioning_.jacobian().column(column);
    columns.push_back(Vec3d{rates[0], rates[1], rates[2]} * model_.data().coordinates[model_.actuators()[column]].unit);
  }
  return columns;
}

MapProbes::MapProbes(const Model& model, const MapSettings& settings, int threads) {
  if (threads < 0 || threads > 4096) throw Error("the number of threads must be from 0 to 4096");
  if (settings.check_collisions) scene_ = std::make_unique<Scene>(model.data());
  left_out_ = scene_ ? scene_->left_out() : std::vector<std::string>{"all collisions: their check was turned off"};
  if (scene_ && scene_->empty()) scene_.reset();
  const size_t count = worker_count(max_map_cells, 1, threads);
  probes_.reserve(count);
  while (probes_.size() < count) probes_.emplace_back(model, settings, scene_.get());
}

void MapProbes::fraction(size_t count, const std::function<void(MapProbe&, size_t, size_t)>& job) {
  constexpr size_t jobs_worth_a_thread = 16;
  const size_t chunk = std::clamp(count / (4 * probes_.size()), jobs_worth_a_thread, MoveBatch::usual_size);
  parallel_for(count, chunk, static_cast<int>(probes_.size()),
               [&](int worker, size_t begin, size_t end) { job(probes_[worker], begin, end); });
}

}  // namespace mperl::detail
