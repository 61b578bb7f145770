#pragma once

#include <nlohmann/json.hpp>

#include "tests/common/robots.hpp"

namespace mperl::test {

/// Closed-form answers for the example robots.
inline const nlohmann::json& mechanisms() {
  static const auto all = nlohmann::json::parse(detail::read_file(source_dir() / "tests/data/mechanisms.json"));
  return all;
}

inline Target target_of(const std::vector<double>& v) {
  return v.size() == 3 ? Target(v[0], v[1], v[2]) : Target(v[0], v[1], v[2], v[3], v[4], v[5]);
}

inline void expect_on_target(const Solution& solution, const Target& target) {
  ASSERT_EQ(outcome(solution), "solved");
  EXPECT_LT(distance(solution.pose(), target.pose), 1e-6);
  if (target.axes == Axes::pose) {
    EXPECT_LT(angle(solution.pose(), target.pose), 1e-6);
  }
}

/// Runs a robot's cases from home, in both directions.
inline void expect_cases_hold(const std::string& name, const System& system, const SolveOptions& options = {}) {
  const Model model(system);
  const nlohmann::json& known = mechanisms().at(name);
  const std::string inverse_is = known.value("move", "unique");
  for (const nlohmann::json& known_case : known.at("cases")) {
    SCOPED_TRACE(name + " " + known_case.at("target").dump());
    const Target target = target_of(known_case.at("target"));
    NamedValues actuators;
    for (const auto& entry : known_case.at("actuators").items()) actuators.emplace_back(entry.key(), entry.value());

    State state(model);
    const Solution inverse = move(model, state, target, options);
    expect_on_target(inverse, target);
    for (const auto& [actuator, value] : actuators) {
      const double error = inverse_is == "up to whole turns" ? detail::nearest_turn(inverse[actuator] - value)
                                                             : inverse[actuator] - value;
      EXPECT_TRUE(inverse_is == "any branch" || std::abs(error) < 1e-6) << actuator << " is off by " << error;
    }
    State fresh(model);
    const Solution forward = actuate(model, fresh, actuators, options);
    EXPECT_EQ(outcome(forward), "solved");
    if (!known.contains("actuate")) expect_on_target(forward, target);
  }
}

}  // namespace mperl::test
