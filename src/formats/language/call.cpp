#include "formats/language/call.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace mperl::detail::language {
namespace {

bool has_key(const Syntax& argument) {
  return argument.kind == Syntax::Kind::assigned || argument.kind == Syntax::Kind::bounded;
}

}  // namespace

Call::Call(Evaluator& evaluator, const Syntax& syntax)
    : evaluator(evaluator), syntax(syntax), taken_(syntax.children.size()) {
  std::set<std::pair<Syntax::Kind, std::string_view>> keys;
  for (const Syntax& argument : syntax.children) {
    if (has_key(argument) && !keys.emplace(argument.kind, argument.text).second) {
      throw evaluator.error(argument, fmt::format("'{}' is given twice", argument.text));
    }
  }
}

const Syntax* Call::take(Syntax::Kind kind, std::string_view key) {
  asked_.emplace_back(key);
  for (size_t i = 0; i < taken_.size(); ++i) {
    const Syntax& argument = syntax.children[i];
    if (argument.kind != kind || argument.text != key || (kind == Syntax::Kind::name && i < next_positional_)) continue;
    taken_[i] = true;
    return &argument;
  }
  return nullptr;
}

const Syntax* Call::any(Syntax::Kind kind) {
  for (size_t i = 0; i < taken_.size(); ++i) {
    if (taken_[i] || syntax.children[i].kind != kind) continue;
    taken_[i] = true;
    return &syntax.children[i];
  }
  return nullptr;
}

const Syntax* Call::positional() {
  for (size_t i = next_positional_; i < taken_.size(); ++i) {
    if (taken_[i] || has_key(syntax.children[i])) continue;
    taken_[i] = true;
    next_positional_ = i + 1;
    return &syntax.children[i];
  }
  return nullptr;
}

const Syntax& Call::required(std::string_view what) {
  if (const Syntax* argument = positional()) return *argument;
  finish();
  throw evaluator.error(syntax, fmt::format("{} needs {}", syntax.text, what));
}

std::optional<double> Call::number(std::string_view key, const Measure& wanted) {
  const Syntax* argument = assigned(key);
  if (!argument) return std::nullopt;
  return evaluator.number(argument->children[0], wanted, key);
}

double Call::required_number(std::string_view key, const Measure& wanted) {
  if (const std::optional<double> value = number(key, wanted)) return *value;
  return evaluator.number(required(fmt::format("{}=…", key)), wanted, key);
}

std::pair<double, double> Call::bounds(const Syntax& argument, const Measure& wanted) {
  const Syntax& range = argument.children[0];
  const auto is_infinity = [](const Syntax& bound) {
    const Syntax& magnitude = bound.kind == Syntax::Kind::negate ? bound.children[0] : bound;
    return magnitude.kind == Syntax::Kind::name && magnitude.text == "inf";
  };
  std::vector<double> values;
  if (range.kind == Syntax::Kind::tuple) {
    for (const Syntax& bound : range.children) {
      const double infinity = bound.kind == Syntax::Kind::negate ? -unbounded : unbounded;
      values.push_back(is_infinity(bound) ? infinity : evaluator.number(bound, wanted, argument.text));
    }
  } else {
    values = evaluator.numbers(range, wanted, argument.text);
  }
  if (values.size() == 2) return {values[0], values[1]};
  throw evaluator.error(range, fmt::format("bounds are two numbers, (low, high){}",
                                           values.size() > 2 ? "; write decimal points, not commas" : ""));
}

std::vector<const Syntax*> Call::words(const Syntax& argument) const {
  const Syntax& list = argument.children[0];
  std::vector<const Syntax*> all;
  for (const Syntax& entry : list.kind == Syntax::Kind::tuple ? std::span(list.children) : std::span(&list, 1)) {
    if (entry.kind != Syntax::Kind::name && entry.kind != Syntax::Kind::string)
      throw evaluator.error(entry, "expected a name");
    all.push_back(&entry);
  }
  return all;
}

Call::WrittenPose Call::pose() {
  const Syntax* point = positional();
  const Vec3d place = point ? evaluator.vector(*point, a_length, "a point") : Vec3d{};
  const auto roll = number("roll", an_angle), pitch = number("pitch", an_angle), yaw = number("yaw", an_angle);
  return {Pose(place.x, place.y, place.z, roll.value_or(0), pitch.value_or(0), yaw.value_or(0)), point != nullptr,
          roll || pitch || yaw};
}

void Call::finish() const {
  const auto left = std::find(taken_.begin(), taken_.end(), false);
  if (left == taken_.end()) return;
  const Syntax& argument = syntax.children[left - taken_.begin()];
  if (!has_key(argument) && argument.kind != Syntax::Kind::name) {
    const bool follows_digits =
        argument.kind == Syntax::Kind::number && evaluator.text().content()[argument.begin - 1] == ',';
    throw evaluator.text().error(argument.begin,
                                 fmt::format("{} has no use for this argument{}", syntax.text,
                                             follows_digits ? "; write decimal points, not commas" : ""));
  }
  std::vector<std::string> keys;
  for (const std::string& key : asked_) {
    if (std::ranges::find(keys, key) == keys.end()) keys.emplace_back(key);
  }
  if (std::ranges::find(keys, argument.text) != keys.end()) {
    throw evaluator.error(argument, fmt::format("'{}' cannot be written like this in {}", argument.text, syntax.text));
  }
  throw evaluator.error(argument, unknown_name(fmt::format("argument of {}", syntax.text), argument.text, keys));
}

}  // namespace mperl::detail::language
