// Convolution with a kernel from a port or from a list of taps.
#include "fourier/filtering.hpp"
#include "fourier/ops.hpp"
#include "fourier/options.hpp"

namespace sigloom::fourier {
namespace {

/// The same taps along each axis.
FilterKernel listed_kernel(const Plan& plan, const Box& data) {
  const std::vector<double>& list = plan.numbers("kernel");
  Box box;
  for (const char axis : chosen_axes(plan, data)) box.insert(box.rank, axis, std::ssize(list));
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
  const std::string axes = plan.has("axes") ? chosen_axes(plan, data)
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
            for (Index i = 0; i < taps.count(); ++i) {
              if (std::isfinite(std::abs(taps[i]))) continue;
              refuse("kernel", "sample ", i, " of the kernel is not finite; use repair on it");
            }
            return taps;
          }};
}

FilterKernel normalized(FilterKernel kernel) {
  kernel.taps = [make = kernel.taps] {
    Taps taps = make();
    std::complex<double> sum;
    for (const auto& tap : taps.samples()) sum += tap;
    if (std::abs(sum) == 0) refuse("normalize", "the kernel sums to 0, so leave 'normalize' off");
    for (auto& tap : taps.samples()) tap /= sum;
    return taps;
  };
  return kernel;
}

Border border(const Plan& plan) {
  if (plan.is("border", "symmetric")) return Border::symmetric;
  if (plan.is("border", "edge")) return Border::edge;
  return plan.is("border", "constant") ? Border::constant : Border::mirror;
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
    FilterKernel kernel =
        plan.has_input(1) ? connected_kernel(plan, plane.box) : listed_kernel(plan, plane.box);
    if (plan.flag("normalize")) kernel = normalized(kernel);
    if (plan.is("border", "periodic")) {
      run_cyclic(plan, task, kernel, along_kernel(plane.box, kernel.box));
    } else if (plan.is("border", "symmetric") && !complex_kernel) {
      run_mirrored(plan, task, kernel);
    } else {
      task.input().border(border(plan), plan.number("fill"));
      run_in_blocks(plan, task, kernel);
    }
  });
}

void check_convolve(const Values& parameters) {
  if (parameters.flag("inverse") && !parameters.is("border", "periodic")) {
    refuse("inverse", "no inverse exists for this border; only border=periodic has one");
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
                     text("axes",
                          "The axes along which the kernel runs; by default its own, or for a list "
                          "of taps the innermost two")
                         .list(),
                     choice("border", "symmetric periodic mirror edge constant",
                            "How the data continues beyond its edge")
                         .initial("symmetric"),
                     number("fill", "The value of a constant border").initial("0"),
                     flag("normalize", "Scale the kernel so that it sums to 1"),
                     flag("inverse", "Divide by the kernel's spectrum; needs border=periodic"),
                     number("regularization",
                            "For the inverse: added to the kernel's power, as a share of its peak")
                         .initial("0")
                         .at_least(0)},
      .check = check_convolve,
      .plan = plan_convolve};
}

}  // namespace sigloom::fourier
