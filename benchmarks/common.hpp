#pragma once

#include <benchmark/benchmark.h>

#include <filesystem>
#include <functional>
#include <mperl/mperl.hpp>
#include <optional>
#include <string>

namespace mperl::bench {

/// Adds a benchmark named "work/robot/contender". scripts/bench interleaves them all, and tabulates by these names.
/// One whose answers are wrong must call SkipWithError, which fails the run.
benchmark::internal::Benchmark* add(const std::string& work, const std::string& robot, const std::string& contender,
                                    const std::function<void(benchmark::State&)>& run);

/// A function that adds benchmarks. A static Suite has it called at the start of main.
struct Suite {
  explicit Suite(void (*add_benchmarks)());
};

std::filesystem::path example(const std::string& name);
/// A URDF of the corpus, if MPERL_TEST_DATA leads to it.
std::optional<std::filesystem::path> corpus_urdf(const std::string& name);

/// The five robots of the MPERL paper, as examples.
inline const std::string paper_robots[] = {"single_scara", "dual_scara", "cable_robot", "delta", "stewart"};

}  // namespace mperl::bench
