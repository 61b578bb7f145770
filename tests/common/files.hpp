#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <sys/wait.h>

#include <cstdlib>
#include <filesystem>
#include <mperl/error.hpp>
#include <string>
#include <vector>

#include "support/files.hpp"

namespace mperl::test {

using ::testing::HasSubstr;

inline std::filesystem::path source_dir() { return MPERL_SOURCE_DIR; }
inline std::filesystem::path example(const std::string& name) {
  return source_dir() / "examples/robots" / (name + ".mperl");
}

/// A file of the corpus or of the reference values. Call REQUIRE_TEST_DATA() first.
inline std::filesystem::path test_data(const std::string& name) {
  const char* folder = std::getenv("MPERL_TEST_DATA");
  return std::filesystem::path(folder ? folder : "") / name;
}

// scripts/test counts this message.
#define REQUIRE_TEST_FILE(name) \
  if (!std::filesystem::exists(::mperl::test::test_data(name))) GTEST_SKIP() << "MPERL_TEST_DATA has no " << (name)

/// Enough for the files that scripts/fetch-test-data gets. Any other needs REQUIRE_TEST_FILE.
#define REQUIRE_TEST_DATA() REQUIRE_TEST_FILE("corpus")

/// A folder that is removed with all it holds.
class ScratchFolder {
 public:
  ScratchFolder() {
    std::string pattern = (std::filesystem::temp_directory_path() / "mperl-test-XXXXXX").string();
    if (!mkdtemp(pattern.data())) throw Error("cannot make " + pattern);
    path_ = pattern;
  }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  std::filesystem::path operator/(const std::string& name) const { return path_ / name; }
  std::string write(const std::string& name, std::string_view text) const {
    detail::write_file(path_ / name, text);
    return (path_ / name).string();
  }

 private:
  std::filesystem::path path_;
};

struct Finished {
  int exit_code = 0;
  std::string out;
  std::string err;
};

/// Runs a program with these exact arguments.
inline Finished run(const std::vector<std::string>& arguments) {
  const ScratchFolder folder;
  std::string command;
  for (const std::string& argument : arguments) {
    command += '\'';
    for (const char letter : argument) command += letter == '\'' ? std::string("'\\''") : std::string(1, letter);
    command += "' ";
  }
  command += "</dev/null >'" + (folder / "out").string() + "' 2>'" + (folder / "err").string() + "'";
  const int status = std::system(command.c_str());
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, detail::read_file(folder / "out"),
          detail::read_file(folder / "err")};
}

/// Runs the mperl command.
inline Finished run_mperl(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), MPERL_BINARY_DIR "/mperl");
  return run(arguments);
}

/// The message of the Error that `action` throws.
template <class Action>
std::string error_of(const Action& action) {
  try {
    action();
  } catch (const Error& error) {
    return error.what();
  }
  return "(nothing was thrown)";
}

}  // namespace mperl::test
