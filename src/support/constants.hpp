#pragma once

namespace mperl::detail {

inline constexpr double millimetre = 1e-3, centimetre = 1e-2, inch = 0.0254, gram = 1e-3;

inline constexpr double last_digits = 1e-15;      ///< what one conversion leaves of a number near 1
inline constexpr double round_off = 1e-12;        ///< what a long computation leaves of a zero
inline constexpr double solve_noise = 1e-9;       ///< what a solve leaves of one, at the default tolerance
inline constexpr double written_rounding = 1e-6;  ///< of a number or a direction that a file gives to six digits
inline constexpr double least_divisor = 1e-300;   ///< keeps 0/0 finite, and changes nothing else
inline constexpr double largest_number = 1e9;     ///< fits an int, and stands for infinity in formats that have none
inline constexpr double farthest_point = 1e12;  ///< in metres: beyond it, a double cannot tell a tenth of a millimetre

}  // namespace mperl::detail
