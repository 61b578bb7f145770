#pragma once

#include <mperl/generate.hpp>

#include "codegen/builder.hpp"
#include "formats/robcogen/frames.hpp"

namespace mperl::detail {

/// The transforms and Jacobians that the options and their .dtdsl file ask for, each once.
struct FrameRequests {
  explicit FrameRequests(const GenerateOptions& options);

  std::vector<FrameRequest> transforms, jacobians;
};

/// The requested transforms and Jacobians, through any chain of the file's motions; with no request, each motion.
Program motions_program(const robcogen::MotionsFile& file, const GenerateOptions& options);

}  // namespace mperl::detail
