// Runs a transform of planes along any two axes of a task.
#pragma once

#include <memory>
#include <sigloom/plan.hpp>

#include "common/chirp/rotated_dft.hpp"
#include "common/chirp/views.hpp"

namespace sigloom::fourier {

/// `Transform<Real>` is made from the host and `shape`, and maps views with the axes y and x.
template <template <class> class Transform, class Shape>
void run_planar(Plan& plan, Task& task, const std::string& axes, const Shape& shape, Box& output) {
  task.input().whole(axes);
  output.resize(axes[0], shape.output_y.count).resize(axes[1], shape.output_x.count);
  with_precision(task.input().type(), [&]<class Real>() {
    using Complex = std::complex<Real>;
    plan.host().reserve(Transform<Real>::table_bytes(shape));
    task.working_memory(plan.flag("real") ? 1 : 0, Transform<Real>::working_bytes(shape));
    if (!plan.running()) return;
    const auto transform = std::make_shared<const Transform<Real>>(plan.host(), shape);
    task.run([transform, axes](const Tile& tile) {
      const auto transform_plane = [&](const View<Complex>& to, const View<const Complex>& from) {
        (*transform)(tile.host(), chirp::renamed(from, "yx"), chirp::renamed(to, "yx"));
      };
      for_each_slice(axes, transform_plane, tile.output<Complex>(), tile.input<Complex>());
    });
  });
}

/// The parameter `angle` in radians.
inline chirp::Phase radians(const Values& parameters) {
  return std::fmod(parameters.number("angle", 0), 360) * std::numbers::pi_v<chirp::Phase> / 180;
}

}  // namespace sigloom::fourier
