#pragma once

#include <array>
#include <span>
#include <string>
#include <string_view>

namespace mperl::detail {

/// Text that stays text in SVG and in HTML.
std::string svg_escaped(std::string_view text);

/// A rectangle of the page, and the ranges of the values that it shows. Page units are pixels, with y downward.
struct Chart {
  double left = 0, top = 0, width = 0, height = 0;
  double x_low = 0, x_high = 1, y_low = 0, y_high = 1;

  [[nodiscard]] double x(double value) const { return left + width * (value - x_low) / (x_high - x_low); }
  [[nodiscard]] double y(double value) const { return top + height * (y_high - value) / (y_high - y_low); }
};

/// A page of charts. All text is escaped.
class Svg {
 public:
  enum class Align { start, middle, end };

  void text(double x, double y, std::string_view content, Align align = Align::start, int size = 12);
  void rectangle(double x, double y, double width, double height, std::string_view fill);
  /// `outline` is SVG path data.
  void area(std::string_view outline, std::string_view fill);
  void curve(const Chart& chart, std::span<const std::array<double, 2>> points, std::string_view colour);
  void dot(double x, double y, std::string_view fill);
  /// A frame with ticks. It needs 64 pixels to its left, 40 below and 24 above.
  void axes(const Chart& chart, std::string_view title, std::string_view x_label, std::string_view y_label);

  [[nodiscard]] std::string finish(double width, double height) const;

 private:
  std::string body_;
};

}  // namespace mperl::detail
