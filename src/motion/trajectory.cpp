#include <fmt/format.h>

#include <algorithm>

#include "formats/svg/svg.hpp"
#include "formats/tables/table.hpp"
#include "model/tree.hpp"
#include "motion/trajectory_data.hpp"
#include "numeric/eigen.hpp"

namespace mperl {
namespace detail {

void TrajectoryData::sample(double time, std::span<double> actuators) const {
  const ModelData& robot = model.data();
  const auto next = std::ranges::upper_bound(strokes, time, {}, &Stroke::start);
  if (next == strokes.begin() || time >= duration) {
    const std::vector<double>& values = time >= duration ? final_values : first_values;
    for (size_t i = 0; i < actuators.size(); ++i) actuators[i] = values[robot.actuators[i]];
    return;
  }
  (next - 1)->motion.sample(time - (next - 1)->start, actuators);
  for (size_t i = 0; i < actuators.size(); ++i) {
    const Coordinate& range = robot.coordinates[robot.actuators[i]];
    actuators[i] = std::clamp(actuators[i], range.low, range.high);
  }
}

namespace {

// So that a line that does not move still has axes.
constexpr double least_chart_range = 1e-4;
// Seconds, over which speeds are taken by differences.
constexpr double speed_tick = 1e-6;
constexpr std::array curve_colours{"#1f63a8", "#d1495b", "#2e8b57", "#e08e0b", "#7b4fa3",
                                   "#00949b", "#8c564b", "#d45fb0", "#6b6b6b"};
using Polyline = std::vector<std::array<double, 2>>;

/// Sets the chart's ranges to hold the lines, with a rim.
void fit_chart(Chart& chart, std::span<const Polyline> lines) {
  chart.x_low = chart.y_low = unbounded;
  chart.x_high = chart.y_high = -unbounded;
  for (const Polyline& line : lines) {
    for (const auto& [x, y] : line) {
      chart.x_low = std::min(chart.x_low, x), chart.x_high = std::max(chart.x_high, x);
      chart.y_low = std::min(chart.y_low, y), chart.y_high = std::max(chart.y_high, y);
    }
  }
  const double rim = std::max(0.05 * (chart.y_high - chart.y_low), least_chart_range);
  chart.y_low -= rim;
  chart.y_high += rim;
  chart.x_high = std::max(chart.x_high, chart.x_low + least_chart_range);
}

/// The frame's path to scale, seen along an axis.
void draw_path_view(Svg& svg, Chart chart, const std::vector<Vec3d>& positions, int up) {
  Polyline line;
  for (const Vec3d& point : positions) line.push_back({point.x, point[up]});
  fit_chart(chart, {&line, 1});
  const double half = std::max(0.55 * (chart.x_high - chart.x_low), 0.5 * (chart.y_high - chart.y_low));
  const double x = (chart.x_low + chart.x_high) / 2, y = (chart.y_low + chart.y_high) / 2;
  chart = {chart.left, chart.top, chart.width, chart.height, x - half, x + half, y - half, y + half};
  svg.axes(chart, up == 1 ? "Path from above; the dot is the start" : "Path from the front", "x (m)",
           up == 1 ? "y (m)" : "z (m)");
  svg.curve(chart, line, "black");
  svg.dot(chart.x(line[0][0]), chart.y(line[0][1]), "white");
}

}  // namespace
}  // namespace detail

double Trajectory::duration() const { return data_->duration; }
double Trajectory::sample_period() const { return data_->sample_period; }
SharedVector Trajectory::final_values() const { return {detail::view_of(data_->final_values), data_}; }

void Trajectory::sample(double time, VectorOut actuators) const {
  const size_t count = data_->model.actuators().size();
  if (static_cast<size_t>(actuators.size()) != count) {
    throw Error(fmt::format("the robot has {} actuators, and there is room for {}", count, actuators.size()));
  }
  data_->sample(detail::require_finite(time, "the time"), {actuators.data(), count});
}

std::string Trajectory::csv() const {
  constexpr double max_rows = 1e7;
  const double steps = std::ceil(duration() / sample_period());
  if (steps > max_rows)
    throw Error(fmt::format("the trajectory would need {:.0f} rows, and {:.0f} is the most", steps, max_rows));
  std::string text = "time";
  for (const std::string& name : data_->model.actuator_names()) text += "," + detail::csv_cell(name);
  std::vector<double> values(data_->model.actuators().size());
  for (int step = 0; step <= steps; ++step) {
    const double time = step == steps ? duration() : duration() * step / steps;
    data_->sample(time, values);
    text += fmt::format("\n{},{}", time, fmt::join(values, ","));
  }
  return text + "\n";
}

std::string Trajectory::svg() const {
  using namespace detail;
  const Model& model = data_->model;
  const size_t count = model.actuators().size();
  const int steps = static_cast<int>(std::clamp(duration() / 0.002, 1.0, 1500.0));
  std::vector<Polyline> positions(count), speeds(count);
  std::vector<double> now(count), before(count), after(count);
  for (int step = 0; step <= steps; ++step) {
    const double time = duration() * step / steps, tick = speed_tick;
    data_->sample(time, now);
    data_->sample(time - tick, before);
    data_->sample(time + tick, after);
    for (size_t i = 0; i < count; ++i) {
      positions[i].push_back({time, now[i]});
      speeds[i].push_back({time, (after[i] - before[i]) / (2 * tick)});
    }
  }

  Svg svg;
  const auto uses = [&](Unit unit) {
    return std::ranges::any_of(model.actuators(), [&](int index) { return model.parameters()[index].unit == unit; });
  };
  const std::string unit = !uses(Unit::metre) ? "rad" : !uses(Unit::radian) ? "m" : "m or rad";
  const auto draw = [&](double top, const std::vector<Polyline>& lines, const std::string& title,
                        const std::string& label) {
    Chart chart{450, top, 520, 280};
    fit_chart(chart, lines);
    svg.axes(chart, title, "time (s)", label);
    for (size_t i = 0; i < count; ++i) svg.curve(chart, lines[i], curve_colours[i % curve_colours.size()]);
  };
  draw(36, positions, fmt::format("Actuators over {:.3f} s", duration()), unit);
  draw(390, speeds, "Speeds", unit + " per s");
  for (size_t i = 0; i < std::min<size_t>(count, 34); ++i) {
    svg.rectangle(984, 40 + 18 * static_cast<double>(i), 14, 4, curve_colours[i % curve_colours.size()]);
    svg.text(1004, 46 + 18 * static_cast<double>(i), model.parameters()[model.actuators()[i]].name);
  }
  if (!data_->positions.empty()) {
    draw_path_view(svg, {80, 36, 280, 280}, data_->positions, 1);
    draw_path_view(svg, {80, 390, 280, 280}, data_->positions, 2);
  }
  return svg.finish(1180, 720);
}

}  // namespace mperl
