#include "codegen/routine.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace mperl::detail {

Term Term::infix(const Term& left, std::string_view sign, Binding binding, const Term& right) {
  const auto operand = [](const Term& term, bool is_loose) { return is_loose ? "(" + term.text + ")" : term.text; };
  return {
      fmt::format("{} {} {}", operand(left, left.binding < binding), sign, operand(right, right.binding <= binding)),
      binding};
}

// Compilers warn of && inside || with no brackets.
Condition operator||(const Condition& a, const Condition& b) {
  const auto operand = [](const Term& term) {
    return term.binding == Term::conjunction ? "(" + term.text + ")" : term.text;
  };
  return {{operand(a) + " || " + operand(b), Term::disjunction}};
}

template <class Literal>
Number<Literal>::Number(Literal value) : Term{fmt::format("{}", value), value < 0 ? sum : atom} {
  if (std::is_floating_point_v<Literal> && text.find_first_of(".e") == std::string::npos) text += ".0";
}
template struct Number<double>;
template struct Number<int>;

Variable<Real> Buffer::operator[](const Integer& index) const {
  return {routine_->function_.body, fmt::format("{}[{}]", array_.name, index.text)};
}

Variable<Real> Buffer::operator()(const Integer& row, const Integer& column) const {
  return {routine_->function_.body, fmt::format("{}[{}, {}]", array_.name, row.text, column.text)};
}

void Buffer::assign(const std::function<Real(const Integer&)>& entry) const {
  routine_->count(0, array_.rows, [&](const Integer& i) { (*this)[i] = entry(i); });
}

void Buffer::fill(const Real& value) const {
  assign([&](const Integer&) { return value; });
}

void Buffer::copy_from(const Buffer& other) const {
  assign([&](const Integer& i) { return other[i]; });
}

Buffer Routine::array(const std::string& name, int rows, int columns) {
  if (rows > 0) function_.body.arrays.push_back({name, rows, columns});
  return {*this, {name, rows, columns}};
}

Variable<Real> Routine::real(const std::string& name) {
  function_.body.reals.push_back(name);
  return {function_.body, name};
}

Variable<Integer> Routine::integer(const std::string& name) {
  if (std::ranges::count(function_.body.integers, name) == 0) function_.body.integers.push_back(name);
  return {function_.body, name};
}

void Routine::count(const Integer& first, const Integer& end, const std::function<void(const Integer&)>& steps) {
  const std::string counter(1, std::string_view("ijklm").at(open_counts_++));
  add({Statement::Kind::count, {counter, first.text, end.text}});
  steps(Integer(Term{counter}));
  add({Statement::Kind::end});
  --open_counts_;
}

void Routine::repeat_while(const Condition& condition, const Steps& steps) {
  add({Statement::Kind::repeat, {condition.text}});
  steps();
  add({Statement::Kind::end});
}

void Routine::when(const Condition& condition, const Steps& steps, const Steps& otherwise) {
  add({Statement::Kind::when, {condition.text}});
  steps();
  if (otherwise) {
    add({Statement::Kind::otherwise});
    otherwise();
  }
  add({Statement::Kind::end});
}

void Routine::set_if(Variable<Integer> flag, const Condition& condition) {
  flag = 0;
  when(condition, [&] { flag = 1; });
}

void Routine::accumulate(Variable<Real> total, int end, const std::function<Real(const Integer&)>& term) {
  count(0, end, [&](const Integer& i) { total += term(i); });
}

void Routine::sum(Variable<Real> total, int end, const std::function<Real(const Integer&)>& term) {
  accumulate(total = 0.0, end, term);
}

void Routine::call(const std::string& function, const std::vector<Buffer>& inputs, const std::vector<Buffer>& outputs) {
  Statement statement{Statement::Kind::call, {function}};
  for (const Buffer& input : inputs) statement.parts.push_back(input.name());
  for (const Buffer& output : outputs) statement.results.push_back(output.name());
  add(std::move(statement));
}

void Routine::attempt(const std::string& function, const std::vector<Buffer>& inputs,
                      const std::vector<Buffer>& outputs) {
  call(function, inputs, outputs);
  function_.body.statements.back().results.push_back(solved().text);
}

}  // namespace mperl::detail
