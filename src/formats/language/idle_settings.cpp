#include "formats/language/idle_settings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "model/formula.hpp"
#include "support/log.hpp"

namespace mperl::detail::language {
namespace {

class IdleSettings {
 public:
  explicit IdleSettings(const SystemData& robot)
      : robot_(robot),
        has_mass_(std::ranges::any_of(robot.components(), [](const Component& one) { return one.data().mass > 0; })) {
    for (const Coupling& coupling : robot.couplings) {
      followers_.emplace(&coupling.follower.data(), coupling.follower_parameter);
      leaders_.emplace(&coupling.leader.data(), coupling.leader_parameter);
    }
  }

  // One line for each kind, at the first component that has it.
  void report() {
    for (const Component& component : robot_.components()) {
      if (component.data().is_set_by_hand) inspect(component.data());
    }
    for (const Wire& wire : robot_.wires) {
      if (wire.wiring.normally_closed && !wire.wiring.end_stop)
        note("normally_closed has no effect without end_stop=", wire.component.data().label(), wire.origin);
    }
    for (const auto& [cause, finding] : findings_)
      log_warning(finding.origin.say(fmt::format("{}: {}", listed(finding.names), cause)));
  }

 private:
  struct Finding {
    Origin origin;
    std::vector<std::string> names;
  };

  void note(std::string_view cause, const std::string& name, const Origin& origin) {
    std::vector<std::string>& names = findings_.try_emplace(cause, Finding{origin}).first->second.names;
    if (names.empty() || names.back() != name) names.push_back(name);
  }

  void inspect(const ComponentData& data) {
    const auto note_if = [&](bool is_idle, std::string_view cause) {
      if (is_idle) note(cause, data.label(), data.origin);
    };
    note_if(data.centre && data.mass == 0 && !(*data.centre == Vec3d{}), "centre= has no effect without mass=");
    note_if(!has_mass_ && (data.least_tension > 0 || data.most_tension < unbounded),
            "the bounds of tension have no effect, since nothing in the robot has mass=");
    bool is_driven = false, is_rated = false, has_motor = false;
    for (int i = 0; i < std::ssize(data.parameters); ++i) {
      const DeclaredParameter& parameter = data.parameters[i];
      if (parameter.fixed) continue;
      const bool follows = followers_.contains({&data, i}), is_actuated = parameter.role == Role::actuated;
      note_if(follows && is_actuated,
              "'actuated' has no effect on a joint that follows another; only the leader is driven");
      note_if(parameter.is_output && parameter.effort < unbounded, "effort= has no effect on an entry of the pose");
      if (data.formula && !parameter.is_output && !data.formula->reads(i) && !leaders_.contains({&data, i}))
        note("this parameter moves nothing, since no expression uses it", data.label() + "." + parameter.name,
             data.origin);
      has_motor = has_motor || (is_actuated && !follows);
      is_rated = is_rated || parameter.effort < unbounded;
      is_driven = is_driven || (parameter.effort < unbounded && (is_actuated || follows));
    }
    note_if(is_rated && !is_driven, "effort= has no effect on a joint that nothing drives, since it carries no effort");
    note_if(!data.custom.motor.empty() && !has_motor, "motor= has no effect on a joint that is not an actuator");
  }

  const SystemData& robot_;
  bool has_mass_;
  std::set<std::pair<const ComponentData*, int>> followers_, leaders_;
  std::map<std::string_view, Finding> findings_;
};

}  // namespace

void warn_of_idle_settings(const SystemData& robot) { IdleSettings(robot).report(); }

}  // namespace mperl::detail::language
