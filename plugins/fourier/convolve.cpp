// Convolution with a kernel from a port or from a list of taps.
#include <sigloom/axes.hpp>

#include "fourier/filtering.hpp"
#include "fourier/ops.hpp"
#include "fourier/options.hpp"

namespace sigloom::fourier {
namespace {

/// The same taps along each axis.
FilterKernel listed_kernel(const Plan& plan, const Box& data) {
  const std::vector<double>& list = plan.numbers("kernel");
  Box box;
  for (const char axis : transform_axes(plan, data)) box.insert(box.rank, axis, std::ssize(list));
  return {box, [box, &list] {
            Taps taps(box, 1);
            for (Index tap = 0; tap < taps.count(); ++tap) {
              for (int i = 0; i < box.rank; ++i)
                taps[tap] *= list[tap / taps.stride[i] % box.shape[i]];
            }
            return taps;
          }};
}

FilterKernel connected_kernel(const Plan& plan, const Box& data) {
  const Box& given = plan.input(1).planes.at(0).box;
  const auto rank = static_cast<size_t>(given.rank);
  if (plan.input(1).planes.size() != 1 || rank == 0 || given.has('c')) {
    refuse("kernel", "the kernel must be one plane without channels; pick one with select");
  }
  const bool named_alike =
      std::ranges::all_of(given.names(), [&](char axis) { return data.has(axis); });
  const std::string axes = plan.has("axes") ? transform_axes(plan, data)
                           : named_alike    ? std::string(given.names())
                                            : inner_axes(data, rank);
  if (axes.size() != rank) {
    refuse("kernel", "the kernel is ", given.describe(), ", which does not fit the axes ", axes,
           "; give 'axes' one letter for each axis of the kernel");
  }
  const Box box(axes, std::span<const Index>(given.shape, rank));
  return {box, [box, &plan] {
            Taps taps = plan.sample<std::complex<double>>(1);
            taps.box = box;
            return taps;
          }};
}

void normalize(const Taps& taps) {
  std::complex<double> sum;
  double magnitudes = 0;
  for (const auto& tap : taps.samples()) {
    sum += tap;
    magnitudes += std::abs(tap);
  }
  // Taps that sum to 0 leave their rounding errors, which may be those of float.
  if (std::abs(sum) <= std::numeric_limits<float>::epsilon() * magnitudes) {
    refuse("normalize", "the kernel sums to 0, so leave 'normalize' off");
  }
  for (auto& tap : taps.samples()) tap /= sum;
}

/// The kernel as it is applied to samples of `type`.
FilterKernel prepared(FilterKernel kernel, bool normalized, Type type) {
  const double largest =
      is_double(type) ? std::numeric_limits<double>::max() : std::numeric_limits<float>::max();
  kernel.taps = [make = kernel.taps, normalized, largest] {
    Taps taps = make();
    for (Index i = 0; i < taps.count(); ++i) {
      if (std::abs(taps[i]) <= largest) continue;
      refuse("kernel", "sample ", i, " of the kernel is not finite in the data's precision; ",
             "use repair on it, or scale it down");
    }
    if (normalized) normalize(taps);
    return taps;
  };
  return kernel;
}

void plan_convolve(Plan& plan) {
  if (plan.has_input(1) == plan.has("kernel")) {
    refuse("kernel", "give one 'kernel': a file, an earlier step, or a list of taps");
  }
  const bool complex_kernel = plan.has_input(1) && is_complex(plan.input(1).planes.at(0).type);
  plan.each_color_plane([&](Task& task, size_t index) {
    Plane& plane = plan.output().planes[index];
    if (complex_kernel || is_complex(plan.input().planes[index].type)) {
      plane.forget_units().type = complex_of(plane.type);
    }
    task.input().as(plane.type);
    const FilterKernel kernel = prepared(
        plan.has_input(1) ? connected_kernel(plan, plane.box) : listed_kernel(plan, plane.box),
        plan.flag("normalize"), plane.type);
    if (kernel.box.has('c') && plan.input().color_channels(index) < plane.box.size('c')) {
      refuse("axes", "the last channel is alpha, which is not filtered; drop it with select");
    }
    if (plan.is("border", "periodic")) {
      run_cyclic(plan, task, kernel, along_kernel(plane.box, kernel.box));
    } else if (plan.is("border", "symmetric") && !complex_kernel) {
      run_mirrored(plan, task, kernel);
    } else {
      task.input().border(chosen_border(plan), plan.number("fill"));
      run_in_blocks(plan, task, kernel);
    }
  });
}

void check_convolve(const Values& parameters) {
  check_division(parameters, "; only border=periodic has one");
  if (parameters.number("fill") != 0 && !parameters.is("border", "constant")) {
    refuse("fill", "'fill' belongs to border=constant; add that, or leave it out");
  }
}

}  // namespace

Op convolve_op() {
  return {
      .name = "fourier.convolve",
      .help =
          "Convolve with a kernel of any size, through the DFT or the DCT\n"
          "The kernel's middle sample, floor(N/2), has lag 0. The periodic (cyclic) and symmetric "
          "(DCT) borders take whole axes; the others work in blocks, and so stream.",
      .example = "generate size=[64,64] fourier.convolve kernel=[1,4,6,4,1] normalize=true",
      .inputs = {Port("image", "The data"),
                 Port("kernel", "The kernel, real or complex").optional()},
      .parameters = {number("kernel", "Taps to apply along each axis, in place of the port").list(),
                     axis_list(
                         "axes",
                         "The axes along which the kernel runs; by default its own, or for a list "
                         "of taps the innermost two"),
                     choice("border", "symmetric periodic mirror edge constant",
                            "How the data continues beyond its edge")
                         .initial("symmetric"),
                     number("fill", "The value of a constant border").initial("0"),
                     flag("normalize", "Scale the kernel so that it sums to 1"), division_parameter,
                     regularization_parameter},
      .check = check_convolve,
      .plan = plan_convolve};
}

}  // namespace sigloom::fourier
