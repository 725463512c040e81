// Convolution of a signal that is continued by reflection (B.2), through the DCT:
//
//   b(k) = [C(0) h(0) + 2 sum_r C(r) (Re h(r) cos p + Im h(r) sin p)] / N,  p = pi (k + 1/2) r / N,
//
// where C is the cosine sum (3.28a) and h(r) = sum_n tap(n) exp(i pi lag(n) r / N). The printed
// (B.14) lacks the 2 and has the other sign before the sine. With several axes, each choice of
// cosine or sine along each is one term; a symmetric kernel has only the first.
#pragma once

#include <vector>

#include "fourier/cyclic_filter.hpp"

namespace sigloom::fourier {

template <class Real>
class MirrorFilter {
 public:
  /// The real parts of `taps`, which has the axes of `signal` in the same order.
  MirrorFilter(const Host& host, const Taps& taps, const Box& signal);

  /// The views have the filter's axes.
  void operator()(const Host& host, const View<const Real>& input, const View<Real>& output) const;

 private:
  struct Term {
    std::string sine_axes;
    Array<Real> response;
  };
  void add_terms(const Host& host, const View<const double>& partial, int axis_index,
                 const std::string& sine_axes);

  Box signal_;
  std::vector<Term> terms_;
};

}  // namespace sigloom::fourier
