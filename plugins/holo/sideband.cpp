#include "holo/analysis/carrier.hpp"
#include "holo/frames.hpp"
#include "holo/ops.hpp"
#include "holo/optics.hpp"
#include "holo/waves/spectrum.hpp"

namespace sigloom::holo {
namespace {

std::optional<Origin> find_reference(const Plan& plan) {
  if (plan.has_input(1)) return second_input;
  if (!plan.has("reference_plane")) return std::nullopt;
  const Dataset& input = plan.input();
  const bool automatic = plan.is("reference_plane", "auto");
  for (size_t index = 1; index < input.planes.size(); ++index) {
    const std::string& name = input.planes[index].name;
    const bool named = automatic ? name.starts_with("bg") || name.starts_with("background") ||
                                       name.starts_with("ref")
                                 : name == plan.text("reference_plane");
    if (named && input.planes[index].box == input.planes[0].box) return Origin{0, index};
  }
  if (automatic) return std::nullopt;
  refuse("reference_plane", "the input has no further plane '", plan.text("reference_plane"),
         "' of the same size as its first");
}

Sideband read_sideband(const Plan& plan, const Box& frames, Index channel) {
  Sideband sideband;
  if (plan.is("center", "auto")) {
    // An empty field shows the carrier best.
    const Origin origin = find_reference(plan).value_or(Origin{});
    const bool paired = !is_complex(plan.input(origin.port).planes[origin.plane].type);
    sideband =
        find_sideband(plan.host(), frame_of<double>(plan, origin, 0, channel).view(), paired);
    if (std::hypot(sideband.y, sideband.x) < 0.04) {
      plan.host().warn("the sideband lies within the zero order; is this an off-axis hologram?");
    }
  } else {
    sideband.y = along(plan, "center", 'y', 0) / static_cast<double>(frames.size('y'));
    sideband.x = along(plan, "center", 'x', 0) / static_cast<double>(frames.size('x'));
    sideband.radius = usual_radius(sideband.y, sideband.x);
  }
  if (plan.is("radius", "auto") && sideband.radius == 0) {
    refuse("center", "this sideband lies on the zero order or on its own twin; choose another ",
           "'center', or give 'radius'");
  }
  const double side = plan.flag("twin") ? -1 : 1;
  return {side * sideband.y, side * sideband.x, plan.number("radius", sideband.radius)};
}

/// One over the mean field of the reference holograms. Where that is dark, the gain stays finite.
template <class Real>
Array<std::complex<Real>> reference_gain(const Plan& plan, Origin origin, const Sideband& sideband,
                                         Index channel) {
  using Complex = std::complex<Real>;
  const Index count = count_frames(plan, origin);
  Array<Complex> mean;
  for (Index index = 0; index < count; ++index) {
    const Array<Complex> frame = frame_of<Real>(plan, origin, index, channel);
    const Array<Complex> field(frame.box);
    extract_sideband<Real>(plan.host(), sideband, frame.view(), field);
    if (index == 0) mean = Array<Complex>(frame.box, Complex{});
    // The fringes drift from frame to frame, and would average away.
    std::complex<double> overlap;
    for (Index i = 0, n = field.count(); i < n; ++i) overlap += mean[i] * std::conj(field[i]);
    const Complex weight(
        std::polar(1 / static_cast<double>(count), index > 0 ? std::arg(overlap) : 0));
    for (Index i = 0, n = field.count(); i < n; ++i) mean[i] += weight * field[i];
  }
  double power = 0;
  for (const Complex& value : mean.samples()) power += std::norm(value);
  if (!(power > 0)) refuse("reference", "the reference has no fringes in this sideband");
  const auto darkest = static_cast<Real>(0.01 * power / static_cast<double>(mean.count()));
  for (Complex& value : mean.samples())
    value = std::conj(value) / std::max(std::norm(value), darkest);
  return mean;
}

template <class Real>
Kernel sideband_kernel(const Plan& plan, const std::vector<Sideband>& sidebands) {
  using Complex = std::complex<Real>;
  const auto gains = std::make_shared<std::vector<Array<Complex>>>();
  const std::optional<Origin> reference = find_reference(plan);
  for (Index channel = 0; reference && channel < std::ssize(sidebands); ++channel) {
    gains->push_back(reference_gain<Real>(plan, *reference, sidebands[channel], channel));
  }
  return [sidebands, gains](const Tile& tile) {
    for_each_frame<Complex>(tile, false, [&](const Box& position, const ConstField<Real>& frame) {
      const Index channel = position.begin('c');
      const Field<Real> field = frame_at(tile.output<Complex>(), position);
      extract_sideband<Real>(tile.host(), sidebands[channel], frame, field);
      if (gains->empty()) return;
      for_each_pixel(tile.host(), field.box,
                     [&](Index y, Index x) { field(y, x) *= (*gains)[channel](y, x); });
    });
  };
}

void plan_sideband(Plan& plan) {
  const Box frames = input_frames(plan);
  const Type type = complex_of(plan.real_type(plan.input().planes[0].type));
  Task& task = write_frames(plan, frames, type);
  read_frames(task, type);
  if (plan.has_input(1)) require_same_frames(plan, frames, "reference");
  if (const std::optional<Origin> reference = find_reference(plan)) {
    plan.host().report("references", count_frames(plan, *reference));
    plan.host().reserve(frames.size('c') * frames.size('y') * frames.size('x') * size_of(type));
  }
  if (!plan.running()) return;

  std::vector<Sideband> sidebands;
  std::vector<double> centers;
  std::vector<double> radii;
  for (Index channel = 0; channel < frames.size('c'); ++channel) {
    const Sideband& found = sidebands.emplace_back(read_sideband(plan, frames, channel));
    centers.push_back(found.y * static_cast<double>(frames.size('y')));
    centers.push_back(found.x * static_cast<double>(frames.size('x')));
    radii.push_back(found.radius);
  }
  plan.host().report("center", centers, "px");
  plan.host().report("radius", radii);
  task.run((is_double(type) ? sideband_kernel<double> : sideband_kernel<float>)(plan, sidebands));
}

void check_sideband(const Values& parameters) {
  if (!parameters.is("center", "auto") && parameters.numbers("center").size() != 2) {
    refuse("center", "'center' takes a row and a column of the DFT, as in center=[238,308]");
  }
}

}  // namespace

Op sideband_op() {
  return {
      .name = "holo.sideband",
      .help =
          "Cut the sideband out of an off-axis hologram and move it to zero frequency\n"
          "It is found in the first frame, and stays there for the others, so that the phase of "
          "a clip is steady. The result is the complex field at the sensor.",
      .example =
          "generate size=[64,64] holo.record wavelength=532nm pitch=5um distance=2mm kind=offaxis "
          "holo.sideband",
      .inputs = {frames_port("The off-axis hologram"),
                 Port("reference",
                      "One hologram of the empty field, or many. The sideband is found in it, and "
                      "the result is divided by its field",
                      "array")
                     .optional()},
      .outputs = {frames_port("The complex field at the sensor")},
      .parameters =
          {number("center", "[row, column] of the sideband in the DFT, signed, from zero frequency")
               .list()
               .words("auto")
               .initial("auto")
               .range(-1e9, 1e9),
           number(
               "radius",
               "What to keep around it; auto is a third of its frequency, or half if it is diffuse")
               .unit("cycles/pixel")
               .words("auto")
               .initial("auto")
               .range(0, 1)
               .above(0),
           flag("twin", "Take the opposite sideband: the conjugate field"),
           text("reference_plane",
                "The plane of the input that holds the reference, if none is given; auto takes one "
                "whose name starts with bg, background or ref")},
      .check = check_sideband,
      .plan = plan_sideband};
}

}  // namespace sigloom::holo
