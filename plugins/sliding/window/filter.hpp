// Whole filters from single passes: two passes in a row, and several windows side by side.
#pragma once

#include <optional>
#include <sigloom/host.hpp>

#include "sliding/window/overlap_add.hpp"

namespace sigloom::sliding {

/// `box`, which has three axes, with `times` the reach on every side.
Box grown(Box box, const Triple& reach, Index times = 1);
inline Triple shape_of(const Box& box) { return {box.shape[0], box.shape[1], box.shape[2]}; }

/// One pass by the window's method.
template <class Real>
class Engine {
 public:
  /// It takes memory for outputs up to the size of `largest` from `arena`.
  Engine(const Window& window, const Box& largest, bool with_pilot, const Arena& arena);
  void apply(const Pass& pass, const Views<Real>& views);

 private:
  Window window_;
  std::optional<OverlapAdd<Real>> overlap_;
};

struct Recipe {
  std::vector<Window> windows;  // from the smallest up
  Pass pass;
  Index passes = 1;
  /// Several windows are averaged, the more opaque with more weight. With a confidence, in
  /// deviations, the largest is chosen whose interval meets those of all smaller ones.
  double confidence = 0;

  Triple reach() const;
};

template <class Real>
class Filter {
 public:
  /// For outputs at `region`, which has three axes.
  Filter(const Recipe& recipe, const Box& region, const Arena& arena);
  /// The pilot of `views` is only for a first pass by the Wiener rule.
  void apply(const Pass& pass, const Views<Real>& views);

 private:
  void apply_window(size_t index, const Pass& pass, const Views<Real>& views);
  void combine(const Pass& pass, const Views<Real>& views) const;

  const Recipe& recipe_;
  std::vector<std::optional<Engine<Real>>> engines_;
  std::vector<View<Real>> pilots_;
  std::vector<View<Real>> results_;
  std::vector<View<Real>> transparencies_;
};

}  // namespace sigloom::sliding
