#include "formats/plot/chart.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <sigloom/error.hpp>
#include <sigloom/markup.hpp>
#include <span>
#include <utility>

namespace sigloom::plot {
namespace {

constexpr double left = 72;
constexpr double right = 720;
constexpr double width = 900;
constexpr double gap = 16;
/// Okabe and Ito's colours, which stay apart for the colour-blind.
constexpr std::array colors{"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                            "#e69f00", "#56b4e9", "#555555"};

struct Range {
  double low = HUGE_VAL;
  double high = -HUGE_VAL;

  void add(double value) {
    if (!std::isfinite(value)) return;
    low = std::min(low, std::max(value, -1e300));
    high = std::max(high, std::min(value, 1e300));
  }
  double size() const { return std::max(high - low, 0.0); }
  /// With some room around it, and never empty.
  Range widened(double share) const {
    if (low > high) return {0, 1};
    const double reach = std::max(std::abs(low), std::abs(high));
    const double room =
        size() > 1e-12 * reach && size() > 1e-300 ? share * size() : std::max(0.1 * reach, 0.5);
    return {low - room, high + room};
  }
  double place(double value, double from, double to) const {
    return std::round(10 * (from + std::clamp((value - low) / size(), 0.0, 1.0) * (to - from))) /
           10;
  }
};

Range range_of(std::span<const Series> all, double Point::* coordinate) {
  Range range;
  for (const Series& series : all) {
    for (const Point& point : series.points) range.add(point.*coordinate);
  }
  return range;
}

/// Multiples of 1, 2 or 5 times a power of ten, each with just the digits that tell it apart.
std::vector<std::pair<double, std::string>> ticks(Range range, double most) {
  const double power = std::pow(10, std::floor(std::log10(range.size() / most)));
  double step = 10 * power;
  for (const double factor : {5, 2, 1})
    step = range.size() / (factor * power) <= most ? factor * power : step;
  const double reach = std::max({std::abs(range.low), std::abs(range.high), step});
  const int digits = std::clamp(static_cast<int>(std::log10(reach / step)) + 2, 6, 15);
  std::vector<std::pair<double, std::string>> list;
  for (int i = 0; i <= most + 1; ++i) {
    const double value = (std::ceil(range.low / step) + i) * step + 0.0;
    std::array<char, 32> text{};
    std::to_chars(text.data(), text.data() + 31, value, std::chars_format::general, digits);
    if (value <= range.high) list.emplace_back(value, text.data());
  }
  return list;
}

std::string label(double x, double y, const char* anchor, const std::string& text,
                  const char* color = "#333") {
  return concat("<text x='", x, "' y='", y, "' text-anchor='", anchor, "' fill='", color, "'>",
                as_markup(text), "</text>\n");
}

std::string curve(const Series& series, Range xs, Range ys, double top, double bottom,
                  const char* color, bool joined) {
  std::string path;
  std::string dots;
  bool drawing = false;
  for (const Point& point : series.points) {
    const bool continues = std::exchange(drawing, std::isfinite(point.y));
    if (!drawing) continue;
    const double x = xs.place(point.x, left, right);
    const double y = ys.place(point.y, bottom, top);
    path += concat(continues && joined ? "L" : "M", x, " ", y, continues ? "" : "h0");
    if (series.points.size() <= 64)
      dots += concat("<circle cx='", x, "' cy='", y, "' r='3' fill='", color, "'/>\n");
  }
  return concat(
      "<path class='series' fill='none' stroke-width='1.3' stroke-linecap='round' "
      "stroke-linejoin='round' stroke='",
      color, "' d='", path, "'/>\n", dots);
}

std::string panel(const Chart& chart, size_t first, size_t count, Range xs, double top,
                  double bottom) {
  const std::span shown = std::span(chart.series).subspan(first, count);
  const Range ys = range_of(shown, &Point::y).widened(0.05);
  std::string svg;
  for (const auto& [value, text] : ticks(ys, (bottom - top) / 30)) {
    const double y = ys.place(value, bottom, top);
    svg += concat("<path stroke='#e4e4e4' d='M", left, " ", y, "H", right, "'/>\n",
                  label(left - 8, y + 4, "end", text));
  }
  svg += concat("<rect fill='none' stroke='#999' x='", left, "' y='", top, "' width='",
                right - left, "' height='", bottom - top, "'/>\n");
  for (size_t i = 0; i < count; ++i) {
    const char* const color = colors.at((first + i) % colors.size());
    svg += curve(shown[i], xs, ys, top, bottom, color, chart.categories.empty());
    svg += label(right + 12, top + 14 + 18 * static_cast<double>(i), "start", shown[i].name, color);
  }
  return svg;
}

std::string x_axis(const Chart& chart, Range xs, double y) {
  std::string svg;
  for (size_t i = 0; i < chart.categories.size(); ++i) {
    const double x = xs.place(static_cast<double>(i), left, right);
    svg += concat("<g transform='rotate(-35 ", x, " ", y + 14, ")'>",
                  label(x, y + 14, "end", chart.categories[i]), "</g>\n");
  }
  if (!chart.categories.empty()) return svg;
  for (const auto& [value, text] : ticks(xs, 9)) {
    const double x = xs.place(value, left, right);
    svg +=
        concat("<path stroke='#999' d='M", x, " ", y, "v5'/>\n", label(x, y + 19, "middle", text));
  }
  return svg + label((left + right) / 2, y + 39, "middle", chart.x_label);
}

}  // namespace

std::string to_svg(const Chart& chart) {
  const double all = range_of(chart.series, &Point::y).size();
  const bool shared = chart.series.size() <= colors.size() &&
                      std::ranges::all_of(chart.series, [all](const Series& series) {
                        return 8 * range_of({&series, 1}, &Point::y).size() >= all;
                      });
  const size_t each = shared ? chart.series.size() : 1;
  const Range xs =
      range_of(chart.series, &Point::x).widened(chart.categories.empty() ? 0.01 : 0.08);
  std::string body = label(left, 20, "start", chart.title);
  double top = chart.title.empty() ? gap : 2 * gap;
  for (size_t first = 0; first < chart.series.size(); first += each) {
    const double height = each == chart.series.size() ? 320 : 130;
    body += panel(chart, first, each, xs, top, top + height);
    top += height + gap;
  }
  body += x_axis(chart, xs, top - gap);
  const double height = top + (chart.categories.empty() ? 36 : 80);
  return concat("<svg xmlns='http://www.w3.org/2000/svg' width='", width, "' height='", height,
                "' viewBox='0 0 ", width, " ", height,
                "' font-family='sans-serif' font-size='12'>\n<rect width='100%' height='100%' "
                "fill='white'/>\n",
                body, "</svg>\n");
}

}  // namespace sigloom::plot
