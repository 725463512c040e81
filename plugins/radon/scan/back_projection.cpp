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
        filter_(host, scan.detector, radius_, true, scan.window),
        weights_(HalfTurn(scan.degrees).weights()) {
    for (const double angle : scan.degrees) {
      cosines_.push_back(std::cos(angle * degree));
      sines_.push_back(std::sin(angle * degree));
    }
    for (Index y = 0; y <= radius_; y += smear_side) {
      const auto reach = static_cast<Index>(std::sqrt(radius_ * radius_ - y * y));
      for (Index x = -reach; x <= reach; x += smear_side) blocks_.emplace_back(x, y);
    }
  }

  /// Each filtered projection and its mirror image, with room for the blocks that overhang.
  Box table_box() const {
    return {"ysx", {std::ssize(weights_), 2, 2 * (radius_ + smear_side + smear_reach) + 1}};
  }

  void operator()(const View<const Real>& sinogram, const View<Real>& slice, Real* work) const {
    const Index angles = std::ssize(weights_);
    const View<Real> table(work, table_box());
    const Index middle = table.size('x') / 2;
    filter_(sinogram, table.slice('s', 0).crop('x', middle - radius_, 2 * radius_ + 1));
    host_.parallel_blocks(angles, 32, [&](Index first, Index last) {
      for (Index angle = first; angle < last; ++angle) {
        Real* const row = table.row(angle, 0);
        const auto weight = static_cast<Real>(weights_[angle]);
        std::fill(row, row + middle - radius_, Real{});
        std::fill(row + middle + radius_ + 1, row + 2 * middle + 1, Real{});
        for (Index x = 0; x <= 2 * middle; ++x) row[x] *= weight;
        std::reverse_copy(row, row + 2 * middle + 1, table.row(angle, 1));
      }
    });
    host_.parallel_for(std::ssize(blocks_), [&](Index index) {
      const auto [x, y] = blocks_[index];
      alignas(64) std::array<Real, 2 * smear_side * smear_side> sums{};
      smear({table.row(0, 0, middle), table.row(0, 1, middle), table.step('y'), angles,
             cosines_.data(), sines_.data(), x, y},
            sums.data());
      store(sums.data(), x, y, slice);
    });
  }

 private:
  void store(const Real* sums, Index left, Index top, const View<Real>& slice) const {
    const Index width = slice.size('x');
    const auto put = [&](Index x, Index y, Real value) {
      if (radius_ + x < width && radius_ + y < width) slice(radius_ + y, radius_ + x) = value;
    };
    for (Index y = top; y < std::min(top + smear_side, radius_ + 1); ++y) {
      for (Index x = left; x < std::min(left + smear_side, radius_ + 1); ++x) {
        const Real* const sum = sums + (y - top) * smear_side + x - left;
        put(x, y, sum[0]);
        if (y > 0) put(-x, -y, sum[smear_side * smear_side]);
      }
    }
  }

  Host host_;
  Index radius_;
  ProjectionFilter<Real> filter_;
  std::vector<double> weights_;
  std::vector<double> cosines_;
  std::vector<double> sines_;
  std::vector<std::pair<Index, Index>> blocks_;  // they cover the lower half of the disc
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
