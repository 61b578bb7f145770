// C99 and C++, which differ only in how they name things.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "codegen/printer.hpp"
#include "support/text.hpp"

namespace mperl::detail {
namespace {

// The C library's sines would take over half the time of straight-line dynamics.
constexpr std::string_view vector_sincos_text = R"(  int i = 0;
#if defined(__GNUC__) && (defined(__x86_64__) || defined(__aarch64__)) && !defined(__FAST_MATH__) && \
    !defined(__ASSOCIATIVE_MATH__)
  typedef double pair __attribute__((vector_size(16)));
  typedef unsigned long long bits __attribute__((vector_size(16)));
  for (; i < count; i += 2) {
    const int j = i + 1 < count ? i + 1 : i;
    if (!(angle[i] * angle[i] + angle[j] * angle[j] < 1e10)) break;
    /* Take off whole quarter turns, with pi/2 in two parts, then sum the Taylor series. */
    const pair x = {angle[i], angle[j]};
    const pair rounded = x * 0.6366197723675814 + 6755399441055744.0;
    const pair turns = rounded - 6755399441055744.0;
    const pair r = (x - turns * 1.5707963267341256) - turns * 6.077100506506192e-11;
    const pair r2 = r * r, r4 = r2 * r2, r8 = r4 * r4;
    const pair s = r + r * r2 * ((-1 / 6.0 + r2 * (1 / 120.0)) + r4 * (-1 / 5040.0 + r2 * (1 / 362880.0)) +
                                 r8 * (-1 / 39916800.0 + r2 * (1 / 6227020800.0) - r4 * (1 / 1307674368000.0)));
    const pair c = 1.0 + r2 * ((-0.5 + r2 * (1 / 24.0)) + r4 * (-1 / 720.0 + r2 * (1 / 40320.0)) +
                               r8 * ((-1 / 3628800.0 + r2 * (1 / 479001600.0)) +
                                     r4 * (-1 / 87178291200.0 + r2 * (1 / 20922789888000.0))));
    const bits quadrant = (bits)rounded;
    const bits swap = ((bits)s ^ (bits)c) & -(quadrant & 1);
    const pair sines = (pair)((bits)s ^ swap ^ ((quadrant & 2) << 62));
    const pair cosines = (pair)((bits)c ^ swap ^ (((quadrant + 1) & 2) << 62));
    sine[i] = sines[0];
    sine[j] = sines[1];
    cosine[i] = cosines[0];
    cosine[j] = cosines[1];
  }
#endif
  for (; i < count; ++i) {
    sine[i] = sin(angle[i]);
    cosine[i] = cos(angle[i]);
  }
})";

constexpr std::string_view generic_helpers_text = R"(template <class Scalar>
void sincos(int count, const Scalar* angle, Scalar* sine, Scalar* cosine) {
  for (int i = 0; i < count; ++i) {
    sine[i] = sin(angle[i]);
    cosine[i] = cos(angle[i]);
  }
}

template <class Scalar>
Scalar sign(const Scalar& x) {
  return Scalar(x > Scalar(0) ? 1 : x < Scalar(0) ? -1 : 0);
})";

class BracePrinter : public Printer {
 protected:
  BracePrinter(const Program& program, std::string scalar) : Printer(program), scalar_(std::move(scalar)) {}

  [[nodiscard]] virtual std::string callee(const std::string& name) const = 0;

  [[nodiscard]] std::string entry(const std::string& array, const std::vector<std::string>& indices) const override {
    if (indices.size() == 1) return fmt::format("{}[{}]", array, indices[0]);
    const int columns = arrays_.at(array).columns;
    const auto row = parse_number(indices[0]);
    const auto column = parse_number(indices[1]);
    if (row && column) return fmt::format("{}[{}]", array, static_cast<int>(*row * columns + *column));
    const bool compound = indices[0].find(' ') != std::string::npos;
    return fmt::format("{}[{} * {} + {}]", array, columns, compound ? "(" + indices[0] + ")" : indices[0], indices[1]);
  }

