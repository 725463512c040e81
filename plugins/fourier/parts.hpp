// Lets a real transform run on complex samples.
#pragma once

#include <sigloom/view.hpp>

namespace sigloom::fourier {

/// Calls `body(input, output)` with real views: once for real samples, and for complex ones on
/// the real parts and then on the imaginary parts.
template <class Real, class Body>
void for_each_part(const AnyView& input, const AnyView& output, const Body& body) {
  const Index parts = is_complex(input.sample_type()) ? 2 : 1;
  for (Index part = 0; part < parts; ++part) {
    const auto select = [&](const AnyView& samples) {
      View<Real> view(static_cast<Real*>(samples.data) + part, samples.box);
      for (int i = 0; i < view.box.rank; ++i) view.stride[i] = samples.stride[i] * parts;
      return view;
    };
    body(View<const Real>(select(input)), select(output));
  }
}

}  // namespace sigloom::fourier
