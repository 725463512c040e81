// Sums over the slopes 2 l / n, l = -n/2 .. n/2, at each radial frequency k.
#pragma once

#include <sigloom/host.hpp>

#include "radon/exact/grid.hpp"

namespace sigloom::radon {

/// Every phase here is a whole multiple of 1 / (n m) turns. It is reduced in integers and looked
/// up, which is exact and far quicker than making a general scaled DFT for each k.
class Slopes {
 public:
  Slopes(const Host& host, const Grid& grid);

  /// e(multiple / (n m)).
  std::complex<double> turn(Index multiple) const {
    return reduced_turn((multiple % order_ + order_) % order_);
  }
  /// The sum over l of e(2 k l lag / (n m)), for k >= 0 and 0 <= lag < n. With `halve_ends`, the
  /// slopes -1 and 1 count half.
  double sum(Index k, Index lag, bool halve_ends) const;

  /// y(l) = sum x(u) e(2 k l u / (n m)), in place along each of `axes`. These have n + 1 samples,
  /// of which x takes the first n. `data` has the axis k, from 0.
  template <class Real>
  void forward(const View<std::complex<Real>>& data, std::string_view axes) const {
    run(data, axes, false);
  }
  template <class Real>
  void adjoint(const View<std::complex<Real>>& data, std::string_view axes) const {
    run(data, axes, true);
  }

 private:
  template <class Real>
  class Chirp;
  template <class Real>
  void run(const View<std::complex<Real>>& data, std::string_view axes, bool adjoint) const;

  /// e(k i^2 / (n m)) for i = 0 .. n.
  void fill_chirp(Index k, std::complex<double>* chirp) const;
  std::complex<double> reduced_turn(Index multiple) const {
    return coarse_[multiple >> shift_] * fine_[multiple & ((Index{1} << shift_) - 1)];
  }

  Host host_;
  Grid grid_;
  Index order_;
  int shift_;
  std::vector<std::complex<double>> coarse_;
  std::vector<std::complex<double>> fine_;
  std::vector<std::complex<double>> first_chirp_;
};

}  // namespace sigloom::radon
