#include "radon/scan/methods.hpp"
#include "radon/scan/smear.hpp"

namespace sigloom::radon {
namespace {

template <class Real>
class BackProjection {
 public:
  BackProjection(const Host& host, const Acquisition& scan)
      : host_(host),
        radius_(scan.detector.radius()),
        reach_(radius_ + 1),
        fraction_(scan.detector.center - scan.detector.on_whole_column().center),
        filter_(host, scan.detector.on_whole_column(), reach_, true, scan.window),
        weights_(HalfTurn(scan.degrees).weights()) {
    for (const double angle : scan.degrees) {
      cosines_.push_back(std::cos(angle * degree));
      sines_.push_back(std::sin(angle * degree));
    }
    for (Index y = -radius_; y <= radius_; y += smear_side) {
      const Index nearest = std::clamp<Index>(0, y, y + smear_side - 1);
      const auto chord = static_cast<Index>(std::sqrt(radius_ * radius_ - nearest * nearest));
      for (Index x = -chord; x <= chord; x += smear_side) blocks_.emplace_back(x, y);
    }
  }

  /// The filtered projections, with room for the blocks that overhang.
  Box table_box() const {
    return {"yx", {std::ssize(weights_), 2 * (reach_ + smear_side + smear_reach) + 1}};
  }

  void operator()(const View<const Real>& sinogram, const View<Real>& slice, Real* work) const {
    const Index angles = std::ssize(weights_);
    const View<Real> table(work, table_box());
    const Index middle = table.size('x') / 2;
    filter_(sinogram, table.crop('x', middle - reach_, 2 * reach_ + 1));
    host_.parallel_blocks(angles, 32, [&](Index first, Index last) {
      for (Index angle = first; angle < last; ++angle) {
        Real* const row = table.row(angle);
        const auto weight = static_cast<Real>(weights_[angle]);
        std::fill(row, row + middle - reach_, Real{});
        std::fill(row + middle + reach_ + 1, row + 2 * middle + 1, Real{});
        for (Index x = 0; x <= 2 * middle; ++x) row[x] *= weight;
      }
    });
    host_.parallel_for(std::ssize(blocks_), [&](Index index) {
      const auto [x, y] = blocks_[index];
      alignas(64) std::array<Real, smear_side * smear_side> sums{};
      smear({table.row(0, middle), fraction_, table.step('y'), angles, cosines_.data(),
             sines_.data(), x, y},
            sums.data());
      store(sums.data(), x, y, slice);
    });
  }

 private:
  void store(const Real* sums, Index left, Index top, const View<Real>& slice) const {
    const Index end = slice.size('x') - radius_;
    const Index columns = std::min(smear_side, end - left);
    for (Index y = top; y < std::min(top + smear_side, end); ++y) {
      std::copy_n(sums + (y - top) * smear_side, columns, slice.row(radius_ + y, radius_ + left));
    }
  }

  Host host_;
  Index radius_;
  Index reach_;
  double fraction_;
  ProjectionFilter<Real> filter_;
  std::vector<double> weights_;
  std::vector<double> cosines_;
  std::vector<double> sines_;
  std::vector<std::pair<Index, Index>> blocks_;  // they cover the disc
};

}  // namespace

template <class Real>
Method<Real> filtered_back_projection(const Host& host, const Acquisition& scan) {
  const auto method = std::make_shared<BackProjection<Real>>(host, scan);
  return {std::bind_front(&BackProjection<Real>::operator(), method), method->table_box().count()};
}

template Method<float> filtered_back_projection(const Host&, const Acquisition&);
template Method<double> filtered_back_projection(const Host&, const Acquisition&);

}  // namespace sigloom::radon
