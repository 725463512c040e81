// Small operations on frames and their spectra that several ops share.
#pragma once

#include <vector>

#include "holo/waves/propagation.hpp"

namespace sigloom::holo {

/// The frequency of a DFT's bin in cycles a sample, in [-1/2, 1/2).
inline double frequency(Index bin, Index length) {
  return static_cast<double>(chirp::signed_bin(bin, length)) / static_cast<double>(length);
}

/// `function(frequency)` at each bin of a DFT.
template <class Function>
std::vector<double> at_frequencies(Index length, const Function& function) {
  std::vector<double> values(static_cast<size_t>(length));
  for (Index bin = 0; bin < length; ++bin) values[bin] = function(frequency(bin, length));
  return values;
}

template <class Real>
std::complex<Real> mean(const Host& host, const ConstField<Real>& frame) {
  std::vector<std::complex<double>> sums(static_cast<size_t>(frame.size('y')));
  const Index width = frame.size('x');
  host.parallel_blocks(frame.size('y'), 64, [&](Index first, Index last) {
    for (Index y = first; y < last; ++y) {
      const std::complex<Real>* const row = frame.row(y);
      std::complex<double> sum;
      for (Index x = 0; x < width; ++x) sum += row[x];
      sums[y] = sum;
    }
  });
  std::complex<double> total;
  for (const std::complex<double>& sum : sums) total += sum;
  return std::complex<Real>(total / static_cast<double>(frame.box.count()));
}

/// Of an even number of values, the upper of the middle two. It reorders them.
inline double median(std::vector<double>& values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

/// Calls `body(y, x)` for each sample of a plane, with blocks of rows in parallel.
template <class Body>
void for_each_pixel(const Host& host, const Box& plane, const Body& body) {
  const Index width = plane.size('x');
  host.parallel_blocks(plane.size('y'), divide_up(16384, width), [&](Index first, Index last) {
    for (Index y = first; y < last; ++y) {
      for (Index x = 0; x < width; ++x) body(y, x);
    }
  });
}

/// A cyclic filter with a real gain at each bin (y, x) of the DFT.
using Response = std::function<double(Index y, Index x)>;
template <class Real>
void filter_in_place(const Host& host, const Field<Real>& field, const Response& response);

}  // namespace sigloom::holo
