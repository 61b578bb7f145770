#include <fmt/format.h>

#include <algorithm>

#include "codegen/printer.hpp"

namespace mperl::detail {
namespace {

class MatlabPrinter final : public Printer {
 public:
  using Printer::Printer;

  SourceFiles files() {
    SourceFiles files;
    comment(program_.description, "%");
    files[prefixed("about.m")] = take_text();
    for (const Function& function : program_.functions) {
      print_function(function);
      files[prefixed(function.name) + ".m"] = take_text();
    }
    return files;
  }

 private:
  [[nodiscard]] std::string entry(const std::string& array, const std::vector<std::string>& indices) const override {
    std::vector<std::string> shifted(indices.size());
    std::ranges::transform(indices, shifted.begin(), from_one);
    return array + "(" + comma_separated(shifted) + ")";
  }

  [[nodiscard]] std::string applied(const std::string& name, const std::vector<std::string>& arguments) const override {
    return Printer::applied(name == "pow" ? "power" : name, arguments);
  }

  [[nodiscard]] std::string call_text(const std::string& name, const std::vector<std::string>& inputs,
                                      const std::vector<std::string>& outputs) const {
    const std::string results = outputs.size() == 1 ? outputs[0] : "[" + comma_separated(outputs) + "]";
    return fmt::format("{} = {}({})", results, prefixed(name), comma_separated(inputs));
  }

  void print_function(const Function& function) {
    const Body body = straight_line(function, false);
    std::vector<std::string> outputs = names_of(function.outputs);
    if (function.tells_success) outputs.emplace_back("solved");
    line("function " + call_text(function.name, names_of(function.inputs), outputs));
    comment(documentation(function), "%");
    comment({program_.description.front(), "For the order of the entries: help " + prefixed("about")}, "%");
    ++depth_;
    for (const auto* arrays : {&function.outputs, &body.arrays}) {
      for (const Array& array : *arrays) {
        line(fmt::format("{} = zeros({}, {});", array.name, array.rows, std::max(array.columns, 1)));
      }
    }
    for (const Statement& statement : body.statements) {
      const bool already_zero = function.tape && statement.parts.back() == "0.0";
      if (!already_zero) print(statement);
    }
    --depth_;
    line("end");
  }

  void print(const Statement& statement) {
    using enum Statement::Kind;
    const std::vector<std::string>& parts = statement.parts;
    if (statement.kind == otherwise || statement.kind == end) --depth_;
    switch (statement.kind) {
      case remark: comment(parts, "%"); return;
      case define:
      case assign: line(fmt::format("{} = {};", translated(parts[0]), translated(parts[1]))); return;
      case call: line(call_text(parts[0], {parts.begin() + 1, parts.end()}, statement.results) + ";"); return;
      case end: line("end"); return;
      case count: line(fmt::format("for {} = {}:({} - 1)", parts[0], parts[1], parts[2])); break;
      case repeat: line("while " + translated(parts[0])); break;
      case when: line("if " + translated(parts[0])); break;
      case otherwise: line("else"); break;
    }
    ++depth_;
  }
};

}  // namespace

SourceFiles print_matlab(const Program& program) { return MatlabPrinter(program).files(); }

}  // namespace mperl::detail
