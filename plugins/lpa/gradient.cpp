// The gradient g minimises the sum over the directions of weight * (derivative - heading · g)².
#include <cmath>
#include <numbers>
#include <sigloom/noise.hpp>

#include "lpa/kernels.hpp"
#include "lpa/maps.hpp"
#include "lpa/ops.hpp"

namespace sigloom::lpa {
namespace {

/// The normal equations of one sample: zz, yy, xx, yx, zx, zy, and the right side z, y, x.
using Normal = std::array<double, 9>;

/// Where the directions that remain span too little, this is the solution of least length.
Point solve(Normal n, const Frame& frame) {
  const double trace = n[0] + n[1] + n[2];
  if (!(trace > 0)) return {};
  const double scale = 1 / trace;
  for (double& entry : n) entry *= scale;
  std::array<bool, 3> active{};
  for (const size_t i : frame.active) active[i] = true;
  for (size_t i = 0; i < 3; ++i) n[i] += active[i] ? 0 : 1;
  for (bool ridged = false;; ridged = true) {
    const double zz = n[1] * n[2] - n[3] * n[3], yy = n[0] * n[2] - n[4] * n[4];
    const double xx = n[0] * n[1] - n[5] * n[5], yx = n[5] * n[4] - n[0] * n[3];
    const double zx = n[5] * n[3] - n[1] * n[4], zy = n[3] * n[4] - n[2] * n[5];
    const double determinant = n[0] * zz + n[5] * zy + n[4] * zx;
    if (ridged || determinant > 1e-6) {
      const double inverse = 1 / determinant;
      return {(zz * n[6] + zy * n[7] + zx * n[8]) * inverse,
              (zy * n[6] + yy * n[7] + yx * n[8]) * inverse,
              (zx * n[6] + yx * n[7] + xx * n[8]) * inverse};
    }
    for (size_t i = 0; i < 3; ++i) n[i] += 1e-4;
  }
}

struct Gradient {
  Frame frame;
  Adaptation adaptation;
  std::vector<double> sigmas;
  SideOutput angle;
  SideOutput edges;
  SideOutput components;
  ScaleMaps maps;
};

/// For each row of a slice, the nine sums of `Normal` and the sum of the derivatives' moduli.
template <class Real>
Array<Real> accumulate(const Gradient& job, const Slice<Real>& slice,
                       const Receiver<Real>& observe) {
  const Index width = slice.region.shape[2];
  const Index pitch = round_up(width, rows::widest_vector);
  Array<Real> sums(Box("ykx", {slice.region.shape[1], 10, pitch}), 0);
  const Array<Real> weighted(2 * pitch);
  adapt<Real>(job.adaptation, slice, [&](const Choice<Real>& choice) {
    std::ranges::fill(weighted.samples(), Real{0});
    kernels<Real>().fuse(choice.values, choice.weights, width, weighted.data,
                         weighted.data + pitch);
    const auto [z, y, x] = job.adaptation.directions[choice.direction].heading;
    const Normal factors{z * z, y * y, x * x, y * x, z * x, z * y, z, y, x};
    for (Index k = 0; k < 9; ++k) {
      if (std::abs(factors[k]) < 1e-12) continue;
      Real* const sum = sums.row(choice.y, k);
      const std::array<Term<Real>, 2> terms{
          {{sum, 1}, {k < 6 ? choice.weights : weighted.data, static_cast<Real>(factors[k])}}};
      kernels<Real>().mix(terms, width, sum);
    }
    Real* const edges = sums.row(choice.y, 9);
    for (Index i = 0; job.edges && i < width; ++i) edges[i] += std::abs(choice.values[i]);
    if (observe) observe(choice);
  });
  return sums;
}

template <class Real>
void gradient_slice(const Gradient& job, const Tile& tile, const Box& position,
                    const Slice<Real>& slice, const View<Real>& modulus) {
  const Array<Real> sums =
      accumulate(job, slice, job.maps.observer(job.adaptation, job.frame, tile, position, slice));
  const auto part = [&](const SideOutput& output) {
    return output.view<Real>(tile, job.frame, position).crop(slice.region);
  };
  const View<Real> angle = part(job.angle);
  const View<Real> edges = part(job.edges);
  const View<Real> components = part(job.components);
  for (Index y = 0; y < slice.region.shape[1]; ++y) {
    if (job.edges) std::copy_n(sums.row(y, 9), slice.region.shape[2], edges.row(0, 0, y));
    for (Index x = 0; x < slice.region.shape[2]; ++x) {
      Normal normal{};
      for (size_t k = 0; k < 9; ++k) normal[k] = sums(y, k, x);
      const Point g = solve(normal, job.frame);
      modulus(0, y, x) = static_cast<Real>(std::sqrt(g[0] * g[0] + g[1] * g[1] + g[2] * g[2]));
      if (job.angle)
        angle(0, 0, y, x) = static_cast<Real>(std::atan2(-g[1], g[2]) * 180 / std::numbers::pi);
      for (size_t i = 0; job.components && i < job.frame.active.size(); ++i)
        components(i, 0, y, x) = static_cast<Real>(g[job.frame.active[i]]);
    }
  }
}

Adaptation gradient_adaptation(const Plan& plan, const Frame& frame) {
  const bool anisotropic = plan.is("method", "anisotropic");
  if (frame.active.size() > 1 && plan.integer("directions", 8) < 3)
    refuse("directions", "a gradient needs at least 3 directions");
  Adaptation adaptation{resolve_directions(plan, frame, {1, 1, !anisotropic})};
  adaptation.confidence = plan.number("confidence");
  adaptation.median = plan.flag("median") && frame.planar();
  for (Direction& direction : adaptation.directions) {
    // A ray that cannot grow has met an edge at once, and measures the step and not the slope.
    if (anisotropic) direction.scales[0].weight = 0;
    if (direction.scales.size() == 1) direction.scales[0].weight = 1;
  }
  return adaptation;
}

void plan_gradient(Plan& plan) {
  const std::vector<std::vector<double>> sigmas = noise::resolve_sigmas(plan);
  plan.each_color_plane([&](Task& task, size_t index) {
    plan.output().planes[index].forget_units();
    const Frame frame(plan, plan.input().planes[index].box);
    const Adaptation adaptation = gradient_adaptation(plan, frame);
    SideOutputs outputs(plan, task, index);
    const Gradient job{frame,
                       adaptation,
                       sigmas[index],
                       outputs.add(1),
                       outputs.add(2),
                       outputs.add(3, std::ssize(frame.active)),
                       ScaleMaps(outputs, 4, frame, adaptation)};
    frame.shape(task, adaptation.reach());
    task.working_memory(10).run_real([job]<class Real>(const Tile& tile) {
      const auto estimate = [&](const Box& position, const Slice<Real>& slice,
                                const View<Real>& out) {
        gradient_slice(job, tile, position, slice, out);
      };
      for_each_tile_slice<Real>(tile, job.frame, job.sigmas, estimate);
    });
  });
}

void check_gradient(const Values& parameters) {
  check_scales(parameters);
  const std::vector<Index> scales = parameters.integers("scales");
  if (scales[0] < 2) refuse("scales", "a slope needs scales of at least 2");
  if (parameters.is("method", "anisotropic") && scales.size() < 2)
    refuse("scales", "method=anisotropic leaves out the smallest scale, so it needs two or more");
  if (parameters.integer("directions", 2) < 2)
    refuse("directions", "a slope needs 2 directions or more");
}

}  // namespace

Op gradient_op() {
  return {.name = "lpa.gradient",
          .help =
              "Estimate the gradient of noisy data, from slopes over adaptive lengths\n"
              "Slopes are per sample. The standard method responds to edges; the anisotropic one "
              "looks away from them, and gives the slope of the surface on either side.",
          .example = "generate noise sigma=10 lpa.gradient",
          .outputs = {Port("modulus", "The gradient's length"),
                      Port("angle", "Its direction in degrees, counter-clockwise from x"),
                      Port("edges", "The sum of the moduli of the directional slopes"),
                      Port("components", "The slope along each axis, outermost first"),
                      scale_port(), deviation_port(), neighborhood_port()},
          .parameters = {noise::sigma_parameter(),
                         choice("method", "standard anisotropic",
                                "Lines through a sample, or rays from it")
                             .initial("standard"),
                         scales_parameter("[2,4,6,8,10]"), confidence_parameter("2.5"),
                         directions_parameter(), weights_parameter("gaussian"), axes_parameter(),
                         flag("median", "Steady the scales of an image by a weighted median")},
          .check = check_gradient,
          .plan = plan_gradient};
}

}  // namespace sigloom::lpa
