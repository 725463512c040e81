// Phase-shifting holography (A.1): exposure k is b + 2 Re(c exp(-i theta_k)), where c is the object
// wave times the conjugate reference. Least squares finds c for any shifts; for equal steps it is
// (A.2), the mean of the exposures times exp(i theta_k).
#include <numeric>
#include <sigloom/axes.hpp>
#include <sigloom/geometry.hpp>

#include "holo/frames.hpp"
#include "holo/ops.hpp"

namespace sigloom::holo {
namespace {

using Complex = std::complex<double>;

/// c is the sum of the exposures times these.
std::vector<Complex> weights(const std::vector<double>& degrees) {
  const auto count = static_cast<double>(degrees.size());
  std::vector<Complex> phasors;
  Complex mean;
  for (const double angle : degrees) {
    phasors.push_back(chirp::half_turns(Phase{angle} / 180));
    mean += phasors.back() / count;
  }
  // With the mean phasor taken out, b drops away: sum H p = c sum |p|^2 + conj(c) sum p^2.
  double power = 0;
  Complex skew;
  for (Complex& phasor : phasors) {
    phasor -= mean;
    power += std::norm(phasor);
    skew += phasor * phasor;
  }
  const double determinant = power * power - std::norm(skew);
  if (!(determinant > 1e-10 * count * count)) {
    refuse("angles",
           "phase shifting needs at least three exposures with different shifts, such as "
           "angles=[0,120,240]");
  }
  for (Complex& phasor : phasors)
    phasor = (power * phasor - skew * std::conj(phasor)) / determinant;
  return phasors;
}

char exposure_axis(const Plan& plan, const Box& frames) {
  const std::string outer = inner_axes(Box(frames).erase('y').erase('x'));
  if (outer.empty()) {
    fail("phase shifting needs at least three exposures, but the input is one frame, ",
         frames.describe(),
         "; read a file of pages or a numbered sequence, or join them with stack");
  }
  return chosen_axis(plan, "axis", outer, outer.back());
}

std::vector<double> shifts(const Plan& plan, Index length) {
  if (plan.has("angles")) return plan.numbers("angles");
  if (!plan.has("exposures") && (length < 3 || length > 4096)) {
    refuse("exposures", length < 3
                            ? concat("phase shifting needs at least three exposures, not ", length)
                            : "say how many frames make one hologram, as in exposures=4");
  }
  std::vector<double> degrees(static_cast<size_t>(plan.integer("exposures", length)));
  for (size_t k = 0; k < degrees.size(); ++k) {
    degrees[k] = 360 * static_cast<double>(k) / static_cast<double>(degrees.size());
  }
  return degrees;
}

/// The share of the fringes that the shifts leave unexplained, in the middle of the first hologram.
/// Noise leaves a residual too, but none that follows c. Three exposures leave none at all; there
/// wrong shifts show as fringes in b, which can be told from the object's own shading if the phase
/// takes all values.
double misfit(const Plan& plan, char axis, const std::vector<double>& degrees) {
  const std::vector<Complex> factors = weights(degrees);
  const Index count = std::ssize(factors);
  Box region = plan.input().planes[0].box;
  for (const char name : std::string(region.names())) {
    const Index most = name == 'y' || name == 'x' ? (count > 16 ? 32 : 256) : 1;
    const Index length = name == axis ? count : std::min(most, region.size(name));
    region.set(name, most > 1 ? (region.size(name) - length) / 2 : 0, length);
  }
  const Array<double> samples = plan.sample<double>(0, 0, region);
  std::vector<Complex> phasors(count);
  for (Index k = 0; k < count; ++k) phasors[k] = chirp::half_turns(Phase{degrees[k]} / 180);
  std::vector<Complex> leaks(count);  // the sums of each residual times c
  std::vector<double> rest(count);
  Complex field_sum, leak_of_b, square_sum;
  double b_sum = 0;
  double power = 0;
  const auto add_pixel = [&](const View<double>& exposures) {
    Complex c;
    for (Index k = 0; k < count; ++k) c += factors[k] * exposures(k);
    for (Index k = 0; k < count; ++k)
      rest[k] = exposures(k) - 2 * (c * std::conj(phasors[k])).real();
    const double b = std::accumulate(rest.begin(), rest.end(), 0.0) / static_cast<double>(count);
    for (Index k = 0; k < count; ++k) leaks[k] += (rest[k] - b) * c;
    field_sum += c;
    square_sum += c * c;
    leak_of_b += b * c;
    b_sum += b;
    power += std::norm(c);
  };
  for_each_slice({&axis, 1}, add_pixel, samples.view());
  const auto pixels = static_cast<double>(region.count()) / static_cast<double>(count);
  if (!(power > 1e-10 * b_sum * b_sum / pixels)) return 0;
  if (count > 3) {
    double sum = 0;
    for (const Complex& leak : leaks) sum += std::norm(leak);
    return std::sqrt(sum / static_cast<double>(count)) / power;
  }
  const bool all_phases = std::norm(field_sum) < 0.05 * power * pixels;
  const double by_chance = 3 / std::sqrt(pixels);
  const double leak = std::abs(leak_of_b - b_sum / pixels * field_sum) / power;
  return all_phases ? std::min(leak, std::abs(square_sum) / power) - by_chance : 0;
}

template <class Real>
void combine(const Tile& tile, char axis, const std::vector<Complex>& factors) {
  using Sample = std::complex<Real>;
  const View<Sample> output = tile.output<Sample>();
  const View<const Real> input = tile.input<Real>();
  fill(output, Sample{});
  for (Index group = output.begin(axis); group < output.box.end(axis); ++group) {
    for (Index k = 0; k < std::ssize(factors); ++k) {
      const Sample factor(factors[k]);
      for_each_row(
          [factor](Index length, Sample* sum, const Real* exposure) {
            for (Index i = 0; i < length; ++i) sum[i] += factor * exposure[i];
          },
          output.slice(axis, group), input.slice(axis, group * std::ssize(factors) + k));
    }
  }
}

void plan_phase_shift(Plan& plan) {
  Box box = input_frames(plan);
  const char axis = exposure_axis(plan, box);
  const Index length = box.size(axis);
  const std::vector<Complex> factors = weights(shifts(plan, length));
  const Index count = std::ssize(factors);
  if (length == open_length) fail("exposures cannot be counted in a pipe; read them from a file");
  if (length % count != 0) {
    fail("the ", length, " frames along ", axis, " are not whole groups of ", count,
         " exposures; select the frames that are");
  }
  if (const double share = plan.running() ? misfit(plan, axis, shifts(plan, length)) : 0;
      share > 0.04) {
    plan.host().warn(concat("the exposures do not fit ",
                            plan.has("angles") ? "'angles'" : "equal steps of one turn", ": ",
                            std::round(100 * share), "% of their fringes is unexplained, and ",
                            "will ripple the result; give the true shifts as 'angles'"));
  }
  length == count ? box.erase(axis) : box.resize(axis, length / count);
  const Type real = plan.real_type(plan.input().planes[0].type);
  Task& task = write_frames(plan, box, complex_of(real));
  TaskInput& input = task.read(0, 0, real).require_finite(false);
  if (length == count) {
    forget_grid(plan.output().metadata, {&axis, 1});
  } else {
    keep_samples(plan.output().metadata, axis, 0, length / count, count);
    input.mapped({&axis, 1}, [=](const Box& tile, Box& region) {
      region.set(axis, tile.begin(axis) * count, tile.size(axis) * count);
    });
  }
  task.run_real(
      [axis, factors]<class Real>(const Tile& tile) { combine<Real>(tile, axis, factors); });
}

void check_phase_shift(const Values& parameters) {
  if (parameters.integer("exposures", 3) < 3) {
    refuse("exposures",
           "phase shifting needs at least three exposures: two leave the twin image in");
  }
  if (!parameters.has("angles")) return;
  const Index count = std::ssize(weights(parameters.numbers("angles")));
  if (parameters.integer("exposures", count) != count) {
    refuse("exposures", "'angles' lists ", count, " exposures; leave 'exposures' out");
  }
}

}  // namespace

Op phase_shift_op() {
  return {
      .name = "holo.phase_shift",
      .help =
          "Recover the complex field from three or more phase-shifted exposures\n"
          "The result is the object wave times the conjugate reference, with no zero order and "
          "no twin image. A clip of several groups of exposures gives a clip.",
      .example =
          "generate size=[64,64] holo.record wavelength=532nm pitch=5um distance=2mm "
          "kind=phase_shift "
          "holo.phase_shift",
      .inputs = {frames_port("The exposures")},
      .outputs = {frames_port("The complex field at the sensor")},
      .parameters =
          {number("angles",
                  "The reference's phase in each exposure; by default equal steps of one turn")
               .unit("degrees")
               .list(),
           integer("exposures", "How many frames make one hologram; by default all").range(1, 4096),
           text("axis", "Where the exposures lie; by default z, or else t")},
      .check = check_phase_shift,
      .plan = plan_phase_shift};
}

}  // namespace sigloom::holo
