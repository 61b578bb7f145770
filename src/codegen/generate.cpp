#include <fmt/core.h>

#include <algorithm>
#include <mperl/generate.hpp>

#include "codegen/motions.hpp"
#include "codegen/printer.hpp"
#include "codegen/robot_functions.hpp"
#include "formats/load.hpp"
#include "support/output_folder.hpp"

namespace mperl {
namespace {

// More would be a change of the robot, not of its rounding.
constexpr double largest_snap = 1e-3;
// What a namespace cannot be called: the keywords of C++, and the names that its standard headers declare.
constexpr std::string_view reserved_names =
    " alignas alignof and asm auto bool break case catch char class compl concept const constexpr continue decltype"
    " default delete do double else enum explicit export extern false float for friend goto if inline int long main"
    " mutable namespace new noexcept not nullptr operator or private protected public register requires return short"
    " signed sizeof static std struct switch template this throw true try typedef typeid typename union unsigned using"
    " virtual void volatile while xor abs acos asin atan atan2 ceil clock cos cosh div exit exp floor free gamma index"
    " j0 j1 linux log pow rand random remainder round select signal sin sinh sqrt system tan tanh time unix y0 y1 ";

void check(const GenerateOptions& options) {
  const std::string& name = options.name;
  if (name.empty() || name.size() > 24 || detail::identifier(name) != name || (name[0] >= '0' && name[0] <= '9')) {
    throw Error(fmt::format(
        "'{}' cannot name code: use a letter, then at most 23 letters, digits and single underscores", name));
  }
  const bool hides_header = options.language == Language::c && name == "math";
  if (hides_header ||
      (options.language == Language::cpp && reserved_names.find(" " + name + " ") != std::string::npos)) {
    throw Error(fmt::format("'{}' is taken in that language; choose another name", name));
  }
  if (options.single_precision && options.language != Language::c) {
    throw Error("single precision is an option for C; the C++ takes any scalar type");
  }
  if (!(options.snap >= 0 && options.snap <= largest_snap)) throw Error("snap must be between 0 and 0.001");
}

GeneratedCode printed(const detail::Program& program, const GenerateOptions& options, std::vector<std::string> notes) {
  GeneratedCode code = {.notes = std::move(notes)};
  switch (options.language) {
    case Language::cpp: code.files = print_cpp(program); break;
    case Language::c: code.files = print_c(program, options.single_precision); break;
    case Language::matlab: code.files = print_matlab(program); break;
    case Language::maxima: code.files = print_maxima(program); break;
  }
  for (const detail::Function& function : program.functions) {
    if (!function.internal)
      code.functions.emplace_back(function.name, function.tape ? operation_count(*function.tape) : "");
  }
  return code;
}

GeneratedCode printed(const detail::TracedRobot& robot, const GenerateOptions& options) {
  std::vector<std::string> notes;
  const detail::Program program = robot_program(robot, options, notes);
  return printed(program, options, std::move(notes));
}

}  // namespace

GeneratedCode generate_code(const System& system, const GenerateOptions& options) {
  check(options);
  return printed(detail::TracedRobot(system, options), options);
}

GeneratedCode generate_code(const std::filesystem::path& file, const GenerateOptions& options) {
  namespace robcogen = detail::robcogen;
  check(options);
  const std::string extension = detail::lower_case(file.extension().string());
  if (extension == ".dtdsl") {
    throw Error("a .dtdsl file only names frames; give the robot's file, and this one with --frames", {file.string()});
  }
  const auto text = std::make_shared<const detail::Text>(detail::Text::read(file));
  detail::Imports imports;
  GeneratedCode code;
  if (extension == ".motdsl" || extension == ".ctdsl") {
    const auto parse = extension == ".motdsl" ? robcogen::parse_motdsl : robcogen::parse_ctdsl;
    code = printed(detail::motions_program(parse(*text), options), options, {});
  } else if (extension == ".kindsl") {
    code = printed(detail::TracedRobot(robcogen::parse_kindsl(*text), text, options), options);
  } else {
    code = generate_code(read_robot(text, imports), options);
  }
  code.sources = imports.all_read.empty() ? std::vector{file} : imports.all_read;
  if (!options.frames_file.empty()) code.sources.push_back(options.frames_file);
  return code;
}

std::string GeneratedCode::dependency_rule(const std::filesystem::path& folder) const {
  const auto escaped = [](const std::filesystem::path& path) {
    std::error_code ignored;
    std::string text;
    for (const char letter : std::filesystem::absolute(path, ignored).string()) {
      if (letter == ' ' || letter == '#' || letter == '$') text += letter == '$' ? '$' : '\\';
      text += letter;
    }
    return text;
  };
  std::string rule = files.empty() ? "" : escaped(folder / files.begin()->first) + ":";
  for (const std::filesystem::path& source : sources) rule += " " + escaped(source);
  return rule + "\n";
}

void GeneratedCode::write(const std::filesystem::path& folder) const {
  detail::OutputFolder output(folder);
  for (const auto& [name, text] : files) {
    if (!output.is_users(name, text)) continue;
    throw Error("this file was edited or not generated, so it is left alone; move or delete it",
                {(folder / name).string()});
  }
  for (const auto& [name, text] : files) output.write(name, text);
  output.save();
}

}  // namespace mperl
