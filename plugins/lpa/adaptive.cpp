#include "lpa/adaptive.hpp"

#include <cmath>
#include <map>

#include "lpa/kernels.hpp"

namespace sigloom::lpa {
namespace {

/// The centre counts 6; its neighbours 1, 3, 2, 1 and 0 from straight ahead round to behind.
double median_weight(const Point& heading, Index y, Index x) {
  if (y == 0 && x == 0) return 6;
  const double length = std::hypot(heading[1], heading[2]);
  if (length < 1e-9) return 2;
  const auto down = static_cast<double>(y);
  const auto across = static_cast<double>(x);
  const double cosine =
      (heading[1] * down + heading[2] * across) / (length * std::hypot(down, across));
  constexpr std::array<double, 5> weights{1, 3, 2, 1, 0};
  return weights[std::lround(std::acos(std::clamp(cosine, -1.0, 1.0)) / std::atan(1.0))];
}

/// The median needs the scales of the rows above and below, so rows pass through a ring of three.
template <class Real>
class Selector {
 public:
  Selector(const Adaptation& adaptation, const Slice<Real>& slice)
      : adaptation_(adaptation),
        slice_(slice),
        noisy_(slice.noisy.crop(slice.region)),
        reference_(slice.reference.crop(slice.region)),
        margin_(adaptation.median ? 1 : 0),
        count_(std::ssize(adaptation.directions[0].scales)),
        length_(slice.region.shape[2] + 2 * margin_),
        pitch_(round_up(length_, rows::widest_vector) + rows::widest_vector),
        memory_((4 * count_ + 6) * pitch_, 0) {}

  void run(size_t index, const Receiver<Real>& receive) {
    const Direction& direction = adaptation_.directions[index];
    const double factor = adaptation_.rule == Rule::oracle ? 1 : adaptation_.confidence;
    std::vector<Real> margins;
    std::vector<Real> weights;
    for (const Scale& scale : direction.scales) {
      margins.push_back(static_cast<Real>(factor * slice_.sigma * scale.deviation));
      weights.push_back(static_cast<Real>(scale.weight));
    }
    std::array<Term<Real>, 9> neighbors{};
    for (Index i = 0; i < 9; ++i)
      neighbors[i].weight =
          static_cast<Real>(median_weight(direction.heading, i / 3 - 1, i % 3 - 1));
    const Index width = slice_.region.shape[2];
    for (Index y = -2 * margin_; y < slice_.region.shape[1]; ++y) {
      choose(direction, y + margin_, margins.data());
      if (y < 0) continue;
      Real* const chosen = adaptation_.median ? spare(count_) : scales(y);
      if (adaptation_.median) {
        for (Index i = 0; i < 9; ++i) neighbors[i].row = scales(y + i / 3 - 1) + i % 3;
        kernels_.median(neighbors, count_, width, chosen);
      }
      kernels_.pick({estimates(y) + margin_, pitch_, count_, width}, chosen, weights.data(),
                    spare(count_ + 1), spare(count_ + 2));
      receive({index, y, spare(count_ + 1), spare(count_ + 2), chosen});
    }
  }

 private:
  Real* estimates(Index y) const { return memory_.data + (y + 3) % 3 * (count_ + 1) * pitch_; }
  Real* scales(Index y) const { return estimates(y) + count_ * pitch_; }
  Real* spare(Index row) const { return memory_.data + (3 * (count_ + 1) + row) * pitch_; }

  void estimate(const Direction& direction, const View<const Real>& data, Index y, Real* stack) {
    for (const Scale& scale : direction.scales) {
      terms_.clear();
      if (scale.carry != 0) terms_.push_back({stack - pitch_, static_cast<Real>(scale.carry)});
      for (const auto& [offset, weight] : scale.fresh)
        terms_.push_back(
            {data.row(offset[0], y + offset[1]) + offset[2] - margin_, static_cast<Real>(weight)});
      kernels_.mix(terms_, length_, stack);
      stack += pitch_;
    }
  }

