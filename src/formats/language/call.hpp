#pragma once

#include "formats/language/evaluator.hpp"

namespace mperl::detail::language {

/// The arguments of one call. A builtin takes those that it knows, and `finish` complains of the rest.
class Call {
 public:
  Call(Evaluator& evaluator, const Syntax& syntax);

  Evaluator& evaluator;
  const Syntax& syntax;

  /// The argument `key=…`, or null. Its value is its one child.
  const Syntax* assigned(std::string_view key) { return take(Syntax::Kind::assigned, key); }
  /// The argument `key in (…)`, or null.
  const Syntax* bounded(std::string_view key) { return take(Syntax::Kind::bounded, key); }
  /// The bare word `key`, or null.
  const Syntax* word(std::string_view key) { return take(Syntax::Kind::name, key); }
  /// The next argument of a kind that nothing has taken, whatever its key; or null.
  const Syntax* any(Syntax::Kind kind);
  /// Takes one of `syntax.children`.
  void take_argument(const Syntax& argument) { taken_[&argument - syntax.children.data()] = true; }
  /// The next argument with no key, or null. Take words first.
  const Syntax* positional();
  /// The same, which must be there.
  const Syntax& required(std::string_view what);

  std::optional<double> number(std::string_view key, const Measure& wanted);
  /// The number `key=…`, or else the next with no key, which must be there.
  double required_number(std::string_view key, const Measure& wanted);
  std::pair<double, double> bounds(const Syntax& argument, const Measure& wanted);
  /// The words of `key=(a, b)` or `key=a`.
  std::vector<const Syntax*> words(const Syntax& argument) const;

  struct WrittenPose {
    Pose pose;
    bool has_point = false, has_angles = false;
  };
  /// An optional point, and optional `roll=`, `pitch=` and `yaw=`.
  WrittenPose pose();

  [[nodiscard]] Origin origin() const { return evaluator.origin(syntax); }
  /// Throws for an argument that nothing took, with the keys that were asked for.
  void finish() const;

 private:
  const Syntax* take(Syntax::Kind kind, std::string_view key);

  std::vector<bool> taken_;
  size_t next_positional_ = 0;
  std::vector<std::string> asked_;
};

/// Applies to a component the arguments that concern it: parameters, roles, masses, ratings and shapes.
void apply_options(Call& call, const Component& component);

}  // namespace mperl::detail::language
