#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "codegen/printer.hpp"

namespace mperl::detail {
namespace {

class MaximaPrinter final : public Printer {
 public:
  using Printer::Printer;

  SourceFiles files() {
    std::vector<std::string> description = program_.description;
    description.emplace_back(
        "Vectors are lists. A function gives its one output, or a list of its outputs. Those without loops take "
        "symbols as well as numbers.");
    block_comment(description);
    for (const Function& function : program_.functions) print_function(function);
    return {{program_.name + ".mac", take_text()}};
  }

 private:
  // Whole numbers stay exact, which keeps symbolic results short.
  [[nodiscard]] std::string real(const std::string& digits) const override {
    return exact_ && digits.ends_with(".0") ? digits.substr(0, digits.size() - 2) : digits;
  }

  [[nodiscard]] std::string entry(const std::string& array, const std::vector<std::string>& indices) const override {
    std::vector<std::string> shifted(indices.size());
    std::ranges::transform(indices, shifted.begin(), from_one);
    return array + "[" + comma_separated(shifted) + "]";
  }

  [[nodiscard]] std::string applied(const std::string& name, const std::vector<std::string>& arguments) const override {
    if (name == "pow") return fmt::format("(({})^({}))", arguments[0], arguments[1]);
    return Printer::applied(name == "sign" ? "signum" : name, arguments);
  }

  [[nodiscard]] std::string logical(const std::string& sign) const override { return sign == "&&" ? "and" : "or"; }

  static std::string one_or_list(const std::vector<std::string>& names) {
    return names.size() == 1 ? names[0] : "[" + comma_separated(names) + "]";
  }

  void block_comment(const std::vector<std::string>& paragraphs) {
    line("/*");
    comment(paragraphs, " *");
    line(" */");
  }

  void print_locals(const Function& function, const Body& body) {
    std::vector<std::string> locals;
    if (!exact_) locals.emplace_back("numer: true");  // Iterations on symbols such as sin(1) would never end.
    for (const auto* arrays : {&function.outputs, &body.arrays}) {
      for (const Array& array : *arrays) {
        locals.push_back(array.columns > 0
                             ? fmt::format("{}: zeromatrix({}, {})", array.name, array.rows, array.columns)
                             : fmt::format("{}: makelist(0, {})", array.name, array.rows));
      }
    }
    locals.insert(locals.end(), body.reals.begin(), body.reals.end());
    locals.insert(locals.end(), body.integers.begin(), body.integers.end());
    for (const Statement& statement : body.statements) {
      if (statement.kind == Statement::Kind::define) locals.push_back(statement.parts[0]);
    }
    std::string row = "[";
    for (size_t index = 0; index < locals.size(); ++index) {
      row += locals[index] + (index + 1 < locals.size() ? "," : "],");
      if (row.size() > 100 || index + 1 == locals.size()) line(std::exchange(row, {}));
      row += ' ';
    }
  }

  void print_function(const Function& function) {
    const Body body = straight_line(function, false);
    exact_ = function.tape.has_value();
    line();
    block_comment(documentation(function));
    line(fmt::format("{}({}) := block(", prefixed(function.name), comma_separated(names_of(function.inputs))));
    ++depth_;
    print_locals(function, body);
    for (const Statement& statement : body.statements) {
      const bool already_zero = function.tape && statement.parts.back() == "0.0";
      if (!already_zero) print(statement);
    }
    std::vector<std::string> outputs = names_of(function.outputs);
    if (function.tells_success) outputs.emplace_back("solved");
    line(one_or_list(outputs) + ")$");
    --depth_;
  }

  // Every statement ends in a comma, so each group closes with the word `done`.
  void print(const Statement& statement) {
    using enum Statement::Kind;
    const std::vector<std::string>& parts = statement.parts;
    if (statement.kind == otherwise || statement.kind == end) --depth_;
    switch (statement.kind) {
      case remark: line("/* " + parts[0] + " */"); return;
      case define:
      case assign: line(fmt::format("{}: {},", translated(parts[0]), translated(parts[1]))); return;
      case call:
        line(fmt::format("{}: {}({}),", one_or_list(statement.results), prefixed(parts[0]),
                         comma_separated({parts.begin() + 1, parts.end()})));
        return;
      case end: line("done),"); return;
      case count: line(fmt::format("for {}: {} thru {} - 1 do (", parts[0], parts[1], parts[2])); break;
      case repeat: line("while " + translated(parts[0]) + " do ("); break;
      case when: line("if " + translated(parts[0]) + " then ("); break;
      case otherwise: line("done) else ("); break;
    }
    ++depth_;
  }

  bool exact_ = true;
};

}  // namespace

SourceFiles print_maxima(const Program& program) { return MaximaPrinter(program).files(); }

}  // namespace mperl::detail
