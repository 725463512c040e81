// Other ways to see the same samples.
#pragma once

#include <sigloom/view.hpp>

namespace sigloom::chirp {

/// The same samples under other axis names, counted from 0.
template <class T>
View<T> renamed(View<T> view, std::string_view names) {
  view.box = Box(names, std::span<const Index>(view.box.shape, view.box.rank));
  return view;
}

/// How many real numbers make a sample.
inline int part_count(const AnyView& samples) { return is_complex(samples.sample_type()) ? 2 : 1; }

/// The real (0) or imaginary (1) parts; of real samples, the samples.
template <class Real>
View<Real> part_of(const AnyView& samples, int part) {
  View<Real> view(static_cast<Real*>(samples.data) + part, samples.box);
  for (int i = 0; i < view.box.rank; ++i) view.stride[i] = part_count(samples) * samples.stride[i];
  return view;
}

}  // namespace sigloom::chirp
