// Simulated holograms: |object wave + reference wave|^2, (3.2) and (A.1), as a sensor sees it
// (3.13).
#include <sigloom/geometry.hpp>

#include "holo/frames.hpp"
#include "holo/ops.hpp"
#include "holo/optics.hpp"
#include "holo/waves/spectrum.hpp"

namespace sigloom::holo {
namespace {

using Complex = std::complex<double>;

/// A number in [0, 1) that depends on nothing but its arguments (SplitMix64's mixing steps).
double uniform(std::uint64_t stream, std::uint64_t index) {
  const auto mix = [](std::uint64_t bits) {
    bits = (bits + 1) * 0x9e3779b97f4a7c15;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
    return bits ^ (bits >> 31);
  };
  return static_cast<double>(mix(mix(stream) + index) >> 11) * 0x1p-53;
}

struct Recording {
  std::vector<Setup> setups;  // from the object to the sensor
  double distance;
  bool phase_object;
  bool diffuse;
  std::uint64_t seed;
  std::vector<Complex> references;  // by channel
  std::vector<Complex> tilt_y;
  std::vector<Complex> tilt_x;
  Index exposures;
  double fill_factor;
};

template <class Real>
void illuminate(const Host& host, const Recording& recording, const Box& position,
                const ConstField<Real>& object, const Field<Real>& field) {
  std::uint64_t stream = recording.seed;
  for (const char axis : {'t', 'z', 'c'}) stream = stream * 1000003 + position.begin(axis);
  const Index width = object.size('x');
  for_each_pixel(host, object.box, [&](Index y, Index x) {
    Complex value = object(y, x);
    if (recording.phase_object) value = std::exp(Complex(0, 1) * value);
    if (recording.diffuse) value *= chirp::half_turns(2 * uniform(stream, y * width + x));
    field(y, x) = std::complex<Real>(value);
  });
}

/// `work` is as large as `wave`.
template <class Real>
void expose(const Host& host, const Recording& recording, Complex reference,
            const ConstField<Real>& wave, const Field<Real>& work, const View<Real>& hologram) {
  for_each_pixel(host, wave.box, [&](Index y, Index x) {
    const Complex sum = Complex(wave(y, x)) + reference * recording.tilt_y[y] * recording.tilt_x[x];
    work(y, x) = static_cast<Real>(sum.real() * sum.real() + sum.imag() * sum.imag());
  });
  if (recording.fill_factor > 0) {
    const auto blur = [&](double f) { return pixel_response(recording.fill_factor, f); };
    const std::vector<double> blur_y = at_frequencies(wave.size('y'), blur);
    const std::vector<double> blur_x = at_frequencies(wave.size('x'), blur);
    filter_in_place<Real>(host, work, [&](Index y, Index x) { return blur_y[y] * blur_x[x]; });
  }
  for_each_pixel(host, wave.box, [&](Index y, Index x) { hologram(y, x) = work(y, x).real(); });
}

template <class Real>
Kernel make_kernel(const Host& host, const Recording& recording) {
  std::vector<Step<Real>> steps;
  steps.reserve(recording.setups.size());
  for (const Setup& setup : recording.setups) {
    steps.push_back(make_step<Real>(host, setup, -recording.distance, true));
  }
  return [recording, steps](const Tile& tile) {
    using Sample = std::complex<Real>;
    const View<Real> output = tile.output<Real>();
    const Field<Real> work = tile.scratch<Sample>(output.arrange("yx").box);
    const Field<Real> wave = tile.scratch<Sample>(work.box);
    const Field<Real> prepared = tile.scratch<Sample>(prepared_box(recording.setups[0]));
    const bool stacking = recording.exposures > 1;
    for_each_frame<Sample>(
        tile, stacking, [&](const Box& position, const ConstField<Real>& object) {
          const Index channel = position.begin('c');
          illuminate<Real>(tile.host(), recording, position, object, work);
          prepare<Real>(tile.host(), recording.setups[channel], work, prepared);
          steps[channel](tile.host(), prepared, wave);
          for (Index k = 0; k < recording.exposures; ++k) {
            const Complex shift = chirp::half_turns(Phase{2} * k / recording.exposures);
            expose<Real>(tile.host(), recording, recording.references[channel] * shift, wave, work,
                         frame_at(stacking ? output.crop('z', k, 1) : output, position));
          }
        });
  };
}

/// As strong as the brightest part of the object would be at the sensor.
double reference_amplitude(const Plan& plan, const Setup& setup, Index channel) {
  if (!plan.is("reference", "auto")) return plan.number("reference");
  double peak = 1;
  if (!plan.is("modulation", "phase")) {
    const Array<Complex> object = first_frame<double>(plan, channel);
    peak = std::abs(
        std::ranges::max(object.samples(), {}, [](Complex value) { return std::norm(value); }));
  }
  const Phase area_ratio = setup.y.pitch * setup.x.pitch / (setup.y.spacing * setup.x.spacing);
  return peak * std::sqrt(static_cast<double>(area_ratio));
}

std::vector<Complex> tilt(const Plan& plan, char axis, Index length) {
  const Phase carrier = plan.is("kind", "offaxis") ? along(plan, "carrier", axis, 0.25) : 0;
  std::vector<Complex> values(static_cast<size_t>(length));
  for (Index i = 0; i < length; ++i) values[i] = chirp::half_turns(-2 * carrier * i);
  return values;
}

Recording read_recording(const Plan& plan, std::vector<Setup> setups, Index exposures) {
  Recording recording{.setups = std::move(setups),
                      .distance = plan.number("distance"),
                      .phase_object = plan.is("modulation", "phase"),
                      .diffuse = plan.flag("diffuse"),
                      .seed = static_cast<std::uint64_t>(plan.integer("seed")),
                      .references = {},
                      .tilt_y = tilt(plan, 'y', input_frames(plan).size('y')),
                      .tilt_x = tilt(plan, 'x', input_frames(plan).size('x')),
                      .exposures = exposures,
                      .fill_factor = plan.number("fill_factor")};
  std::vector<double> amplitudes;
  for (const Setup& setup : recording.setups) {
    amplitudes.push_back(reference_amplitude(plan, setup, std::ssize(amplitudes)));
    // In line, the reference is the light that lit the object, and travels with its wave.
    const Complex phase =
        plan.is("kind", "inline") ? piston(setup.wavelength, -recording.distance) : 1;
    recording.references.push_back(amplitudes.back() * phase);
  }
  plan.host().report("reference", amplitudes);
  return recording;
}

void plan_record(Plan& plan) {
  const Index exposures = plan.is("kind", "phase_shift") ? plan.integer("exposures", 4) : 1;
  const Box frames = input_frames(plan, exposures > 1);
  std::vector<Setup> setups = read_setups(plan, frames, plan.numbers("distance"));
  set_output_grid(plan, setups, plan.numbers("distance"));
  report_focus(plan.host(), setups[0], plan.numbers("distance"));
  for (Setup& setup : setups) {
    std::swap(setup.y.pitch, setup.y.spacing);
    std::swap(setup.x.pitch, setup.x.spacing);
  }
  const Setup setup = setups[0];
  const Type real = plan.real_type(plan.input().planes[0].type);
  const Index sample_bytes = size_of(complex_of(real));
  Task& task = write_frames(plan, exposures > 1 ? stacked(frames, exposures) : frames, real);
  forget_grid(plan.output().metadata, exposures > 1 ? "zyx" : "yx");
  set_spacing(plan.output().metadata, 'y', setup.y.spacing);
  set_spacing(plan.output().metadata, 'x', setup.x.spacing);
  read_frames(task.uncut(exposures > 1 ? "z" : ""), complex_of(real), exposures > 1);
  task.working_memory(0, (3 * prepared_box(setup).count() + working_samples(setup)) * sample_bytes);
  plan.host().reserve(std::ssize(setups) * table_samples(setup) * sample_bytes);
  if (!plan.running()) return;
  const Recording recording = read_recording(plan, std::move(setups), exposures);
  with_precision(real, [&]<class Real>() { task.run(make_kernel<Real>(plan.host(), recording)); });
}

void check_record(const Values& parameters) {
  check_optics(parameters);
  along(parameters, "carrier", 'x', 0);
  if (parameters.has("carrier") && !parameters.is("kind", "offaxis")) {
    refuse("carrier", "'carrier' belongs to kind=offaxis; add that, or leave it out");
  }
  if (parameters.has("exposures") && !parameters.is("kind", "phase_shift")) {
    refuse("exposures", "'exposures' belongs to kind=phase_shift; add that, or leave it out");
  }
}

}  // namespace

Op record_op() {
  return {
      .name = "holo.record",
      .help =
          "Simulate the hologram of an object: in line, off axis or phase-shifted\n"
          "The object lies where holo.reconstruct finds it at the same distance, on the grid that "
          "the method gives there. The result is |object wave + reference|^2.",
      .example =
          "generate size=[64,64] holo.record wavelength=532nm pitch=5um distance=2mm kind=offaxis",
      .inputs = {frames_port("The object: the wave that leaves it, complex or real")},
      .outputs = {frames_port("The intensity at the sensor; exposures lie along z")},
      .parameters = optics_parameters(
          {distance_parameter("From the sensor to the object"),
           choice("kind", "inline offaxis phase_shift", "The reference wave").initial("inline"),
           number("reference", "The reference's amplitude; auto matches the first frame's peak")
               .words("auto")
               .initial("auto")
               .range(0, 1e15),
           number("carrier", "Off axis: the fringes' frequency, or [y, x]; 0.25 by default")
               .unit("cycles/pixel")
               .list()
               .range(-0.5, 0.5),
           integer("exposures", "Phase-shifted: how many, in equal steps; 4 by default")
               .range(3, 4096),
           choice("modulation", "amplitude phase", "What the samples are; a phase is in radians")
               .initial("amplitude"),
           flag("diffuse", "Give the object a rough surface: a random phase, new in each frame"),
           integer("seed", "Chooses the random phases").initial("0").at_least(0),
           length("spacing", "The object's pixel pitch; by default the method's own")
               .list()
               .at_least(1e-15),
           border_parameter(),
           fill_factor_parameter("The share of a pixel's width over which it collects light")}),
      .check = check_record,
      .plan = plan_record};
}

}  // namespace sigloom::holo
