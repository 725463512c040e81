// The frames that the clip filter holds.
#pragma once

#include <map>
#include <memory>

#include "sliding/clip/motion.hpp"
#include "sliding/clip/recipe.hpp"
#include "sliding/window/grouping_kernels.hpp"

namespace sigloom::sliding {

/// A block may lie this far outside a frame, where it meets the frame's mirror image.
inline constexpr Index frame_margin = block_side / 2;

/// Things by their frame. Those that are dropped serve again as they are, for later frames.
template <class T>
class Ring {
 public:
  /// `make()` returns a new one.
  template <class Make>
  T& add(Index frame, const Make& make) {
    if (spare_.empty()) return *(held_[frame] = std::make_unique<T>(make()));
    T& added = *(held_[frame] = std::move(spare_.back()));
    spare_.pop_back();
    return added;
  }
  bool has(Index frame) const { return held_.contains(frame); }
  T& operator[](Index frame) const { return *held_.at(frame); }
  void drop(Index frame) { spare_.push_back(std::move(held_.extract(frame).mapped())); }
  void drop_before(Index frame) {
    while (!held_.empty() && held_.begin()->first < frame) drop(held_.begin()->first);
  }

 private:
  std::map<Index, std::unique_ptr<T>> held_;
  std::vector<std::unique_ptr<T>> spare_;
};

/// A picture for each component.
template <class T>
using Frame = std::vector<Picture<T>>;

template <class T>
Frame<T> blank_frame(const ClipRecipe& recipe) {
  Frame<T> frame;
  for (const ClipComponent& component : recipe.components)
    frame.emplace_back(component.height, component.width, frame_margin);
  return frame;
}

/// The mean of a square of a picture that starts at (y, x), as far as its margin allows.
template <class Sample>
double mean_at(const Picture<Sample>& picture, Index y, Index x) {
  const Sample* const first =
      picture.row(std::clamp(y, -picture.margin, picture.height + picture.margin - block_side)) +
      std::clamp(x, -picture.margin, picture.width + picture.margin - block_side);
  std::array<decltype(Sample() + 0), block_side> sums{};
  for (Index i = 0; i < block_side; ++i) {
    for (Index j = 0; j < block_side; ++j) sums[j] += first[i * picture.pitch + j];
  }
  return static_cast<double>(((sums[0] + sums[1]) + (sums[2] + sums[3])) +
                             ((sums[4] + sums[5]) + (sums[6] + sums[7]))) /
         block_area;
}

}  // namespace sigloom::sliding
