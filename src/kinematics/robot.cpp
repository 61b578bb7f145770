#include <mperl/robot.hpp>

namespace mperl {

Robot System::build() const { return Robot(Model(*this)); }

Solution Robot::move(const Target& target) { return move(std::span(&target, 1)); }
Solution Robot::move(std::span<const Target> targets) { return mperl::move(model_, state_, targets, options_); }
Solution Robot::actuate(const NamedValues& values) { return mperl::actuate(model_, state_, values, options_); }
Solution Robot::actuate(const VectorIn& actuators) { return mperl::actuate(model_, state_, actuators, options_); }
double Robot::operator[](std::string_view parameter) const { return state_.values()[model_.parameter(parameter)]; }

}  // namespace mperl
