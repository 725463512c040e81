// The host's FFT service. Definitions and scaling are FFTW's: nothing is normalised.
#pragma once

#include <sigloom/abi.h>

#include <sigloom/host.hpp>
#include <vector>

namespace sigloom {

enum class FftKind : std::int32_t {
  forward = SIGLOOM_FFT_FORWARD,  // exp(-2 pi i k n / N)
  backward,
  real_forward,   // N reals to N/2 + 1 complex values along the last axis
  real_backward,  // destroys its input
  dct1,
  dct2,
  dct3,
  dct4,
  dst1,
  dst2,
  dst3,
  dst4
};

/// {length, input stride, output stride}. Strides count samples, real or complex; the length of a
/// real transform is that of its real side.
using FftAxis = sigloom_fft_axis;

struct FftShape {
  FftKind kind = FftKind::forward;
  std::vector<FftAxis> axes;   // transformed
  std::vector<FftAxis> batch;  // looped over
  bool in_place = false;
};

/// A transform in the precision of `Real`. It is cheap to copy, runs on the calling thread, and
/// may run on many at once. It takes any address, and is fastest on multiples of 64 bytes.
template <class Real>
class Fft {
 public:
  Fft() = default;
  Fft(const Host& host, const FftShape& shape) : table_(host.table()) {
    const sigloom_fft_shape raw{sizeof(sigloom_fft_shape),
                                static_cast<std::int32_t>(shape.kind),
                                std::is_same_v<Real, double>,
                                shape.in_place,
                                shape.axes.data(),
                                shape.axes.size(),
                                shape.batch.data(),
                                shape.batch.size()};
    plan_ = table_->fft_plan(host.step(), &raw);
    if (plan_ == nullptr) throw Aborted();
  }
  /// One contiguous line.
  Fft(const Host& host, FftKind kind, Index length, bool in_place = false)
      : Fft(host, {kind, {{length, 1, 1}}, {}, in_place}) {}

  /// `input` and `output` are the same address exactly if the shape said `in_place`.
  template <class Input, class Output>
  void operator()(Input* input, Output* output) const {
    static_assert(real_of(type_of<Input>) == type_of<Real> &&
                  real_of(type_of<Output>) == type_of<Real>);
    table_->fft_run(plan_, const_cast<std::remove_const_t<Input>*>(input), output);
  }

 private:
  const sigloom_host* table_ = nullptr;
  const sigloom_fft* plan_ = nullptr;
};

/// The least length from `length` up that has no prime factor above 7.
constexpr Index fast_fft_length(Index length) {
  for (Index candidate = std::max<Index>(length, 1);; ++candidate) {
    Index rest = candidate;
    for (const Index prime : {2, 3, 5, 7}) {
      while (rest % prime == 0) rest /= prime;
    }
    if (rest == 1) return candidate;
  }
}

}  // namespace sigloom
