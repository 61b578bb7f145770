#pragma once

#include <map>
#include <set>
#include <unordered_set>
#include <variant>

#include "formats/common/imports.hpp"
#include "formats/language/costs.hpp"
#include "formats/language/quantity.hpp"
#include "formats/language/syntax.hpp"
#include "model/system_data.hpp"

namespace mperl::detail::language {

using SharedSystem = std::shared_ptr<const System>;
using Numbers = std::vector<Quantity>;
using Systems = std::vector<SharedSystem>;
struct ParameterOf {
  Component component;
  int index = 0;
};
using Value =
    std::variant<std::monostate, Quantity, Numbers, std::string, SharedSystem, Systems, ParameterOf, Shape, BusPort>;

class Call;
/// A word that is followed by arguments: a component, a way to compose, or a statement.
struct Builtin {
  std::string_view name;
  Value (*run)(Call&);
};
std::span<const Builtin> component_builtins();
std::span<const Builtin> system_builtins();
std::span<const Builtin> shape_builtins();
std::span<const Builtin> printing_builtins();
std::span<const Builtin> surroundings_builtins();

/// Runs the statements of one file, which build up `robot()`.
class Evaluator {
 public:
  Evaluator(SharedText text, Imports& imports) : text_(std::move(text)), imports_(imports) {}

  /// The robot, without the systems that only served to be cloned.
  System run();

  Value evaluate(const Syntax& syntax);
  Quantity quantity(const Syntax& syntax, const Measure& wanted, std::string_view what);
  /// A finite constant.
  double number(const Syntax& syntax, const Measure& wanted, std::string_view what);
  std::vector<double> numbers(const Syntax& syntax, const Measure& wanted, std::string_view what);
  Vec3d vector(const Syntax& syntax, const Measure& wanted, std::string_view what);
  std::string string(const Syntax& syntax, std::string_view what);
  SharedSystem system(const Syntax& syntax);
  /// One component. Where a URDF's link and joint share a name, the joint.
  Component joint(const Syntax& syntax);
  /// A parameter, or a joint that stands for its only one.
  ParameterOf parameter(const Syntax& syntax);

  [[nodiscard]] Origin origin(const Syntax& syntax) const { return {text_, syntax.mark}; }
  [[nodiscard]] Error error(const Syntax& syntax, const std::string& cause) const {
    return origin(syntax).error(cause);
  }
  void warn(const Syntax& syntax, const std::string& message) const;
  /// Runs `action`, and gives the syntax's place to an Error that has none.
  template <class Action>
  auto at(const Syntax& syntax, const Action& action) const {
    try {
      return action();
    } catch (const Error& fault) {
      if (!fault.place().file.empty() || fault.place().line > 0) throw;
      throw error(syntax, fault.cause());
    }
  }

  /// Adds a new system to the robot, and makes it a value.
  SharedSystem adopt(System system);
  System& robot() { return robot_; }
  Imports& imports() { return imports_; }
  [[nodiscard]] const Text& text() const { return *text_; }
  /// A name that no clone has yet: that of the variable being assigned, if it is free.
  std::string new_scope();
  /// The variable being assigned, if any.
  [[nodiscard]] const std::string& assigning() const { return assigning_; }
  void note_cloned(const System& original);
  /// A statement changes this component, which is in vain if it is only there to be cloned, and is not cloned again.
  void note_changed(const Component& component, const Syntax& statement);
  /// Warns if the file has made this statement before, since the later one replaces it.
  void note_statement(const std::string& name, const Syntax& statement);
  /// An import loses its Home, which matters unless the file states its own.
  void note_home_left_out(const Syntax& import) { homes_left_out_.push_back(import.mark); }
  /// Whether it has made one that starts so.
  [[nodiscard]] bool has_stated(const std::string& start) const {
    const auto next = statements_.lower_bound(start);
    return next != statements_.end() && next->first.starts_with(start);
  }
  /// Notes a `Correct`, which applies once the whole file is read.
  void correct(const Syntax& name, const Syntax& change);
  /// Counts work against the limit; see costs.hpp.
  void spend(size_t cost);
  /// Adds one system to another, and pays for it.
  void merge_into(System& whole, const System& part);

  /// The parameters of the Joint being read.
  std::map<std::string, Quantity> locals;

 private:
  struct Correction {
    std::string name;
    Quantity change;
    Origin origin;
  };

  void apply_corrections();
  void assign(const Syntax& statement);
  void warn_if_unread(const std::string& variable);
  System without_templates();
  Value look_up(const Syntax& name);
  [[nodiscard]] std::string why_unknown(const std::string& name) const;
  Value call(const Syntax& syntax);
  Value member(const Syntax& syntax);
  Value index(const Syntax& syntax);
  Value chain(const Syntax& syntax);
  Quantity finite(const Syntax& syntax, const Quantity& result) const;
  template <class T>
  T expect(const Syntax& syntax, std::string_view wanted);

  SharedText text_;
  Imports& imports_;
  System robot_;
  std::map<std::string, Value> variables_;
  std::set<std::string> scopes_;
  std::unordered_set<const ComponentData*> cloned_;
  std::string assigning_;
  std::vector<size_t> homes_left_out_;
  std::map<std::string, size_t> unread_, statements_;  // Each with its place in the text.
  std::unordered_map<const ComponentData*, size_t> changed_since_cloned_;
  std::vector<Correction> corrections_;
};

/// One number, such as "30deg" or "pi/2", from a command line or a table. Throws an Error with no place.
double parse_quantity(std::string_view text, Unit unit, std::string_view what);

}  // namespace mperl::detail::language
