#include <cstdlib>
#include <vector>

#include "benchmarks/common.hpp"

namespace mperl::bench {
namespace {

std::vector<void (*)()>& suites() {
  static std::vector<void (*)()> all;
  return all;
}

}  // namespace

Suite::Suite(void (*add_benchmarks)()) { suites().push_back(add_benchmarks); }

benchmark::internal::Benchmark* add(const std::string& work, const std::string& robot, const std::string& contender,
                                    const std::function<void(benchmark::State&)>& run) {
  return benchmark::RegisterBenchmark((work + "/" + robot + "/" + contender).c_str(), run);
}

std::filesystem::path example(const std::string& name) {
  return std::filesystem::path(MPERL_SOURCE_DIR) / "examples/robots" / (name + ".mperl");
}

std::optional<std::filesystem::path> corpus_urdf(const std::string& name) {
  const char* folder = std::getenv("MPERL_TEST_DATA");
  const auto file = std::filesystem::path(folder ? folder : "") / "corpus/urdf" / (name + ".urdf");
  return folder && std::filesystem::exists(file) ? std::optional(file) : std::nullopt;
}

}  // namespace mperl::bench

int main(int count, char** words) {
  benchmark::Initialize(&count, words);
  if (benchmark::ReportUnrecognizedArguments(count, words)) return 2;
  for (const auto add_benchmarks : mperl::bench::suites()) add_benchmarks();
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}
