// Line charts as SVG.
#pragma once

#include <string>
#include <vector>

namespace sigloom::plot {

struct Point {
  double x = 0;
  double y = 0;  // NaN breaks the line
};

struct Series {
  std::string name;
  std::vector<Point> points;
};

struct Chart {
  std::string title;
  std::string x_label;
  std::vector<std::string> categories;  // the names of x = 0, 1, 2...
  std::vector<Series> series;
};

/// Series of a like range share one panel; otherwise each has its own.
std::string to_svg(const Chart& chart);

}  // namespace sigloom::plot