  [[nodiscard]] std::string argument_list(const Function& function) const {
    std::vector<std::string> arguments;
    for (const Array& array : function.inputs) arguments.push_back(fmt::format("const {}* {}", scalar_, array.name));
    for (const Array& array : function.outputs) arguments.push_back(fmt::format("{}* {}", scalar_, array.name));
    return "(" + comma_separated(arguments) + ")";
  }

  void print_body(const Function& function, const Body& body) {
    arrays_.clear();
    for (const auto* list : {&function.inputs, &function.outputs, &body.arrays}) {
      for (const Array& array : *list) arrays_[array.name] = array;
    }
    ++depth_;
    for (const Array& array : body.arrays) line(fmt::format("{} {}[{}];", scalar_, array.name, array.size()));
    if (!body.reals.empty()) line(fmt::format("{} {};", scalar_, comma_separated(body.reals)));
    if (!body.integers.empty()) line(fmt::format("int {};", comma_separated(body.integers)));
    for (const Array& input : function.inputs) {
      const auto reads = [&](const Statement& statement) {
        return std::ranges::any_of(statement.parts, [&](const std::string& part) {
          return part == input.name || part.find(input.name + "[") != std::string::npos;
        });
      };
      if (std::ranges::none_of(body.statements, reads)) line("(void)" + input.name + ";");
    }
    for (const Statement& statement : body.statements) print(statement);
    if (function.tells_success) line("return solved > 0;");
    --depth_;
    line("}");
  }

  std::string scalar_;

 private:
  void print(const Statement& statement) {
    using enum Statement::Kind;
    const std::vector<std::string>& parts = statement.parts;
    if (statement.kind == otherwise || statement.kind == end) --depth_;
    switch (statement.kind) {
      case remark: comment(parts, "//"); return;
      case define: line(fmt::format("const {} {} = {};", scalar_, parts[0], translated(parts[1]))); return;
      case assign: line(fmt::format("{} = {};", translated(parts[0]), translated(parts[1]))); return;
      case call: print_call(statement); return;
      case end: line("}"); return;
      case count: line(fmt::format("for (int {0} = {1}; {0} < {2}; ++{0}) {{", parts[0], parts[1], parts[2])); break;
      case repeat: line(fmt::format("while ({}) {{", translated(parts[0]))); break;
      case when: line(fmt::format("if ({}) {{", translated(parts[0]))); break;
      case otherwise: line("} else {"); break;
    }
    ++depth_;
  }

  void print_call(const Statement& statement) {
    const std::string& name = statement.parts[0];
    std::vector<std::string> arguments(statement.parts.begin() + 1, statement.parts.end());
    arguments.insert(arguments.end(), statement.results.begin(), statement.results.end());
    if (name == "sincos") arguments.insert(arguments.begin(), std::to_string(arrays_.at("angle").size()));
    const bool tells_success = arguments.back() == "solved";
    if (tells_success) arguments.pop_back();
    line(fmt::format("{}{}({});", tells_success ? "solved = " : "", callee(name), comma_separated(arguments)));
  }

  std::map<std::string, Array> arrays_;
};

class CPrinter final : public BracePrinter {
 public:
  CPrinter(const Program& program, bool single) : BracePrinter(program, single ? "float" : "double"), single_(single) {}

  SourceFiles files() {
    print_header();
    std::string header = take_text();
    print_source();
    return {{program_.name + ".h", std::move(header)}, {program_.name + ".c", take_text()}};
  }

 private:
  [[nodiscard]] std::string callee(const std::string& name) const override { return prefixed(name); }

  [[nodiscard]] std::string real(const std::string& digits) const override {
    if (!single_) return digits;
    const double value = std::min<double>(parse_number(digits).value_or(0), std::numeric_limits<float>::max());
    const std::string text = fmt::format("{}", static_cast<float>(value));
    return text + (text.find_first_of(".e") == std::string::npos ? ".0f" : "f");
  }

  [[nodiscard]] std::string applied(const std::string& name, const std::vector<std::string>& arguments) const override {
    if (name == "tolerance") return arguments[single_ ? 0 : 1];
    if (name == "sign") return fmt::format("({0})(({1} > 0) - ({1} < 0))", scalar_, arguments[0]);
    const bool renamed = name == "abs" || name == "min" || name == "max";
    return Printer::applied((renamed ? "f" : "") + name + (single_ ? "f" : ""), arguments);
  }

