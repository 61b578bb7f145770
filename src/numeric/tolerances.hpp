#pragma once

// The tolerances that several methods share. Each of the others stands beside the method that needs it.

namespace mperl::detail {

/// Added to a divisor or under a root, it keeps 0/0 away and changes no other value.
inline constexpr double tiny = 1e-300;
/// The same for a square whose root is then squared again, in a float too.
inline constexpr double tiny_square = 1e-30;
/// What a few thousand operations in double precision leave of a quantity of order one that should be zero.
inline constexpr double rounding_error = 1e-12;
/// What adding and taking off whole turns leaves of an angle.
inline constexpr double whole_turn_rounding = 1e-11;
/// Loops that the library closes on the way to an answer are closed this well, so that the answer can meet its own
/// tolerance.
inline constexpr double closure_tolerance = 1e-10;
/// That of SolveOptions, in metres or radians. A length below it is none.
inline constexpr double default_tolerance = 1e-9;
/// A rate or a singular value, in the coordinates' units, that differences or loops closed to the default tolerance
/// cannot tell from zero.
inline constexpr double no_motion = 1e-6;
/// It keeps normal equations regular at a singularity, and leaves Newton's method as it is elsewhere.
inline constexpr double newton_damping = 1e-13;

}  // namespace mperl::detail
