#pragma once

#include <mperl/generate.hpp>
#include <string>
#include <vector>

#include "tests/common/massive_robots.hpp"

namespace mperl::test {

/// A call of a generated function, and what it must give. Matrices are row by row.
struct Call {
  std::string function;
  std::vector<Numbers> inputs;
  /// An output of NaNs is not checked.
  std::vector<Numbers> outputs;
  double tolerance = 1e-11;
  /// 0 or 1 for a function that tells whether it succeeded.
  int solved = -1;
};

/// Generated code, and the calls to try on it. The name of each must differ.
struct Trial {
  GenerateOptions options;
  GeneratedCode code;
  std::vector<Call> calls;
};

/// Makes all the calls with the real compiler or interpreter, in one program, and checks what they give.
void run_trials(const std::vector<Trial>& trials);

/// A configuration of the library, in the order that the comment atop generated code gives for its state.
Numbers generated_state(const GeneratedCode& code, const Model& model, const State& state);

}  // namespace mperl::test
