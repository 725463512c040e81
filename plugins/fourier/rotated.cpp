// The transforms of planes that do not separate: rotated and scaled (3.38), and affine (3.35).
#include "fourier/affine_dft.hpp"
#include "fourier/ops.hpp"
#include "fourier/options.hpp"
#include "fourier/planar.hpp"

namespace sigloom::fourier {
namespace {

chirp::Grid input_grid(const Plan& plan, const Box& box, const std::string& axes, size_t index) {
  return grid(plan, box.size(axes[index]), along(plan, "signal_shift", axes, index, 0));
}

chirp::Grid output_grid(const Plan& plan, Index usual, const std::string& axes, size_t index) {
  const double size = along(plan, "size", axes, index, static_cast<double>(usual));
  return grid(plan, static_cast<Index>(size), along(plan, "spectrum_shift", axes, index, 0));
}

void plan_rotated(Plan& plan) {
  each_complex_plane(plan, [&](Task& task, const Box& input, Box& output) {
    const std::string axes = two_axes(plan, input);
    const Index side = std::max(input.size(axes[0]), input.size(axes[1]));
    const chirp::Phase period = chirp::Phase{plan.number("scale")} * side;
    const chirp::RotatedDftShape shape{.input_y = input_grid(plan, input, axes, 0),
                                       .input_x = input_grid(plan, input, axes, 1),
                                       .output_y = output_grid(plan, side, axes, 0),
                                       .output_x = output_grid(plan, side, axes, 1),
                                       .rate = sign(plan) / period,
                                       .angle = radians(plan),
                                       .gain = gain(plan, static_cast<double>(period * period))};
    run_planar<chirp::RotatedDft>(plan, task, axes, shape, output);
  });
  change_domain(plan);
}

double determinant(const std::vector<double>& matrix) {
  return matrix[0] * matrix[3] - matrix[1] * matrix[2];
}

void plan_affine(Plan& plan) {
  const std::vector<double>& matrix = plan.numbers("matrix");
  each_complex_plane(plan, [&](Task& task, const Box& input, Box& output) {
    const std::string axes = two_axes(plan, input);
    const Index height = input.size(axes[0]);
    const Index width = input.size(axes[1]);
    AffineDftShape shape{
        .input_y = input_grid(plan, input, axes, 0),
        .input_x = input_grid(plan, input, axes, 1),
        .output_y = output_grid(plan, height, axes, 0),
        .output_x = output_grid(plan, width, axes, 1),
        .gain = gain(plan, static_cast<double>(height * width) / std::abs(determinant(matrix)))};
    for (size_t i = 0; i < 4; ++i) {
      shape.rates[i] = chirp::Phase{sign(plan) * matrix[i]} / (i < 2 ? height : width);
    }
    run_planar<AffineDft>(plan, task, axes, shape, output);
  });
  change_domain(plan);
}

void refuse_inverse(const Values& parameters) {
  if (!parameters.flag("inverse")) return;
  refuse("inverse",
         "no inverse exists: a turned or sheared grid misses some frequencies and repeats others. "
         "To resample a picture, apply this op to its spectrum with the opposite 'sign'");
}

void check_affine(const Values& parameters) {
  refuse_inverse(parameters);
  const std::vector<double>& matrix = parameters.numbers("matrix");
  if (matrix.size() != 4) refuse("matrix", "'matrix' takes four numbers, as in [[1,0.2],[0,1]]");
  if (determinant(matrix) == 0 && !parameters.is("norm", "backward")) {
    refuse("matrix", "a singular matrix cannot be normalised; use norm=backward for the plain sum");
  }
}

std::vector<Parameter> with_grids(std::vector<Parameter> parameters) {
  parameters.insert(
      parameters.end(),
      {axes_parameter(), size_parameter("The result's size"),
       number("signal_shift", "Added to the signal's positions").list().range(-1e6, 1e6),
       number("spectrum_shift", "Added to the spectrum's positions").list().range(-1e6, 1e6),
       centered_parameter().initial("true"), sign_parameter(), norm_parameter(),
       flag("inverse", "Refused: this transform has no inverse"), real_parameter()});
  return parameters;
}

}  // namespace

Op rotated_op() {
  return {
      .name = "fourier.rotated",
      .help =
          "The 2-D DFT, turned by an angle and magnified by a scale\n"
          "Y(s, r) = sum X(l, k) exp(-2 pi i ((k r + l s) cos + (l r - k s) sin) / S) / S, with "
          "S = scale N. A frame that is not square counts as padded with zeros to N by N.",
      .example = "generate size=[64,64] fourier.rotated angle=30 scale=1.5",
      .parameters =
          with_grids({number("angle", "The turn of the result, counter-clockwise")
                          .unit("degrees")
                          .initial("0"),
                      number("scale", "How many times finer than the DFT's the frequencies lie")
                          .initial("1")
                          .range(1e-6, 1e6)}),
      .check = refuse_inverse,
      .plan = plan_rotated};
}

Op affine_op() {
  return {.name = "fourier.affine",
          .help =
              "The 2-D DFT on a grid of frequencies that a matrix shears, stretches or turns\n"
              "Y(s, r) = sum X(l, k) exp(-2 pi i (l p / H + k q / W)) sqrt(|det| / (H W)), with "
              "(p, q) = matrix (s, r).",
          .example = "generate size=[64,64] fourier.affine matrix=[[1,0.3],[0,0.8]]",
          .parameters = with_grids({number("matrix", "From the result's (y, x) to bins of the DFT")
                                        .list()
                                        .required()
                                        .range(-1e6, 1e6)}),
          .check = check_affine,
          .plan = plan_affine};
}

}  // namespace sigloom::fourier
