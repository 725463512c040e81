// Paganin, Mayo, Gureyev, Miller and Wilkins (2002). For one material, the transmission at the
// sample is that at the detector, filtered by 1 / (1 + pi wavelength distance (delta / beta) f^2).
#include <numbers>

#include "common/chirp/view_fft.hpp"
#include "radon/ops.hpp"
#include "radon/scan/logarithm.hpp"
#include "radon/scans.hpp"

namespace sigloom::radon {
namespace {

constexpr double metre_kev = 1.2398419843e-9;  // a photon's wavelength times its energy

double given_or_recorded(const Plan& plan, const char* name, const char* unit,
                         const char* example) {
  const double value = plan.number(name, plan.input().metadata.number(concat("radon.", name), 0));
  if (!(value > 0))
    refuse(name, "the input does not carry its ", name, "; give it, as in ", example);
  plan.host().report(name, value, unit);
  return value;
}

/// The filter's term for each function of the DCT along an axis, whose border is a mirror.
std::vector<double> paganin_terms(const Plan& plan, char axis, Index length, double area) {
  const double pitch =
      detector_pitch(plan, axis) > 0 ? detector_pitch(plan, axis) : detector_pitch(plan, 'x');
  if (!(pitch > 0)) {
    refuse("pitch", "the input does not carry its pixel size; give it, as in pitch=6.5um");
  }
  std::vector<double> terms(length);
  for (Index i = 0; i < length; ++i) {
    terms[i] =
        area * std::pow(static_cast<double>(i) / (2 * static_cast<double>(length) * pitch), 2);
  }
  return terms;
}

template <class Real>
void retrieve(const Host& host, const std::vector<double>& down, const std::vector<double>& across,
              const View<const Real>& projection, const View<Real>& result) {
  const Index height = std::ssize(down);
  const Index width = std::ssize(across);
  const Array<Real> light(Box("yx", {height, width}));
  for (Index y = 0; y < height; ++y) {
    std::transform(projection.row(y), projection.row(y) + width, light.row(y),
                   [](Real value) { return std::exp(-std::clamp<Real>(value, -30, 30)); });
  }
  chirp::real_fft<Real>(host, FftKind::dct2, "yx", light.view(), light.view());
  for (Index y = 0; y < height; ++y) {
    for (Index x = 0; x < width; ++x) light(y, x) /= static_cast<Real>(1 + down[y] + across[x]);
  }
  chirp::real_fft<Real>(host, FftKind::dct3, "yx", light.view(), light.view(),
                        0.25 / static_cast<double>(light.count()));
  for (Real& value : light.samples()) value = std::max(value, std::numeric_limits<Real>::epsilon());
  negative_logarithm(light.samples());
  for (Index y = 0; y < height; ++y) std::copy_n(light.row(y), width, result.row(y));
}

void plan_retrieve_phase(Plan& plan) {
  const Scan scan(plan);
  if (plan.number("delta_beta") == 0) {
    plan.output() = plan.input();
    return plan.pass_through(0);
  }
  const double wavelength = metre_kev / given_or_recorded(plan, "energy", "keV", "energy=25");
  const double area = std::numbers::pi * wavelength * plan.number("delta_beta") *
                      given_or_recorded(plan, "distance", "m", "distance=0.3m");
  const std::vector<double> across = paganin_terms(plan, 'x', scan.width(), area);
  const std::vector<double> down = paganin_terms(plan, scan.row_axis, scan.rows(), area);
  const std::string axes = concat(scan.row_axis != 0 ? scan.row_axis : 'z', 'x');
  plan.each_plane([&](Task& task, size_t) {
    task.input().whole(axes);
    task.working_memory(1).run_real([=]<class Real>(const Tile& tile) {
      const auto each = [&](const View<Real>& result, const View<const Real>& projection) {
        retrieve(tile.host(), down, across, projection, result);
      };
      for_each_slice(axes, each, tile.output<Real>(), tile.input<Real>());
    });
  });
}

}  // namespace

Op retrieve_phase_op() {
  return {
      .name = "radon.retrieve_phase",
      .help =
          "Undo the edge fringes of propagation-based phase contrast, by Paganin's method\n"
          "The result is the line integral of the attenuation, as if the detector touched a "
          "sample of one material. Give it whole projections: it blurs across the rows too.",
      .example =
          "generate pattern=phantom size=[16,32,32] radon.project divide by=2000 "
          "radon.retrieve_phase delta_beta=500 energy=25 distance=0.1m pitch=5um",
      .inputs = {scan_port()},
      .outputs = {scan_port()},
      .parameters =
          {number("delta_beta",
                  "The material's refraction over its absorption; more blurs more, and 0 changes "
                  "nothing")
               .required()
               .range(0, 1e7),
           number("energy", "Of the photons; by default the input's own")
               .unit("keV")
               .range(0.01, 2000),
           length("distance", "From the sample to the detector; by default the input's own")
               .range(1e-9, 1000),
           pitch_parameter(), axis_parameter()},
      .plan = plan_retrieve_phase};
}

}  // namespace sigloom::radon
