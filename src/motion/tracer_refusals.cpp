// Why the tracer could not go on, in words.
#include <fmt/format.h>

#include "motion/tracer.hpp"
#include "motion/trajectory_data.hpp"
#include "search/solution_data.hpp"

namespace mperl::detail {

namespace {

// In robot sizes: far enough that what stopped the path shows clearly.
constexpr double look_ahead = 1e-3;

}  // namespace

Plan::Refusal refusal_for(const Flaw& flaw) {
  switch (flaw.kind) {
    case Flaw::Kind::limit:
    case Flaw::Kind::cone: return Plan::Refusal::limit;
    case Flaw::Kind::push:
    case Flaw::Kind::overload: return Plan::Refusal::cable;
    case Flaw::Kind::singular: return Plan::Refusal::singular;
    default: return Plan::Refusal::unreachable;
  }
}

std::string Tracer::fastest_actuator(const Knot& from, const Knot& to) const {
  const auto change = [&](int index) {
    return std::abs(to.values[index] - from.values[index]) / data_.coordinates[index].unit;
  };
  return data_.parameters[std::ranges::max(data_.actuators, {}, change)].name;
}

void Tracer::require_no_contact(const Knot& knot) {
  const std::vector<Contact> contacts = scene_->contacts(here_);
  if (!contacts.empty()) refuse(Plan::Refusal::collision, knot, "the robot collides: " + to_string(contacts.front()));
}

// Looks just ahead on this branch, so that a joint which only rests on its limit is not blamed.
void Tracer::refuse_if_stopped(const Knot& from, double beyond) {
  SolveOptions nearby = solve_options(options_);
  nearby.restarts = 0;
  const Flaw flaw = !steering_.yields              ? go_to(beyond, from.values, nearby).data().flaw
                    : step_to(beyond, from.values) ? Flaw{}
                                                   : yielding_.flaw();
  if (flaw.kind == Flaw::Kind::limit) {
    const PassedLimit passed = passed_limit(data_, flaw);
    refuse(Plan::Refusal::limit, from,
           fmt::format("{} reaches its limit of {}", passed.joint.name, in_words(passed.limit, passed.joint.unit)));
  }
  const Plan::Refusal kind = refusal_for(flaw);
  if (kind == Plan::Refusal::limit) refuse(kind, from, "just ahead, " + describe(data_, flaw));
  if (kind == Plan::Refusal::cable) refuse(kind, from, "the cables cannot hold the robot: " + describe(data_, flaw));
}

void Tracer::refuse_if_end_is_unreachable(const Knot& from) {
  const size_t curve = curve_at(from.distance + shortest_step * data_.size);
  const Solution end = go_to(starts_[curve + 1], from.values, solve_options(options_));
  if (!end)
    refuse(Plan::Refusal::unreachable, from, "the path leaves the workspace: at the move's end, " + end.reason());
}

void Tracer::refuse_step(const Knot& from, double distance) {
  using enum Plan::Refusal;
  const double beyond = std::min(distance + look_ahead * data_.size, starts_[curve_at(distance) + 1]);
  refuse_if_stopped(from, beyond);
  if (worst_) refuse_singularity();
  const Solution elsewhere = go_to(beyond, from.values, solve_options(options_));
  if (const Knot there = measure(beyond); elsewhere && stride(from, there) > longest_stride) {
    refuse(branch, from,
           fmt::format("the path goes on only on another branch, where {} would jump", fastest_actuator(from, there)));
  }
  refuse_if_end_is_unreachable(from);
  refuse(unreachable, from,
         elsewhere ? "the solver cannot follow the path closely enough from here"
                   : "the path leaves the workspace: " + elsewhere.reason());
}

void Tracer::refuse_singularity() {
  const Knot where = *std::exchange(worst_, std::nullopt);
  const bool parallel = is_parallel(where);
  if (!parallel) refuse_if_end_is_unreachable(where);
  const std::string approach = where.distance == 0                  ? "starts at"
                               : margin(where) < 2 * at_singularity ? "meets"
                                                                    : "nears";
  std::string danger = parallel ? "the robot can move with its motors locked" : "it cannot move in every direction";
  if (!parallel && where.distance == 0) danger += "; leave it by a joint move";
  const double beyond = std::min(where.distance + longest_stride * data_.size, starts_.back());
  if (!parallel && where.distance > 0 && go_to(beyond, where.values, solve_options(options_))) {
    const Knot after = measure(beyond);
    if (stride(where, after) > 0.5) danger = fastest_actuator(where, after) + " would jump";
  }
  refuse(Plan::Refusal::singular, where,
         fmt::format("the path {} a {}singularity, where {} (margin {:.2g}, and {:g} is required)", approach,
                     parallel ? "parallel " : "", danger, margin(where), options_.singularity_margin));
}

void Tracer::refuse(Plan::Refusal kind, const Knot& where, const std::string& cause) const {
  throw PathRefusal{kind, cause, (*curves_)[curve_at(where.distance + shortest_step * data_.size)].move,
                    where.pose.position};
}

}  // namespace mperl::detail
