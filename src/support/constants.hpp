#pragma once

// Units, and the tolerances that several methods share. Each other tolerance stands beside the method that needs it.

namespace mperl::detail {

inline constexpr double millimetre = 1e-3, centimetre = 1e-2, inch = 0.0254, gram = 1e-3;

/// Added to a divisor or under a root, it keeps 0/0 away and changes no other value.
inline constexpr double tiny = 1e-300;
/// The same for a square whose root is then squared again, in a float too.
inline constexpr double tiny_square = 1e-30;
/// What one conversion leaves of a number near 1.
inline constexpr double last_digits = 1e-15;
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
/// Of a number or a direction that a file gives to six digits.
inline constexpr double written_rounding = 1e-6;
/// It fits an int, and stands for infinity in formats that have none.
inline constexpr double largest_number = 1e9;
/// In metres: beyond it, a double cannot tell a tenth of a millimetre.
inline constexpr double farthest_point = 1e12;

}  // namespace mperl::detail
