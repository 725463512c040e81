// Scans a range of distances for the sharpest picture, then closes in on it by golden sections.
#include "holo/analysis/sharpness.hpp"
#include "holo/focus_stack.hpp"
#include "holo/frames.hpp"
#include "holo/ops.hpp"
#include "holo/optics.hpp"
#include "holo/waves/spectrum.hpp"
#include "holo/waves/validity.hpp"

namespace sigloom::holo {
namespace {

using Score = std::function<double(double distance)>;

std::vector<double> candidates(const Values& parameters) {
  std::vector<double> list = parameters.numbers("distance");
  std::ranges::sort(list);
  if (list.size() > 2) return list;
  const double first = list.front();
  const double last = list.back();
  list.resize(static_cast<size_t>(parameters.integer("planes")));
  for (size_t i = 0; i < list.size(); ++i) {
    list[i] = std::lerp(first, last, static_cast<double>(i) / static_cast<double>(list.size() - 1));
  }
  return list;
}

Measure measure_for(const Plan& plan, const Setup& setup) {
  if (plan.is("measure", "peak")) return Measure::peak;
  if (plan.is("measure", "contrast")) return Measure::contrast;
  if (plan.is("measure", "flatness")) return Measure::flatness;
  // Camera frames that are carried on their own grid keep their twin image over the object.
  const bool in_line =
      !is_complex(plan.input().planes[0].type) && !is_single_transform(setup.method);
  return plan.is("measure", "edges") || in_line ? Measure::edges : Measure::gradient;
}

/// From 0 to 1: how far the peak stands above the curve's other peaks, and above `scatter`, the
/// share by which noise alone moves the curve. `top` is the height of the peak between the planes.
double clarity(std::vector<double> curve, Index peak, double top, double scatter) {
  double rival = 0;
  for (const Index direction : {-1, 1}) {
    double valley = top;
    for (Index i = peak + direction; i >= 0 && i < std::ssize(curve); i += direction) {
      valley = std::min(valley, curve[i]);
      rival = std::max(rival, curve[i] - valley);
    }
  }
  const double height = top - std::ranges::min(curve);
  if (!(height > 0)) return 0;
  const double rise = (top - median(curve)) / std::abs(top);
  return std::min(1 - rival / height, rise / (rise + 3 * scatter));
}

/// Narrows [low, high] around `best`, whose score is `highest`, and raises that.
double refine(const Score& score, double low, double best, double high, double& highest,
              double tolerance) {
  constexpr double section = 2 - std::numbers::phi;
  for (int pass = 0; pass < 64 && high - low > tolerance; ++pass) {
    const double probe = std::lerp(best, high - best > best - low ? high : low, section);
    const double value = score(probe);
    if (value > highest) {
      (probe > best ? low : high) = std::exchange(best, probe);
      highest = value;
    } else {
      (probe > best ? high : low) = probe;
    }
  }
  return best;
}

/// Fills `curve` and returns the best distance.
double search(const Plan& plan, Setup setup, const std::vector<double>& distances,
              std::vector<double>& curve) {
  const Host& host = plan.host();
  // On a single transform's grid the zero order shrinks with distance, which would pass for focus.
  if (plan.is("zero_order", "auto") && setup.zero_order == ZeroOrder::mean &&
      is_single_transform(setup.method)) {
    setup.zero_order = ZeroOrder::highpass;
  }
  const Array<std::complex<float>> prepared(prepared_box(setup));
  prepare<float>(host, setup, first_frame<float>(plan, 0).view(), prepared);
  const Array<std::complex<float>> field(Box("yx", {setup.y.outputs, setup.x.outputs}));
  const Measure measure = measure_for(plan, setup);
  const Score score = [&](double distance) {
    set_output_grid(plan, {&setup, 1}, {&distance, 1});
    make_step<float>(host, setup, setup.equivalent(distance), false)(host, prepared.view(), field);
    return sharpness(host, field.view(), measure, plan.integer("window"));
  };
  std::ranges::transform(distances, curve.begin(), score);

  const Index last = std::ssize(curve) - 1;
  const Index peak = std::ranges::max_element(curve) - curve.begin();
  const double tolerance = plan.number("tolerance", (distances[last] - distances[0]) / 1000);
  double top = curve[peak];
  const double best = refine(score, distances[std::max<Index>(peak - 1, 0)], distances[peak],
                             distances[std::min(peak + 1, last)], top, tolerance);
  const double side = measure == Measure::edges ? 1 : plan.number("window");
  const double confidence = clarity(curve, peak, top, 2 * side / std::sqrt(field.count()));
  host.report("confidence", std::round(100 * confidence) / 100);
  if (best - distances[0] <= tolerance || distances[last] - best <= tolerance) {
    host.warn(concat("the picture is sharpest at an end of the range, ", spell_length(best),
                     "; widen 'distance', or try another 'measure'"));
  } else if (confidence < 0.4) {
    host.warn(concat("the sharpness has no clear peak, so ", spell_length(best),
                     " may not be the focus; look at 'curve', frame one object with 'center' and ",
                     "'size', or try more 'planes' or another 'measure'"));
  }
  return best;
}

void plan_autofocus(Plan& plan) {
  const std::vector<double> distances = candidates(plan);
  std::vector<double> covered = distances;
  if (distances.front() < 0 && distances.back() > 0) covered.push_back(0);
  std::vector<Setup> setups = read_setups(plan, input_frames(plan), covered);
  set_output_grid(plan, setups, covered);
  const Setup& setup = setups[0];
  if (2 * plan.integer("window") > std::min(setup.y.outputs, setup.x.outputs)) {
    refuse("window", "'window' must fit twice into the picture's ", setup.y.outputs, "x",
           setup.x.outputs, " pixels; lower it");
  }
  plan.host().reserve((prepared_box(setup).count() + setup.y.outputs * setup.x.outputs) *
                      size_of(Type::complex64));

  std::vector<double> curve(distances.size());
  const double best = plan.running() ? search(plan, setup, distances, curve) : distances.back();
  if (plan.running()) plan.host().report("distance", best, "m");
  plan_focus_stack(plan, setups, {best});
  if (plan.wants(1)) write_table(plan, 1, {{"distance", distances}, {"sharpness", curve}});
}

void check_autofocus(const Values& parameters) {
  check_optics(parameters);
  const auto [nearest, farthest] = std::ranges::minmax(parameters.numbers("distance"));
  if (nearest == farthest) {
    refuse("distance", "'distance' takes the ends of the search, as in distance=[0.3m,0.6m]");
  }
  const std::string& method = parameters.text("method");
  if (nearest < 0 && farthest > 0 && method != "auto" && method != "angular" &&
      method != "convolution") {
    refuse("distance", "method=", method, " cannot pass a distance of 0; search one side of it");
  }
}

}  // namespace

Op autofocus_op() {
  return {
      .name = "holo.autofocus",
      .help =
          "Find the distance at which a hologram is in focus, and reconstruct it there\n"
          "The first frame and channel decide. To judge one object among several, frame it with "
          "center and size.",
      .example =
          "generate size=[64,64] holo.record wavelength=532nm pitch=5um distance=2mm "
          "kind=phase_shift "
          "holo.phase_shift holo.autofocus wavelength=532nm distance=[1mm,3mm]",
      .inputs = {frames_port("The hologram: camera frames, or a complex field at the sensor")},
      .outputs = {frames_port("The complex field in focus"),
                  Port("curve", "The sharpness at each distance of the scan", "table")},
      .parameters = reconstruction_parameters(
          {distance_parameter("The two ends of the search, or all distances of the scan").list(),
           integer("planes", "How many distances to scan between two ends")
               .initial("25")
               .range(3, 1 << 16),
           length("tolerance", "When to stop closing in; by default a thousandth of the range")
               .above(0),
           choice(
               "measure", "gradient peak contrast flatness edges",
               "What counts as sharp: steps of the magnitude, a bright spot, contrast, for a pure "
               "phase object an even magnitude, or thin edges of any kind. For an in-line "
               "hologram, gradient means edges")
               .initial("gradient"),
           integer("window", "The side of the squares over which speckle is averaged first")
               .initial("8")
               .range(1, 1024)}),
      .check = check_autofocus,
      .plan = plan_autofocus};
}

}  // namespace sigloom::holo
