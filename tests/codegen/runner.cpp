#include "tests/codegen/runner.hpp"

#include <fmt/format.h>

#include <sstream>

namespace mperl::test {
namespace {

std::string joined(const std::vector<std::string>& items) { return fmt::format("{}", fmt::join(items, ", ")); }

std::string c_call(const GenerateOptions& options, const Call& call) {
  const char* scalar = options.single_precision ? "float" : "double";
  std::string text = "{\n", printing;
  std::vector<std::string> arguments;
  for (const Numbers& input : call.inputs) {
    arguments.push_back(fmt::format("a{}", arguments.size()));
    text += fmt::format("const {} {}[] = {{{:.17e}}};\n", scalar, arguments.back(), fmt::join(input, ", "));
  }
  for (const Numbers& output : call.outputs) {
    arguments.push_back(fmt::format("a{}", arguments.size()));
    text += fmt::format("{} {}[{}] = {{0}};\n", scalar, arguments.back(), output.size());
    printing +=
        fmt::format("for (int i = 0; i < {}; ++i) printf(\"%.17g\\n\", {}[i]);\n", output.size(), arguments.back());
  }
  const std::string made = fmt::format("{}{}{}({})", options.name,
                                       options.language == Language::c ? "_" : "::", call.function, joined(arguments));
  if (call.solved < 0) return text + made + ";\n" + printing + "}\n";
  return text + "const int solved = " + made + ";\n" + printing + "printf(\"%d\\n\", solved);\n}\n";
}

std::string script_call(const GenerateOptions& options, const Call& call) {
  const bool octave = options.language == Language::matlab;
  std::vector<std::string> inputs, results;
  for (const Numbers& input : call.inputs) {
    std::string list = fmt::format("[{:.17e}]", fmt::join(input, ", "));
    if (call.function.ends_with("_loaded") && &input == &call.inputs.back()) {
      list = fmt::format(
          fmt::runtime(octave ? "reshape({0}, 6, [])'" : "genmatrix(lambda([i, j], {0}[6 * i + j - 6]), {1}, 6)"), list,
          input.size() / 6);
    }
    inputs.push_back(list);
  }
  while (results.size() < call.outputs.size() + (call.solved < 0 ? 0 : 1))
    results.push_back(fmt::format("r{}", results.size()));
  const std::string made = fmt::format("{}_{}({})", options.name, call.function, joined(inputs));
  if (!octave) return "show_all(" + made + ")$\n";
  std::string text = fmt::format("[{}] = {};\n", joined(results), made);
  for (const std::string& result : results) text += fmt::format("printf('%.17g\\n', {}');\n", result);
  return text;
}

Finished run_program(const std::vector<Trial>& trials) {
  const Language language = trials.front().options.language;
  const bool compiled = language == Language::c || language == Language::cpp;
  const ScratchFolder folder;
  std::string head, calls;
  std::vector<std::string> compile = {language == Language::c ? "cc" : "c++",
                                      language == Language::c ? "-std=c99" : "-std=c++11",
                                      "-pedantic",
                                      "-Wall",
                                      "-Wextra",
                                      "-Wshadow",
                                      "-Werror",
                                      "-o",
                                      folder / "program"};
  for (const Trial& trial : trials) {
    trial.code.write(folder.path());
    const std::string stem = folder / trial.options.name;
    if (language == Language::c) compile.push_back(stem + ".c");
    if (compiled) head += fmt::format("#include \"{}.{}\"\n", stem, language == Language::c ? "h" : "hpp");
    if (language == Language::maxima) head += fmt::format("batchload(\"{}.mac\")$\n", stem);
    for (const Call& call : trial.calls) calls += (compiled ? c_call : script_call)(trial.options, call);
  }
  if (language == Language::matlab) {
    return run(
        {"octave-cli", "--norc", "--no-history", "--quiet", "--path", folder.path(), folder.write("driver.m", calls)});
  }
  if (language == Language::maxima) {
    head += "show_all(x) := if listp(x) or matrixp(x) then map(show_all, args(x)) else print(float(x))$\n";
    const std::string driver = folder.write("driver.mac", head + calls);
    Finished finished = run({"maxima", "--very-quiet", "--batch-string=batchload(\"" + driver + "\")$"});
    finished.out.erase(0, finished.out.find(')') + 1);  // It echoes the command.
    for (size_t at = 0; (at = finished.out.find("- ", at)) != std::string::npos;) finished.out.erase(at + 1, 1);
    return finished;
  }
  compile.push_back(folder.write(language == Language::c ? "driver.c" : "driver.cpp",
                                 "#include <stdio.h>\n" + head + "int main(void) {\n" + calls + "}\n"));
  compile.emplace_back("-lm");
  const Finished built = run(compile);
  return built.exit_code != 0 ? built : run({folder / "program"});
}

}  // namespace

void run_trials(const std::vector<Trial>& trials) {
  const Finished finished = run_program(trials);
  ASSERT_EQ(finished.exit_code, 0) << finished.err.substr(0, 3000);
  std::istringstream printed(finished.out);
  for (const Trial& trial : trials) {
    for (const Call& call : trial.calls) {
      SCOPED_TRACE(fmt::format("{} {} {}", trial.options.name, call.function,
                               fmt::join(call.inputs.empty() ? Numbers() : call.inputs[0], " ")));
      std::vector<Numbers> outputs = call.outputs;
      if (call.solved >= 0) outputs.push_back({static_cast<double>(call.solved)});
      for (const Numbers& expected : outputs) {
        Numbers found(expected.size());
        for (double& number : found) ASSERT_TRUE(printed >> number) << finished.out.substr(0, 2000);
        if (!std::isnan(expected.front())) expect_close(found, expected, call.tolerance);
      }
    }
  }
}

Numbers generated_state(const GeneratedCode& code, const Model& model, const State& state) {
  std::string text;
  for (const auto& [name, contents] : code.files) text += contents.substr(0, 6000);
  const size_t listing = text.find("state: [0]");
  std::istringstream words(text.substr(listing != std::string::npos ? listing : text.find("zero: [0]")));
  Numbers values;
  bool is_next = false;
  for (std::string word; words >> word;) {
    if (is_next && (word.ends_with(',') || word.ends_with('.'))) {
      values.push_back(state.values()[model.parameter(word.substr(0, word.size() - 1))]);
      if (word.ends_with('.')) break;
    }
    is_next = is_next || word.starts_with('[');
  }
  return values;
}

}  // namespace mperl::test
