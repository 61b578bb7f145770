#pragma once

// Generated code that loops or branches is written in C++ over these types, which record it as statements.
// Straight-line code is traced over Expression instead.

#include <functional>

#include "codegen/program.hpp"

namespace mperl::detail {

class Routine;

/// An expression's text, and how tightly its outermost operator binds.
struct Term {
  enum Binding { disjunction, conjunction, comparison, sum, product, atom };

  /// Brackets keep the order of operations, so that every language rounds alike.
  static Term infix(const Term& left, std::string_view sign, Binding binding, const Term& right);

  std::string text;
  Binding binding = atom;
};

struct Condition : Term {
  friend Condition operator&&(const Condition& a, const Condition& b) { return {infix(a, "&&", conjunction, b)}; }
  friend Condition operator||(const Condition& a, const Condition& b);
};

/// `Literal` is double for a real, and int for an index or a count.
template <class Literal>
struct Number : Term {
  Number(Literal value);
  explicit Number(Term term) : Term(std::move(term)) {}

  Number operator-() const { return Number({"-" + (binding < product ? "(" + text + ")" : text), sum}); }
  friend Number operator+(const Number& a, const Number& b) { return Number(infix(a, "+", sum, b)); }
  friend Number operator-(const Number& a, const Number& b) { return Number(infix(a, "-", sum, b)); }
  friend Number operator*(const Number& a, const Number& b) { return Number(infix(a, "*", product, b)); }
  friend Number operator/(const Number& a, const Number& b) { return Number(infix(a, "/", product, b)); }
  friend Condition operator<(const Number& a, const Number& b) { return {infix(a, "<", comparison, b)}; }
  friend Condition operator<=(const Number& a, const Number& b) { return {infix(a, "<=", comparison, b)}; }
  friend Condition operator>(const Number& a, const Number& b) { return {infix(a, ">", comparison, b)}; }
  friend Condition operator>=(const Number& a, const Number& b) { return {infix(a, ">=", comparison, b)}; }

  friend Number abs(const Number& a) { return applied("abs", a.text); }
  friend Number sin(const Number& a) { return applied("sin", a.text); }
  friend Number cos(const Number& a) { return applied("cos", a.text); }
  friend Number min(const Number& a, const Number& b) { return applied("min", a.text + ", " + b.text); }
  friend Number max(const Number& a, const Number& b) { return applied("max", a.text + ", " + b.text); }
  friend Number atan2(const Number& a, const Number& b) { return applied("atan2", a.text + ", " + b.text); }

  static Number applied(const std::string& function, const std::string& arguments) {
    return Number(Term{function + "(" + arguments + ")"});
  }
};
using Real = Number<double>;
using Integer = Number<int>;

/// A tolerance, which the generated code's precision chooses.
struct ByPrecision {
  double single = 0, twice = 0;

  [[nodiscard]] Real real() const { return Real::applied("tolerance", Real(single).text + ", " + Real(twice).text); }
};

/// A variable or an array's entry. Assigning to it records a statement.
template <class Value>
class Variable : public Value {
 public:
  Variable(Body& body, const std::string& name) : Value(Term{name}), body_(&body) {}
  Variable(const Variable&) = default;

  Variable& operator=(const Value& value) {
    body_->statements.push_back({Statement::Kind::assign, {this->text, value.text}});
    return *this;
  }
  Variable& operator=(const Variable& other) {  // NOLINT(bugprone-unhandled-self-assignment): it only records.
    *this = static_cast<const Value&>(other);
    return *this;
  }
  void operator+=(const Value& value) { *this = *this + value; }
  void operator-=(const Value& value) { *this = *this - value; }

 private:
  Body* body_;
};

/// An argument or a local array.
class Buffer {
 public:
  Buffer(Routine& routine, Array array) : routine_(&routine), array_(std::move(array)) {}

  Variable<Real> operator[](const Integer& index) const;
  Variable<Real> operator()(const Integer& row, const Integer& column) const;
  /// Sets each entry of a vector.
  void assign(const std::function<Real(const Integer&)>& entry) const;
  void fill(const Real& value) const;
  void copy_from(const Buffer& other) const;

  [[nodiscard]] const std::string& name() const { return array_.name; }
  [[nodiscard]] int rows() const { return array_.rows; }

 private:
  Routine* routine_;
  Array array_;
};

/// Records the body of one function.
class Routine {
 public:
  using Steps = std::function<void()>;

  explicit Routine(Function& function) : function_(function) {}

  Buffer input(size_t index) { return {*this, function_.inputs.at(index)}; }
  Buffer output(size_t index) { return {*this, function_.outputs.at(index)}; }
  Buffer array(const std::string& name, int rows, int columns = 0);
  Variable<Real> real(const std::string& name);
  Variable<Integer> integer(const std::string& name);
  /// 0 or 1: what a function that tells of its success gives, and where `attempt` leaves another's.
  Variable<Integer> solved() { return integer("solved"); }

  void remark(const std::string& text) { add({Statement::Kind::remark, {text}}); }
  void count(const Integer& first, const Integer& end, const std::function<void(const Integer&)>& steps);
  void repeat_while(const Condition& condition, const Steps& steps);
  void when(const Condition& condition, const Steps& steps, const Steps& otherwise = {});
  /// Sets a flag to 1 if the condition holds, and else to 0.
  void set_if(Variable<Integer> flag, const Condition& condition);
  /// total += the sum of term(i) over 0 ≤ i < end.
  void accumulate(Variable<Real> total, int end, const std::function<Real(const Integer&)>& term);
  /// The same, from zero.
  void sum(Variable<Real> total, int end, const std::function<Real(const Integer&)>& term);

  void call(const std::string& function, const std::vector<Buffer>& inputs, const std::vector<Buffer>& outputs);
  /// Calls a function that tells of its success.
  void attempt(const std::string& function, const std::vector<Buffer>& inputs, const std::vector<Buffer>& outputs);

 private:
  friend class Buffer;

  void add(Statement statement) { function_.body.statements.push_back(std::move(statement)); }

  Function& function_;
  size_t open_counts_ = 0;
};

}  // namespace mperl::detail
