#include "radon/scan/mirror.hpp"

#include <cmath>
#include <numeric>
#include <sigloom/fft.hpp>

#include "common/chirp/view_fft.hpp"

namespace sigloom::radon {
namespace {

/// Two passes of a sum over `2 radius + 1` values, with zeros beyond the ends.
Profile triangle_sums(Profile values, Index radius) {
  const Index count = std::ssize(values);
  Profile sums(count + 1);
  for (int pass = 0; pass < 2; ++pass) {
    std::partial_sum(values.begin(), values.end(), sums.begin() + 1);
    for (Index x = 0; x < count; ++x) {
      values[x] = sums[std::min(x + radius + 1, count)] - sums[std::max<Index>(x - radius, 0)];
    }
  }
  return values;
}

/// The difference of a narrow and a wide mean over the usable columns.
class Detail {
 public:
  Detail(const Profile& usable, Index blur)
      : usable_(usable),
        blur_(blur),
        narrow_(triangle_sums(usable, blur)),
        wide_(triangle_sums(usable, 5 * blur)) {}

  Profile operator()(Profile line) const {
    std::ranges::transform(line, usable_, line.begin(), std::multiplies());
    const Profile narrow = triangle_sums(line, blur_);
    const Profile wide = triangle_sums(line, 5 * blur_);
    for (size_t x = 0; x < line.size(); ++x) {
      line[x] = usable_[x] > 0 ? narrow[x] / narrow_[x] - wide[x] / wide_[x] : 0;
    }
    return line;
  }

 private:
  const Profile& usable_;
  Index blur_;
  Profile narrow_;
  Profile wide_;
};

/// Adds up linear convolutions: item s gets the sum over x of a(x) b(s - x).
class Convolutions {
 public:
  Convolutions(const Host& host, Index count)
      : host_(host),
        count_(2 * count - 1),
        length_(2 * chirp::convolution_length(count)),
        forward_(host, FftKind::real_forward, length_),
        total_(length_ / 2 + 1, 0) {}

  Convolutions& add(const Profile& a, const Profile& b) {
    const Spectrum first = transform(a);
    const Spectrum second = transform(b);
    for (Index bin = 0, bins = total_.count(); bin < bins; ++bin) {
      total_[bin] += first[bin] * second[bin] / static_cast<double>(length_);
    }
    return *this;
  }

  /// Only once.
  Profile result() const {
    const Array<double> line(length_);
    Fft<double>(host_, FftKind::real_backward, length_)(total_.data, line.data);
    return {line.data, line.data + count_};
  }

 private:
  using Spectrum = Array<std::complex<double>>;

  Spectrum transform(const Profile& values) const {
    const Array<double> line(length_, 0);
    std::ranges::copy(values, line.data);
    Spectrum spectrum(total_.count());
    forward_(line.data, spectrum.data);
    return spectrum;
  }

  Host host_;
  Index count_;
  Index length_;
  Fft<double> forward_;
  Spectrum total_;
};

/// Limits both lines softly to twice their mean size, so that no one feature decides.
void compress(Profile& first, Profile& second) {
  double limit = 0;
  for (size_t x = 0; x < first.size(); ++x) limit += std::abs(first[x]) + std::abs(second[x]);
  limit /= static_cast<double>(first.size());
  if (limit == 0) return;
  for (Profile* const line : {&first, &second}) {
    for (double& value : *line) value /= std::sqrt(value * value + limit * limit);
  }
}

}  // namespace

Profile mirror_significance(const Host& host, const std::vector<std::array<Profile, 2>>& pairs,
                            const Profile& usable, Index blur) {
  const Index count = std::ssize(usable);
  const Detail detail(usable, blur);
  Convolutions products(host, count);
  Profile power(count);
  for (const auto& [first, second] : pairs) {
    Profile a = detail(first);
    Profile b = detail(second);
    compress(a, b);
    products.add(a, b);
    for (Index x = 0; x < count; ++x) power[x] += (a[x] * a[x] + b[x] * b[x]) / 2;
  }
  const double total = std::accumulate(power.begin(), power.end(), 0.0);
  const double columns = std::accumulate(usable.begin(), usable.end(), 0.0);
  const Profile energy = Convolutions(host, count).add(power, usable).result();
  const Profile shared = Convolutions(host, count).add(usable, usable).result();
  Profile significance = products.result();
  for (size_t s = 0; s < energy.size() && total > 0; ++s) {
    // A mirror turns the sign of a slope. An overlap that is nearly blank counts for little.
    const double correlation = std::clamp(-significance[s] / (energy[s] + 1e-5 * total), -1.0, 1.0);
    const double overlap = std::min(shared[s], columns * energy[s] / total);
    const double samples = std::max(0.0, overlap / static_cast<double>(2 * blur + 1) - 2);
    // Fisher's transformation. Pairs see the same features, and are not wholly independent.
    significance[s] = std::atanh(0.99 * correlation) * std::sqrt(samples * std::sqrt(pairs.size()));
  }
  return significance;
}

}  // namespace sigloom::radon
