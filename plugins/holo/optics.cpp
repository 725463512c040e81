#include "holo/optics.hpp"

#include <sigloom/units.hpp>

#include "holo/waves/validity.hpp"

namespace sigloom::holo {
namespace {

Parameter positive_length(const char* name, const char* help) {
  return length(name, help).list().at_least(1e-15);
}

/// A bare number is in metres, so one of `limit` or more has most likely lost its unit.
void refuse_missing_unit(const Values& parameters, const char* name, double limit) {
  if (!parameters.has(name)) return;
  for (const double value : parameters.numbers(name)) {
    if (value < limit) continue;
    const bool nanometres = std::string_view(name) == "wavelength" && value >= 50;
    refuse(name, "'", name, "' is ", value, " metres, as a bare number counts; did you mean ",
           value, nanometres ? "nm?" : "um?");
  }
}

double recorded_pitch(const Plan& plan, char axis) {
  const double spacing = spacing_in(plan.input().metadata, axis, "m");
  if (spacing > 0 && std::isfinite(spacing)) return spacing;
  refuse("pitch", "the input does not carry its pixel pitch; give it, as in pitch=6.8um");
}

AxisSetup read_axis(const Plan& plan, const Box& frames, char axis) {
  const double pitch =
      plan.has("pitch") ? along(plan, "pitch", axis, 0) : recorded_pitch(plan, axis);
  return {.inputs = frames.size(axis), .pitch = Phase{pitch} / plan.number("magnification", 1)};
}

Setup read_common(const Plan& plan, const Box& frames) {
  Setup setup{.y = read_axis(plan, frames, 'y'), .x = read_axis(plan, frames, 'x')};
  const auto* const named = std::ranges::find(method_names, plan.text("method"));
  if (named != method_names.end()) setup.method = static_cast<Method>(named - method_names.begin());
  setup.padded = plan.is("border", "constant");
  if (plan.is("aliasing", "mask")) setup.aliasing = Aliasing::mask;
  if (plan.is("aliasing", "fragments")) setup.aliasing = Aliasing::fragments;
  if (!plan.has("zero_order")) return setup;

  setup.always_forward = true;
  const bool intensity = !is_complex(plan.input().planes[0].type);
  if (plan.is("zero_order", "mean") || (plan.is("zero_order", "auto") && intensity)) {
    setup.zero_order = ZeroOrder::mean;
  }
  if (plan.is("zero_order", "highpass")) setup.zero_order = ZeroOrder::highpass;
  setup.source = plan.number("source", 0);
  setup.cutoff = plan.number("cutoff");
  setup.fill_factor = plan.number("fill_factor");
  return setup;
}

void set_axis_grid(const Values& parameters, const Setup& setup, char name, double nearest,
                   AxisSetup& axis) {
  const bool natural = is_single_transform(setup.method) && setup.aliasing != Aliasing::fragments;
  axis.spacing = natural ? natural_spacing(axis, setup.wavelength, nearest) : axis.pitch;
  if (parameters.has("spacing")) axis.spacing = along(parameters, "spacing", name, 0);
  axis.outputs =
      static_cast<Index>(along(parameters, "size", name, static_cast<double>(axis.inputs)));
  axis.center = along(parameters, "center", name, 0);
}

}  // namespace

std::vector<Parameter> optics_parameters(const std::vector<Parameter>& others) {
  std::vector<Parameter> list{
      positive_length("wavelength", "In vacuum; one value, or one for each channel").required(),
      positive_length("pitch", "The pixel pitch, or [y, x]; by default the input's own"),
      number("index", "The refractive index of the medium").initial("1").range(0.01, 100),
      choice("method", "auto fraunhofer fourier convolution angular kirchhoff",
             "The diffraction formula; auto goes by mu^2 = wavelength distance / (N pitch^2)")
          .initial("auto")};
  list.insert(list.end(), others.begin(), others.end());
  return list;
}

Parameter distance_parameter(const char* help) {
  return length("distance", help).required().range(-1e9, 1e9);
}

Parameter border_parameter() {
  return choice("border", "auto periodic constant",
                "For convolution and angular: light wraps round the frame, or leaves it through "
                "padding. auto pads only where method=auto finds no method valid without")
      .initial("auto");
}

Parameter fill_factor_parameter(const char* help) {
  return number("fill_factor", help).initial("0").range(0, 1);
}

std::vector<Parameter> propagation_parameters(std::vector<Parameter> others) {
  others.insert(
      others.end(),
      {positive_length("spacing",
                       "The result's pixel pitch, or [y, x]; by default the method's own, and the "
                       "finest of those for several wavelengths or distances"),
       integer("size", "The result's size, or [y, x]; by default the input's")
           .list()
           .range(1, 1 << 20),
       length("center", "Where the result's middle lies, [y, x], from the axis")
           .list()
           .range(-1e6, 1e6),
       border_parameter(),
       choice("aliasing", "keep mask fragments",
              "For the fourier method below mu^2 = 1: use all samples, only the central mu^2 N, or "
              "for each part of the result those that face it")
           .initial("keep")});
  return optics_parameters(others);
}

std::vector<Parameter> reconstruction_parameters(std::vector<Parameter> others) {
  others.insert(
      others.end(),
      {choice("zero_order", "auto mean highpass keep",
              "What to take out first; auto takes the mean from real input only")
           .initial("auto"),
       number("cutoff", "Where zero_order=highpass lets half through")
           .unit("cycles/pixel")
           .initial("0.05")
           .range(1e-6, 0.5),
       fill_factor_parameter("The sensitive share of a pixel's width, whose blur is divided out"),
       number("magnification",
              "Of a microscope. The pitch is then the camera's, and all other lengths are at the "
              "sample")
           .range(1e-3, 1e6),
       length("source",
              "For a diverging beam, from the point source to the sensor. The result's pitch is "
              "then that at the object")
           .range(1e-9, 1e9)});
  return propagation_parameters(std::move(others));
}

void check_optics(const Values& parameters) {
  refuse_missing_unit(parameters, "wavelength", 0.1);
  refuse_missing_unit(parameters, "pitch", 0.05);
  refuse_missing_unit(parameters, "spacing", 1);
  for (const char* name : {"pitch", "spacing", "size", "center"}) along(parameters, name, 'x', 0);
  if (parameters.has("source")) {
    if (span_of(parameters.numbers("distance")).farthest >= parameters.number("source")) {
      refuse("distance",
             "the object must lie between the sensor and the source; 'distance' counts ",
             "from the sensor, and must be less than 'source'");
    }
    for (const char* name : {"spacing", "center"}) {
      if (parameters.has(name))
        refuse(name, "'", name, "' cannot go with 'source'; crop the result");
    }
  }
  const std::string method = parameters.text("method", "auto");
  if (parameters.text("aliasing", "keep") != "keep" && method != "fourier") {
    refuse("aliasing", "'aliasing' belongs to method=fourier; add that, or leave it out");
  }
  if (method == "kirchhoff" && parameters.has("spacing")) {
    refuse("spacing",
           "method=kirchhoff keeps the pitch; for another, use method=angular or fourier");
  }
  if (method == "auto" || method == "angular" || method == "convolution") return;
  if (parameters.is("border", "periodic")) {
    refuse("border", "method=", method, " has no periodic border; use method=angular");
  }
  if (parameters.has("distance") && span_of(parameters.numbers("distance")).nearest < 1e-15) {
    refuse("distance", "method=", method, " cannot reach a distance of 0; use method=angular");
  }
}

double along(const Values& parameters, std::string_view name, char axis, double fallback) {
  if (!parameters.has(name)) return fallback;
  const std::vector<double>& list = parameters.numbers(name);
  if (list.size() > 2) refuse(name, "'", name, "' takes one value or [y, x], not ", list.size());
  return axis == 'y' ? list.front() : list.back();
}

std::vector<Setup> read_setups(const Plan& plan, const Box& frames,
                               std::span<const double> distances) {
  const std::vector<double>& wavelengths = plan.numbers("wavelength");
  if (wavelengths.size() != 1 && std::ssize(wavelengths) != frames.size('c')) {
    refuse("wavelength", "'wavelength' has ", wavelengths.size(), " values, but the input is ",
           frames.describe(), "; give one, or one for each channel");
  }
  std::vector<Setup> setups(static_cast<size_t>(frames.size('c')), read_common(plan, frames));
  for (size_t i = 0; i < setups.size(); ++i) {
    setups[i].wavelength = wavelengths[i % wavelengths.size()] / plan.number("index");
  }
  const Range range = span_of(setups[0].equivalent(distances));
  if (plan.is("method", "auto")) choose_method(setups, range, !plan.is("border", "periodic"));
  if (const std::string warning = validity_warning(setups, range); !warning.empty()) {
    plan.host().warn(warning);
  }
  const Setup& first = setups[0];
  plan.host().report("method", method_names[static_cast<size_t>(first.method)]);
  if (is_spectral(first.method))
    plan.host().report("border", first.padded ? "constant" : "periodic");

  return setups;
}

void set_output_grid(const Values& parameters, std::span<Setup> setups,
                     std::span<const double> distances) {
  Setup finest = std::ranges::min(setups, {}, &Setup::wavelength);
  const double nearest = finest.equivalent(span_of(distances).nearest);
  set_axis_grid(parameters, finest, 'y', nearest, finest.y);
  set_axis_grid(parameters, finest, 'x', nearest, finest.x);
  for (Setup& setup : setups) {
    setup.y = finest.y;
    setup.x = finest.x;
  }
}

void report_focus(const Host& host, const Setup& setup, std::span<const double> distances) {
  const double nearest = setup.equivalent(span_of(distances).nearest);
  host.report("mu_squared", std::vector{focus(setup.y, setup.wavelength, nearest),
                                        focus(setup.x, setup.wavelength, nearest)});
}

void set_spacing(Values& metadata, char axis, Phase metres) {
  metadata.set(meta::spacing(axis), static_cast<double>(metres * 1e6));
  metadata.set(meta::unit(axis), "um");
}

}  // namespace sigloom::holo
