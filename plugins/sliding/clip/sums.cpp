#include "sliding/clip/sums.hpp"

#include "sliding/window/grouping.hpp"
#include "sliding/window/kernels.hpp"

namespace sigloom::sliding {

template <class Real>
BlockSums<Real>::BlockSums(const ClipComponent& component)
    : sums(component.height, component.width, frame_margin) {
  std::ranges::fill(sums.samples(), Real{0});
}

// The weights lie at the blocks' corners, and are spread here by the taper.
template <class Real>
template <class Sample>
void BlockSums<Real>::finish(const Picture<Sample>& noisy, const Picture<Real>& spare,
                             const std::function<void(Index, const Real*)>& take) {
  for (const std::vector<Weight>& band : weights) {
    for (const auto& [offset, value] : band) spare.data()[offset] += value;
  }
  weights.clear();
  const Kernels<Real>& vectors = kernels<Real>();
  const std::array<double, block_side> fade = block_taper();
  const Index pitch = sums.pitch;
  const Index width = sums.width;
  const Array<Real> lines(3 * pitch + 2 * widest_vector, 0);
  Real* const starts = lines.data + widest_vector;
  Real* const totals = starts + pitch + widest_vector;
  Real* const means = totals + pitch;
  std::vector<Term<Real>> down;
  std::vector<Term<Real>> across(block_side);
  for (Index i = 0; i < block_side; ++i)
    across[i] = {starts + frame_margin - i, static_cast<Real>(fade[i])};
  const auto clear = [pitch](const Picture<Real>& picture, Index y) {
    std::fill_n(picture.row(y) - frame_margin, pitch, Real{0});
  };
  for (Index y = -frame_margin; y < sums.height + frame_margin; ++y) {
    if (y >= 0 && y < sums.height) {
      down.clear();
      for (Index i = 0; i < std::min(block_side, y + frame_margin + 1); ++i)
        down.push_back({spare.row(y - i) - frame_margin, static_cast<Real>(fade[i])});
      vectors.mix(down, width + frame_margin, starts);
      vectors.mix(across, width, totals);
      vectors.divide(sums.row(y), totals, width, means);
      int uncovered = 0;
      for (Index x = 0; x < width; ++x) uncovered |= totals[x] == 0 ? 1 : 0;
      for (Index x = 0; uncovered != 0 && x < width; ++x)
        means[x] = totals[x] == 0 ? noisy.row(y)[x] : means[x];
      take(y, means);
    }
    clear(sums, y);
    if (y - block_side + 1 >= -frame_margin) clear(spare, y - block_side + 1);
  }
}

template struct BlockSums<float>;
template struct BlockSums<double>;
template void BlockSums<float>::finish(const Picture<std::int16_t>&, const Picture<float>&,
                                       const std::function<void(Index, const float*)>&);
template void BlockSums<float>::finish(const Picture<float>&, const Picture<float>&,
                                       const std::function<void(Index, const float*)>&);
template void BlockSums<double>::finish(const Picture<double>&, const Picture<double>&,
                                        const std::function<void(Index, const double*)>&);

}  // namespace sigloom::sliding
