#pragma once

#include "dynamics/multibody.hpp"

namespace mperl::detail {

/// One output of a user-defined joint, as a function of the Multibody's inputs.
Multibody::Formula trace_formula(const Multibody& multibody, const FormulaUse& use, int output);

/// The length of a span, as a function of its far end in the axes of `link_a`, measured from its near end. From that
/// vector and its rate, the tape gives the length, its acceleration at a steady rate, and its gradient.
Tape trace_span_length(const Span& span);

}  // namespace mperl::detail