  [[nodiscard]] std::string signature(const Function& function) const {
    return (function.tells_success ? "int " : "void ") + prefixed(function.name) + argument_list(function);
  }

  void print_header() {
    comment(program_.description, "//");
    comment({"Matrices are stored row by row. Link with the maths library (-lm)."}, "//");
    line(fmt::format("#ifndef MPERL_GENERATED_{0}_H\n#define MPERL_GENERATED_{0}_H\n", program_.name));
    line("#ifdef __cplusplus\nextern \"C\" {\n#endif\n");
    for (const auto& [name, size] : program_.sizes) line(fmt::format("enum {{ {} = {} }};", prefixed(name), size));
    for (const Function& function : program_.functions) {
      if (function.internal) continue;
      line();
      comment(documentation(function), "//");
      line(signature(function) + ";");
    }
    line("\n#ifdef __cplusplus\n}\n#endif\n\n#endif");
  }

  void print_source() {
    comment({program_.description.front()}, "//");
    line(fmt::format("#include \"{}.h\"\n\n#include <math.h>", program_.name));
    bool has_sincos = false;
    for (const Function& function : program_.functions) {
      const Body body = straight_line(function, !single_);
      if (function.tape && !body.arrays.empty() && !std::exchange(has_sincos, true)) {
        line(fmt::format("\nstatic inline void {}(int count, const double* angle, double* sine, double* cosine) {{",
                         prefixed("sincos")));
        line(vector_sincos_text);
      }
      line();
      if (function.internal) comment(documentation(function), "//");
      line((function.internal ? "static " : "") + signature(function) + " {");
      print_body(function, body);
    }
  }

  bool single_;
};

class CppPrinter final : public BracePrinter {
 public:
  explicit CppPrinter(const Program& program) : BracePrinter(program, "Scalar") {}

  SourceFiles files() {
    comment(program_.description, "//");
    comment({"Matrices are stored row by row. Scalar is any type with arithmetic, made from a double, whose sin, cos "
             "and so on are those of <cmath> or are found by argument-dependent lookup."},
            "//");
    line("#pragma once\n\n#include <algorithm>\n#include <cmath>\n\nnamespace " + program_.name + " {\n");
    for (const char* name :
         {"abs", "acos", "asin", "atan", "atan2", "cos", "exp", "log", "max", "min", "pow", "sin", "sqrt", "tan"}) {
      line(fmt::format("using std::{};", name));
    }
    line();
    for (const auto& [name, size] : program_.sizes) line(fmt::format("constexpr int {} = {};", name, size));
    line();
    line(generic_helpers_text);
    line("\ninline void sincos(int count, const double* angle, double* sine, double* cosine) {");
    line(vector_sincos_text);
    for (const Function& function : program_.functions) {
      line();
      comment(documentation(function), function.internal ? "//" : "///");
      line("template <class Scalar>");
      line((function.tells_success ? "bool " : "void ") + function.name + argument_list(function) + " {");
      print_body(function, straight_line(function, true));
    }
    line("\n}  // namespace " + program_.name);
    return {{program_.name + ".hpp", take_text()}};
  }

 private:
  // Qualified, so that argument-dependent lookup never finds std::move.
  [[nodiscard]] std::string callee(const std::string& name) const override {
    return "::" + program_.name + "::" + name;
  }
  [[nodiscard]] std::string real(const std::string& digits) const override { return "Scalar(" + digits + ")"; }
  [[nodiscard]] std::string applied(const std::string& name, const std::vector<std::string>& arguments) const override {
    if (name != "tolerance") return Printer::applied(name, arguments);
    return fmt::format("(sizeof(Scalar) < 8 ? {} : {})", arguments[0], arguments[1]);
  }
};

}  // namespace

SourceFiles print_c(const Program& program, bool single_precision) {
  return CPrinter(program, single_precision).files();
}

SourceFiles print_cpp(const Program& program) { return CppPrinter(program).files(); }

}  // namespace mperl::detail
