#include "lpa/options.hpp"

#include <cmath>
#include <numbers>
#include <sigloom/axes.hpp>

namespace sigloom::lpa {
namespace {

constexpr const char* weight_names =
    "uniform triangular quadratic gaussian kaiser hamming bartlett blackman chebyshev";

/// Towards the faces, the corners or all neighbours of a cube; opposite ones are half a list apart.
std::vector<Point> lattice_headings(Index count) {
  std::vector<Point> headings;
  for (const double sign : {1.0, -1.0}) {
    for (int cell = 14; cell < 27; ++cell) {
      const std::array<int, 3> step{cell / 9 - 1, cell / 3 % 3 - 1, cell % 3 - 1};
      const int moving = std::abs(step[0]) + std::abs(step[1]) + std::abs(step[2]);
      if ((count == 6 && moving != 1) || (count == 8 && moving != 3)) continue;
      const double scale = sign / std::sqrt(moving);
      headings.push_back({step[0] * scale, step[1] * scale, step[2] * scale});
    }
  }
  return headings;
}

std::vector<Point> headings_for(size_t rank, Index count, bool corners) {
  if (count == 1) return {Point{}};
  if (rank == 1) {
    if (count != 2) refuse("directions", "along one axis there are 1 or 2 directions");
    return {{0, 0, 1}, {0, 0, -1}};
  }
  if (rank == 3) {
    if (count != 6 && count != 8 && count != 26)
      refuse("directions", "along three axes there are 1, 6, 8 or 26 directions; or set axes=yx");
    return lattice_headings(count);
  }
  std::vector<Point> headings;
  for (Index k = 0; k < count; ++k) {
    const double angle = 2 * std::numbers::pi * (static_cast<double>(k) + (corners ? 0.5 : 0)) /
                         static_cast<double>(count);
    headings.push_back({0, -std::sin(angle), std::cos(angle)});
  }
  return headings;
}

/// The whole window for the heading 0, or else the quadrant that it points into.
Taps corner_kernel(const Point& heading, size_t rank, Index length, Design design, Index order) {
  design.support = heading == Point{} ? Support::full : Support::quadrant;
  for (size_t i = 3 - rank; i < 3; ++i) design.scale[i] = length;
  if (design.scale[0] * design.scale[1] * design.scale[2] > largest_window)
    refuse("scales", "a window that fills three axes has a scale of at most 25; use directions=26");
  design.polynomial.order = {order, order, order};
  Taps taps = box_kernel(design);
  for (Tap& tap : taps) {
    for (size_t i = 0; i < 3; ++i) tap.offset[i] *= heading[i] < 0 ? -1 : 1;
  }
  return taps;
}

}  // namespace

Parameter axes_parameter() {
  return axis_list(
      "axes", "Those along which windows extend, such as yx or tyx; by default those of space");
}
Parameter weights_parameter(const char* initial) {
  return choice("weights", weight_names, "Of the samples in a window, by their distance")
      .initial(initial);
}
Parameter scales_parameter(const char* initial) {
  return integer("scales", "The lengths to choose from, rising; the central sample counts")
      .initial(initial)
      .range(1, 128)
      .list();
}
Parameter directions_parameter() {
  return integer("directions",
                 "auto is 2 for signals, 8 for images and 26 for volumes. In lpa.denoise 1 is a "
                 "symmetric window, and 4 (8 in a volume) are quadrants")
      .words("auto")
      .initial("auto")
      .range(1, 64);
}
Parameter confidence_parameter(const char* initial) {
  return number("confidence", "Half the width of an interval, in deviations; higher is smoother")
      .initial(initial)
      .above(0);
}

Weights chosen_weights(const Values& parameters) {
  const std::vector<std::string> names = split(weight_names, ' ');
  return static_cast<Weights>(std::ranges::find(names, parameters.text("weights", "uniform")) -
                              names.begin());
}

void check_scales(const Values& parameters) {
  if (!parameters.has("scales")) return;
  const std::vector<Index> scales = parameters.integers("scales");
  if (scales.empty() || scales.size() > 32) refuse("scales", "'scales' takes from 1 to 32 lengths");
  if (std::ranges::adjacent_find(scales, std::greater_equal()) != scales.end())
    refuse("scales", "'scales' must rise from the smallest to the largest");
  if (parameters.has("widths") && parameters.numbers("widths").size() != scales.size())
    refuse("widths", "'widths' needs one value for each of the ", scales.size(), " scales");
}

Frame::Frame(const Values& parameters, const Box& box, size_t most) {
  const std::string inner = inner_axes(box, 3);
  if (inner.empty()) fail("a single value has no neighbours to be fitted with");
  axes = std::string("_-").substr(inner.size() - 1) + inner;
  std::string wanted = inner_axes(box, most);
  if (wanted.size() > 1) std::erase(wanted, 't');
  std::erase_if(wanted, [&box](char axis) { return box.size(axis) == 1; });
  if (wanted.empty()) wanted = inner.back();
  wanted = chosen_axes(parameters, "axes", inner, wanted);
  for (size_t i = 0; i < 3; ++i) {
    if (wanted.find(axes[i]) != std::string::npos) active.push_back(i);
  }
}

Taps Frame::placed(Taps taps) const {
  for (Tap& tap : taps) tap.offset = placed(tap.offset);
  return taps;
}

void Frame::set_halo(TaskInput& input, const Triple& reach) const {
  for (size_t i = 0; i < 3; ++i) input.halo(axes[i], reach[i], reach[i]);
}

void Frame::shape(Task& task, const Triple& reach) const {
  set_halo(task.input(), reach);
  const Box& box = task.input().box();
  const Triple longest{0, 128, box.has(axes[1]) ? 384 : 4096};
  for (size_t i = 1; i < 3 && box.count() > 0; ++i) {
    const Index length = box.size(axes[i]);
    task.prefer(axes[i], divide_up(length, divide_up(length, std::max(longest[i], 4 * reach[i]))));
  }
}

std::vector<Direction> resolve_directions(const Values& parameters, const Frame& frame,
                                          const Estimand& estimand) {
  const size_t rank = frame.active.size();
  const Index count = parameters.integer("directions", std::array<Index, 3>{2, 8, 26}[rank - 1]);
  const bool corners = estimand.derivative == 0 && rank > 1 && count == Index{1} << rank;
  if (parameters.has("widths") && (corners || count == 1 || rank != 2))
    refuse("widths", "'widths' is for the sectors of an image, not for quadrants or other axes");
  std::vector<Point> headings = headings_for(rank, count, corners);
  if (estimand.both_ways && count % 2 == 0) headings.resize(count / 2);
  const std::vector<Index> scales = parameters.integers("scales");
  Design design;
  design.weights = chosen_weights(parameters);
  std::vector<Direction> directions;
  for (const Point& heading : headings) {
    Direction& direction = directions.emplace_back(Direction{frame.placed(heading), {}});
    for (size_t i = 0; i < scales.size(); ++i) {
      const Index width = parameters.has("widths") ? parameters.integers("widths")[i] : 1;
      direction.add(
          scales[i],
          frame.placed(corners || count == 1
                           ? corner_kernel(heading, rank, scales[i], design, estimand.order)
                           : ray_kernel({heading, scales[i], width, estimand.both_ways},
                                        design.weights, estimand.order, estimand.derivative)));
    }
  }
  return directions;
}

}  // namespace sigloom::lpa
