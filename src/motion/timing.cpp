#include "motion/timing.hpp"

#include <algorithm>
#include <cmath>

namespace mperl::detail {
namespace {

// As a fraction of the length; nearer ones gain no time.
constexpr double closest_stations = 1e-4;
constexpr double fastest_rate_squared = 1e12;  // Holds only where no actuator moves at all.

/// here · x₀ + next · x₁ ≤ bound, in the squared rates at the two ends of a step.
struct RateInequality {
  double here = 0, next = 0, bound = 0;
};

/// The largest magnitude of the parabola with these values at the start, middle and end of a range.
double parabola_peak(double start, double middle, double end) {
  const double square = 2 * (start - 2 * middle + end), linear = end - start - square;
  const double vertex = -linear / (2 * square);
  const double inside = vertex > 0 && vertex < 1 ? start + linear * vertex / 2 : 0;
  return std::max({std::abs(start), std::abs(end), std::abs(inside)});
}

}  // namespace

TimedSpline::TimedSpline(Spline spline, std::span<const RateLimit> limits, std::span<const double> top_rates)
    : spline_(std::move(spline)) {
  place_stations();
  cap_rates(limits, top_rates);
  find_rates(limits);
  // Accelerations were bounded at the stations. The little by which they bulge in between is taken off the whole.
  const double overshoot = worst_overshoot(limits);
  for (Station& station : stations_) station.rate_squared /= overshoot;
  for (size_t i = 1; i < stations_.size(); ++i) {
    const Station& before = stations_[i - 1];
    const double mean_rate = (std::sqrt(before.rate_squared) + std::sqrt(stations_[i].rate_squared)) / 2;
    stations_[i].time = before.time + (stations_[i].parameter - before.parameter) / mean_rate;
  }
}

// Stations crowd toward both ends, where a short burst of acceleration would otherwise be spread over a long step.
void TimedSpline::place_stations() {
  const std::vector<double>& knots = spline_.knots();
  const double length = knots.back() - knots.front();
  for (size_t interval = 0; interval < spline_.intervals(); ++interval) {
    const double end = knots[interval + 1], longest = std::min((end - knots[interval]) / 3, length / 24);
    for (double at = knots[interval]; at < end;) {
      stations_.push_back({at, interval});
      const double step =
          std::min(longest, std::max(std::min(at - knots.front(), (knots.back() - at) / 2), length * closest_stations));
      at = at + 1.25 * step < end && at + step > at ? at + step : end;
    }
  }
  stations_.push_back({knots.back(), spline_.intervals() - 1});
}

void TimedSpline::cap_rates(std::span<const RateLimit> limits, std::span<const double> top_rates) {
  for (Station& station : stations_) station.rate_squared = fastest_rate_squared;
  for (size_t i = 0; i + 1 < stations_.size(); ++i) {
    Station &from = stations_[i], &to = stations_[i + 1];
    double cap = top_rates[from.interval] * top_rates[from.interval];
    for (int column = 0; column < spline_.width(); ++column) {
      const Jet start = spline_.at(from.interval, column, from.parameter);
      const Jet middle = spline_.at(from.interval, column, (from.parameter + to.parameter) / 2);
      const Jet end = spline_.at(from.interval, column, to.parameter);
      cap = std::min(
          cap, std::pow(limits[column].speed / parabola_peak(start.derivative, middle.derivative, end.derivative), 2));
      // Coasting must always be allowed, or going as fast as possible here could force a standstill just ahead.
      cap = std::min(cap, limits[column].acceleration / std::max(std::abs(start.curvature), std::abs(end.curvature)));
    }
    from.rate_squared = std::min(from.rate_squared, cap);
    to.rate_squared = std::min(to.rate_squared, cap);
  }
  stations_.front().rate_squared = stations_.back().rate_squared = 0;
}

void TimedSpline::find_rates(std::span<const RateLimit> limits) {
  // Each actuator's acceleration at each end of a step, as the one that bounds x₁ from above. Its negation, with the
  // same bound, holds too.
  std::vector<RateInequality> rows;
  const auto describe_step = [&](size_t i) {
    const Station &from = stations_[i], &to = stations_[i + 1];
    const double per_step = 1 / (2 * (to.parameter - from.parameter));
    rows.clear();
    for (int column = 0; column < spline_.width(); ++column) {
      const Jet start = spline_.at(from.interval, column, from.parameter);
      const Jet end = spline_.at(from.interval, column, to.parameter);
      const double bound = limits[column].acceleration;
      rows.push_back({start.curvature - start.derivative * per_step, start.derivative * per_step, bound});
      rows.push_back({-end.derivative * per_step, end.curvature + end.derivative * per_step, bound});
    }
    for (RateInequality& row : rows) {
      if (row.next < 0) row = {-row.here, -row.next, row.bound};
    }
  };

  // Backward: the fastest that each station may be passed and still leave a way to stop. Coasting is feasible up to the
  // cap and the feasible set is convex, so it is enough to ask how hard the robot can brake down to the next rate.
  for (size_t i = stations_.size() - 1; i-- > 0;) {
    describe_step(i);
    const double next = stations_[i + 1].rate_squared;
    double& rate = stations_[i].rate_squared;
    double highest = rate;
    for (const RateInequality& row : rows) {
      if (row.here != 0)
        highest = std::min(highest, (row.bound - std::copysign(row.next, row.here) * next) / std::abs(row.here));
    }
    rate = std::min(rate, std::max(highest, next));
  }
  for (size_t i = 0; i + 1 < stations_.size(); ++i) {
    describe_step(i);
    const double here = stations_[i].rate_squared;
    double& rate = stations_[i + 1].rate_squared;
    double highest = rate;
    for (const RateInequality& row : rows) {
      if (row.next > 0) highest = std::min(highest, (row.bound - row.here * here) / row.next);
    }
    rate = std::min(rate, std::max(highest, here));
  }
}

double TimedSpline::worst_overshoot(std::span<const RateLimit> limits) const {
  double worst = 1;
  for (size_t i = 0; i + 1 < stations_.size(); ++i) {
    const Station &from = stations_[i], &to = stations_[i + 1];
    const double push = (to.rate_squared - from.rate_squared) / (2 * (to.parameter - from.parameter));
    for (int column = 0; column < spline_.width(); ++column) {
      const auto acceleration = [&](double fraction) {
        const Jet jet = spline_.at(from.interval, column, std::lerp(from.parameter, to.parameter, fraction));
        return jet.derivative * push + jet.curvature * std::lerp(from.rate_squared, to.rate_squared, fraction);
      };
      const double peak = parabola_peak(acceleration(0), acceleration(0.5), acceleration(1));
      worst = std::max(worst, peak / limits[column].acceleration);
    }
  }
  return worst;
}

void TimedSpline::sample(double time, std::span<double> values) const {
  time = std::clamp(time, 0.0, duration());
  const auto to = std::ranges::upper_bound(stations_.begin() + 1, stations_.end() - 1, time, {}, &Station::time);
  const Station& from = *(to - 1);
  const double push = (to->rate_squared - from.rate_squared) / (2 * (to->parameter - from.parameter));
  const double elapsed = time - from.time;
  const double parameter =
      time >= to->time ? to->parameter : from.parameter + elapsed * (std::sqrt(from.rate_squared) + push * elapsed / 2);
  for (int column = 0; column < std::ssize(values); ++column) {
    values[column] = spline_.at(from.interval, column, parameter).value;
  }
}

}  // namespace mperl::detail
