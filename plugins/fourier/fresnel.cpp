// The discrete Fresnel transforms (3.45) to (3.56). With E(t) = exp(i pi t), all but the
// convolutional one have the kernel E((k mu - r / mu + w)^2 / N) from object k to hologram r. The
// printed (3.47) to (3.56) have the other sign, which would not agree with (3.45).
#include "fourier/ops.hpp"
#include "fourier/options.hpp"
#include "fourier/planar.hpp"
#include "fourier/separable.hpp"

namespace sigloom::fourier {
namespace {

using chirp::half_turns;
using chirp::Phase;

/// The object's and the hologram's length, given that of the input.
std::pair<Index, Index> fresnel_lengths(const Plan& plan, std::string_view axes, size_t index,
                                        Index given) {
  const auto size =
      static_cast<Index>(along(plan, "size", axes, index, static_cast<double>(given)));
  return plan.flag("inverse") ? std::pair(size, given) : std::pair(given, size);
}

AxisTransform single_transform(const Plan& plan, std::string_view axes, size_t index, Index given) {
  const auto [object, hologram] = fresnel_lengths(plan, axes, index, given);
  const Phase mu = std::sqrt(Phase{along(plan, "focus", axes, index, 1)});
  const Phase scale = along(plan, "scale", axes, index, 1);
  const Phase rate = Phase(sign(plan)) / hologram;
  const Phase w =
      plan.is("kind", "invariant") ? hologram / (2 * mu) : along(plan, "shift", axes, index, 0);
  const auto object_chirp = [=](Phase k) {
    return half_turns(rate * (k * mu / scale) * (k * mu / scale + 2 * w));
  };
  const auto hologram_chirp = [=](Phase r) {
    return half_turns(rate * (r / mu - w) * (r / mu - w));
  };
  return {axes[index],
          {.input = grid(plan, object),
           .output = grid(plan, hologram),
           .rate = -rate / scale,
           .gain = 1 / std::sqrt(static_cast<double>(scale * hologram)),
           .input_weight = object_chirp,
           .output_weight = plan.is("kind", "partial") ? chirp::Weight() : hologram_chirp},
          plan.flag("inverse") ? Direction::adjoint : Direction::forward};
}

// The frequency s is signed. Over 0 .. N-1, as (3.55) is printed, the transform is unitary but is
// not propagation.
std::array<AxisTransform, 2> convolution(const Plan& plan, std::string_view axes, size_t index,
                                         Index length) {
  const Phase focus = along(plan, "focus", axes, index, 1);
  const Phase w = along(plan, "shift", axes, index, 0);
  const Phase rate = Phase(sign(plan)) / length;
  const Phase direction = plan.flag("inverse") ? -1 : 1;
  const auto transfer = [=](Phase s) {
    return half_turns(direction * rate * s * (2 * w - focus * s));
  };
  const chirp::Grid samples{length, 0};
  const chirp::Grid frequencies = chirp::centered(length);
  return {
      {{axes[index], {samples, frequencies, rate, 1 / static_cast<double>(length), {}, transfer}},
       {axes[index], {frequencies, samples, -rate}}}};
}

void plan_rotated_fresnel(Plan& plan, Task& task, const Box& input, Box& output) {
  const std::string axes = two_axes(plan, input);
  const auto [object_y, hologram_y] = fresnel_lengths(plan, axes, 0, input.size(axes[0]));
  const auto [object_x, hologram_x] = fresnel_lengths(plan, axes, 1, input.size(axes[1]));
  const Index side = std::max(hologram_y, hologram_x);
  const Phase focus = plan.number("focus");
  const Phase scale = plan.number("scale", 1);
  const bool inverse = plan.flag("inverse");
  const Phase rate = Phase(inverse ? -sign(plan) : sign(plan)) / side;
  const auto lens = [](Phase curvature) {
    return [curvature](Phase y, Phase x) { return half_turns(curvature * (y * y + x * x)); };
  };
  chirp::RotatedDftShape shape{.input_y = grid(plan, object_y),
                               .input_x = grid(plan, object_x),
                               .output_y = grid(plan, hologram_y),
                               .output_x = grid(plan, hologram_x),
                               .rate = -rate / scale,
                               .angle = inverse ? radians(plan) : -radians(plan),
                               .gain = 1 / static_cast<double>(scale * side),
                               .input_weight = lens(rate * focus / (scale * scale)),
                               .output_weight = lens(rate / focus)};
  if (inverse) {
    std::swap(shape.input_y, shape.output_y);
    std::swap(shape.input_x, shape.output_x);
    std::swap(shape.input_weight, shape.output_weight);
  }
  run_planar<chirp::RotatedDft>(plan, task, axes, shape, output);
}

void plan_fresnel(Plan& plan) {
  const bool convolutional = plan.is("kind", "convolutional");
  each_complex_plane(plan, [&](Task& task, const Box& input, Box& output) {
    if (plan.is("kind", "rotated")) return plan_rotated_fresnel(plan, task, input, output);
    const std::string axes = transform_axes(plan, input);
    std::vector<AxisTransform> transforms;
    for (size_t i = axes.size(); i-- > 0;) {
      if (convolutional) {
        const auto pair = convolution(plan, axes, i, input.size(axes[i]));
        transforms.insert(transforms.end(), pair.begin(), pair.end());
      } else {
        transforms.push_back(single_transform(plan, axes, i, input.size(axes[i])));
      }
    }
    run_separable(plan, task, transforms, output);
  });
  if (convolutional) {
    plan.output().forget_units();
  } else {
    change_domain(plan);
  }
}

void check_fresnel(const Values& parameters) {
  const std::string& kind = parameters.text("kind");
  const auto only_for = [&](const char* name, std::string_view kinds) {
    if (parameters.has(name) && kinds.find(kind) == std::string_view::npos) {
      refuse(name, "kind=", kind, " takes no '", name, "'; it belongs to kind=", kinds);
    }
  };
  only_for("shift", "shifted|partial|convolutional|scaled");
  only_for("scale", "scaled|rotated");
  only_for("size", "scaled|rotated");
  only_for("angle", "rotated");
  if (kind != "convolutional" && std::ranges::min(parameters.numbers("focus")) < 1e-12) {
    refuse("focus", "kind=", kind, " needs a 'focus' above 0; near 0, use kind=convolutional");
  }
  if (kind == "invariant" && parameters.flag("centered")) {
    refuse("centered",
           "kind=invariant centres the hologram itself; to centre the object too, use "
           "kind=canonical centered=true");
  }
}

}  // namespace

Op fresnel_op() {
  return {
      .name = "fourier.fresnel",
      .help =
          "The discrete Fresnel transforms, from object to hologram\n"
          "Y(r) = sum X(k) exp(i pi (k mu - r / mu + w)^2 / N) / sqrt(N). The canonical kind has "
          "w = 0 and the invariant one w = N / (2 mu); partial drops the factor that depends on r "
          "alone; convolutional keeps the sample spacing; scaled and rotated change the object's "
          "grid. For physical units, see holo.propagate.",
      .example = "generate size=[64,64] fourier.fresnel focus=1.5 centered=true",
      .parameters =
          {choice("kind", "canonical shifted invariant partial convolutional scaled rotated",
                  "Which transform")
               .initial("canonical"),
           number("focus", "mu^2 = wavelength distance / (N pitch^2); one value or one an axis")
               .list()
               .required()
               .range(0, 1e12),
           number("shift", "w, the joint shift of the two grids").list().range(-1e9, 1e9),
           number("scale", "How many times finer the object's grid is").list().range(1e-6, 1e6),
           number("angle", "The turn of the object as its grid shows it").unit("degrees"),
           size_parameter("The result's size, for the scaled and rotated kinds"), axes_parameter(),
           centered_parameter(),
           choice("sign", "plus minus", "The sign of the forward exponent").initial("plus"),
           flag("inverse",
                "From hologram to object, with the conjugate kernel. For the scaled and rotated "
                "kinds it returns only objects that both grids can hold"),
           real_parameter()},
      .check = check_fresnel,
      .plan = plan_fresnel};
}

}  // namespace sigloom::fourier