  void choose(const Direction& direction, Index y, const Real* margins) {
    estimate(direction, noisy_, y, estimates(y));
    if (adaptation_.rule == Rule::oracle) {
      estimate(direction, reference_, y, spare(0));
      kernels_.oracle({spare(0), pitch_, count_, length_}, margins, reference_.row(0, y) - margin_,
                      scales(y));
    } else {
      const auto rule = adaptation_.rule == Rule::ici ? kernels_.ici : kernels_.lepski;
      rule({estimates(y), pitch_, count_, length_}, margins, scales(y));
    }
  }

  const Kernels<Real>& kernels_ = kernels<Real>();
  const Adaptation& adaptation_;
  const Slice<Real>& slice_;
  View<const Real> noisy_;
  View<const Real> reference_;
  Index margin_;
  Index count_;
  Index length_;
  Index pitch_;
  Array<Real> memory_;
  std::vector<Term<Real>> terms_;
};

}  // namespace

void Direction::add(Index length, const Taps& taps) {
  const double deviation = noise_gain(taps);
  Scale scale{length, taps, deviation, 1 / (deviation * deviation), 0, taps};
  if (!scales.empty()) {
    // Uniform means over nested windows differ only by the samples that each adds.
    std::map<Triple, double> rest;
    for (const Tap& tap : taps) rest[tap.offset] = tap.weight;
    const Taps& before = scales.back().taps;
    const double carry = before[0].weight != 0 ? rest[before[0].offset] / before[0].weight : 0;
    for (const Tap& tap : before) rest[tap.offset] -= carry * tap.weight;
    Taps fresh;
    for (const auto& [offset, weight] : rest) {
      if (std::abs(weight) > 1e-14 * deviation) fresh.push_back({offset, weight});
    }
    if (fresh.size() + 1 < taps.size() && std::abs(carry) <= 1) {
      scale.carry = carry;
      scale.fresh = std::move(fresh);
    }
  }
  scales.push_back(std::move(scale));
}

Triple Adaptation::reach() const {
  Triple reach{};
  for (const Direction& direction : directions) {
    for (const Scale& scale : direction.scales) {
      const Triple own = reach_of(scale.taps);
      for (size_t i = 0; i < 3; ++i)
        reach[i] = std::max(reach[i], own[i] + (median && i > 0 ? 1 : 0));
    }
  }
  return reach;
}

template <class Real>
void adapt(const Adaptation& adaptation, const Slice<Real>& slice, const Receiver<Real>& receive) {
  Selector<Real> selector(adaptation, slice);
  for (size_t index = 0; index < adaptation.directions.size(); ++index)
    selector.run(index, receive);
}

template <class Real>
void fuse(const Adaptation& adaptation, const Slice<Real>& slice, const View<Real>& out,
          const Receiver<Real>& observe) {
  const Index width = slice.region.shape[2];
  const Index pitch = round_up(width, rows::widest_vector);
  const Array<Real> sums(Box("ykx", {slice.region.shape[1], 2, pitch}), 0);
  adapt<Real>(adaptation, slice, [&](const Choice<Real>& choice) {
    kernels<Real>().fuse(choice.values, choice.weights, width, sums.row(choice.y, 0),
                         sums.row(choice.y, 1));
    if (observe) observe(choice);
  });
  const View<const Real> noisy = slice.noisy.crop(slice.region);
  const auto discount = static_cast<Real>(adaptation.discount);
  for (Index y = 0; y < slice.region.shape[1]; ++y) {
    const Real* const own = noisy.row(0, y);
    const Real* const sum = sums.row(y, 0);
    const Real* const total = sums.row(y, 1);
    Real* const to = out.row(0, y);
    for (Index x = 0; x < width; ++x) to[x] = (sum[x] - discount * own[x]) / (total[x] - discount);
  }
}

template void adapt(const Adaptation&, const Slice<float>&, const Receiver<float>&);
template void adapt(const Adaptation&, const Slice<double>&, const Receiver<double>&);
template void fuse(const Adaptation&, const Slice<float>&, const View<float>&,
                   const Receiver<float>&);
template void fuse(const Adaptation&, const Slice<double>&, const View<double>&,
                   const Receiver<double>&);

}  // namespace sigloom::lpa
