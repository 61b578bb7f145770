#include "formats/svg/svg.hpp"

#include <fmt/format.h>

#include <cmath>
#include <vector>

namespace mperl::detail {
namespace {

/// Round numbers, at least 45 pixels apart.
std::vector<double> axis_ticks(double low, double high, double pixels) {
  const double least = (high - low) * 45 / pixels, decade = std::pow(10, std::floor(std::log10(least)));
  const double step = decade * (least <= decade ? 1 : least <= 2 * decade ? 2 : least <= 5 * decade ? 5 : 10);
  std::vector<double> ticks;
  for (int i = 0; i < 100; ++i) {
    const double tick = (std::ceil(low / step) + i) * step + 0.0;
    if (!(tick <= high)) break;
    ticks.push_back(tick);
  }
  return ticks;
}

}  // namespace

std::string svg_escaped(std::string_view text) {
  std::string escaped;
  for (const char letter : text) {
    switch (letter) {
      case '&': escaped += "&amp;"; break;
      case '<': escaped += "&lt;"; break;
      case '>': escaped += "&gt;"; break;
      case '"': escaped += "&quot;"; break;
      default: escaped += static_cast<unsigned char>(letter) < ' ' ? ' ' : letter;
    }
  }
  return escaped;
}

void Svg::text(double x, double y, std::string_view content, Align align, int size) {
  constexpr std::array anchors{"start", "middle", "end"};
  body_ += fmt::format("<text x='{:.1f}' y='{:.1f}' text-anchor='{}' font-size='{}'>{}</text>\n", x, y,
                       anchors[static_cast<size_t>(align)], size, svg_escaped(content));
}

void Svg::rectangle(double x, double y, double width, double height, std::string_view fill) {
  area(fmt::format("M{:.1f} {:.1f}h{:.1f}v{:.1f}h{:.1f}z", x, y, width, height, -width), fill);
}

void Svg::area(std::string_view outline, std::string_view fill) {
  body_ += fmt::format("<path d='{}' fill='{}' shape-rendering='crispEdges'/>\n", outline, fill);
}

void Svg::curve(const Chart& chart, std::span<const std::array<double, 2>> points, std::string_view colour) {
  body_ += fmt::format("<polyline fill='none' stroke='{}' stroke-width='1.5' stroke-linejoin='round' points='", colour);
  for (const auto& [x, y] : points) body_ += fmt::format("{:.1f},{:.1f} ", chart.x(x), chart.y(y));
  body_ += "'/>\n";
}

void Svg::dot(double x, double y, std::string_view fill) {
  body_ += fmt::format("<circle cx='{:.1f}' cy='{:.1f}' r='4' fill='{}' stroke='black'/>\n", x, y, fill);
}

void Svg::axes(const Chart& chart, std::string_view title, std::string_view x_label, std::string_view y_label) {
  const double bottom = chart.top + chart.height;
  std::string lines = fmt::format("M{:.1f} {:.1f}h{:.1f}v{:.1f}h{:.1f}z", chart.left, chart.top, chart.width,
                                  chart.height, -chart.width);
  for (const double tick : axis_ticks(chart.x_low, chart.x_high, chart.width)) {
    lines += fmt::format("M{:.1f} {:.1f}v4", chart.x(tick), bottom);
    text(chart.x(tick), bottom + 16, fmt::format("{:.6g}", tick), Align::middle, 11);
  }
  for (const double tick : axis_ticks(chart.y_low, chart.y_high, 1.4 * chart.height)) {
    lines += fmt::format("M{:.1f} {:.1f}h-4", chart.left, chart.y(tick));
    text(chart.left - 6, chart.y(tick) + 4, fmt::format("{:.6g}", tick), Align::end, 11);
  }
  body_ += fmt::format("<path d='{}' fill='none' stroke='#444'/>\n", lines);
  text(chart.left, chart.top - 7, title, Align::start, 13);
  text(chart.left + chart.width / 2, bottom + 32, x_label, Align::middle);
  body_ +=
      fmt::format("<g transform='translate({:.1f} {:.1f}) rotate(-90)'>", chart.left - 46, bottom - chart.height / 2);
  text(0, 0, y_label, Align::middle);
  body_ += "</g>\n";
}

std::string Svg::finish(double width, double height) const {
  return fmt::format(
      "<svg xmlns='http://www.w3.org/2000/svg' width='{0:.0f}' height='{1:.0f}' viewBox='0 0 {0:.0f} {1:.0f}' "
      "font-family='sans-serif'>\n<rect width='100%' height='100%' fill='white'/>\n{2}</svg>\n",
      width, height, body_);
}

}  // namespace mperl::detail
