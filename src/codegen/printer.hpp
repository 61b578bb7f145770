#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "codegen/program.hpp"

namespace mperl::detail {

/// Contents by file name.
using SourceFiles = std::map<std::string, std::string>;

SourceFiles print_cpp(const Program& program);
SourceFiles print_c(const Program& program, bool single_precision);
SourceFiles print_matlab(const Program& program);
SourceFiles print_maxima(const Program& program);

/// What the printers share: indented lines, comments, and the translation of expressions.
class Printer {
 public:
  explicit Printer(const Program& program) : program_(program) {}
  Printer(const Printer&) = delete;
  Printer& operator=(const Printer&) = delete;
  virtual ~Printer() = default;

 protected:
  [[nodiscard]] virtual std::string real(const std::string& digits) const { return digits; }
  [[nodiscard]] virtual std::string entry(const std::string& array, const std::vector<std::string>& indices) const = 0;
  [[nodiscard]] virtual std::string applied(const std::string& function,
                                            const std::vector<std::string>& arguments) const;
  /// For "&&" and "||".
  [[nodiscard]] virtual std::string logical(const std::string& sign) const { return sign; }

  [[nodiscard]] std::string translated(std::string_view expression) const;
  [[nodiscard]] std::string prefixed(const std::string& name) const { return program_.name + "_" + name; }

  void line(std::string_view text = {});
  /// Wraps the paragraphs, and defuses whatever in them could end a comment in any of the languages.
  void comment(const std::vector<std::string>& paragraphs, std::string_view line_start);
  std::string take_text();

  const Program& program_;
  int depth_ = 0;

 private:
  std::string translated_until_close(std::string_view& rest) const;

  std::string text_;
};

/// The summary, a line for each argument, and the operation count.
std::vector<std::string> documentation(const Function& function);
std::vector<std::string> names_of(const std::vector<Array>& arrays);
std::string comma_separated(const std::vector<std::string>& items);
/// An index for a language that counts from one.
std::string from_one(const std::string& index);

}  // namespace mperl::detail
