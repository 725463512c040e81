#include "fourier/filtering.hpp"

#include "common/chirp/view_fft.hpp"
#include "common/chirp/views.hpp"
#include "fourier/mirror_filter.hpp"

namespace sigloom::fourier {
namespace {

/// The blocks of `region` that are `step` long, or less at its end.
std::vector<Box> blocks(const Box& region, const Box& step) {
  std::vector<Box> list{region};
  for (const char axis : step.names()) {
    std::vector<Box> finer;
    for (const Box& box : list) {
      for (Index first = box.begin(axis); first < box.end(axis); first += step.size(axis)) {
        finer.push_back(
            Box(box).set(axis, first, std::min(step.size(axis), box.end(axis) - first)));
      }
    }
    list = std::move(finer);
  }
  return list;
}

/// The samples that `block` needs, of those that are `given`.
Box with_halo(Box block, const Box& kernel, const Box& given) {
  for (const char axis : kernel.names()) {
    const Index first =
        std::max(block.begin(axis) - (kernel.size(axis) - 1) / 2, given.begin(axis));
    const Index end = std::min(block.end(axis) + kernel.size(axis) / 2, given.end(axis));
    block.set(axis, first, end - first);
  }
  return block;
}

template <class Sample, class Real>
void filter_tile(const Tile& tile, const CyclicFilter<Real>& filter, const Box& kernel,
                 const Box& step) {
  const auto filter_slice = [&](const View<Sample>& output, const View<const Sample>& input) {
    for (const Box& block : blocks(output.box, step)) {
      filter(tile.host(), input.crop(with_halo(block, kernel, input.box)), output.crop(block));
    }
  };
  for_each_slice(kernel.names(), filter_slice, tile.output<Sample>(), tile.input<Sample>());
}

void run_filter(Plan& plan, Task& task, const FilterKernel& kernel, const Box& period,
                const Box& step) {
  const Index bytes = period.count() * size_of(complex_of(task.input().type()));
  plan.host().reserve(bytes + kernel.box.count() * size_of(Type::complex128));
  task.working_memory(0, bytes);
  if (!plan.running()) return;
  with_precision(task.input().type(), [&]<class Real>() {
    const auto filter = std::make_shared<CyclicFilter<Real>>(plan.host(), kernel.taps(), period);
    const Index lost = plan.flag("inverse") ? filter->invert(plan.number("regularization")) : 0;
    if (lost > 0) {
      plan.host().warn(concat("the kernel removes ", lost, " of the ", period.count(),
                              " frequencies, which the inverse cannot restore"));
    }
    task.run([filter, box = kernel.box, step](const Tile& tile) {
      if (!is_complex(tile.any_input().sample_type()))
        return filter_tile<Real>(tile, *filter, box, step);
      filter_tile<std::complex<Real>>(tile, *filter, box, step);
    });
  });
}

}  // namespace

void check_division(const Values& parameters, std::string_view remedy) {
  if (parameters.flag("inverse") && !parameters.is("border", "periodic")) {
    refuse("inverse", "no inverse exists with border=", parameters.text("border"), remedy);
  }
  if (parameters.number("regularization") != 0 && !parameters.flag("inverse")) {
    refuse("regularization", "'regularization' belongs to inverse=true; add that, or leave it out");
  }
}

Box along_kernel(const Box& data, const Box& kernel) {
  Box box = kernel;
  for (const char axis : kernel.names()) box.resize(axis, data.size(axis));
  return box;
}

void run_cyclic(Plan& plan, Task& task, const FilterKernel& kernel, const Box& period) {
  task.input().whole(kernel.box.names());
  run_filter(plan, task, kernel, period, period);
}

void run_mirrored(Plan& plan, Task& task, const FilterKernel& kernel) {
  const Box signal = along_kernel(task.input().box(), kernel.box);
  const Index bytes = signal.count() * size_of(real_of(task.input().type()));
  task.input().whole(signal.names());
  const Index tap_bytes = size_of(Type::complex128) + size_of(Type::float64);
  plan.host().reserve((std::min(bytes, Index{1} << 52) << signal.rank) +
                      kernel.box.count() * tap_bytes);
  task.working_memory(0, 3 * bytes);
  if (!plan.running()) return;
  with_precision(task.input().type(), [&]<class Real>() {
    const auto filter =
        std::make_shared<const MirrorFilter<Real>>(plan.host(), kernel.taps(), signal);
    task.run([filter, signal](const Tile& tile) {
      const auto filter_slice = [&](const View<Real>& output, const View<const Real>& input) {
        (*filter)(tile.host(), input, output);
      };
      for (int part = 0; part < chirp::part_count(tile.any_input()); ++part) {
        for_each_slice(signal.names(), filter_slice, chirp::part_of<Real>(tile.any_output(), part),
                       chirp::part_of<const Real>(tile.any_input(), part));
      }
    });
  });
}

void run_in_blocks(Plan& plan, Task& task, const FilterKernel& kernel) {
  Box period = kernel.box;
  Box step = kernel.box;
  const Index shortest = kernel.box.rank == 1 ? 2048 : kernel.box.rank == 2 ? 256 : 64;
  for (const char axis : kernel.box.names()) {
    const Index taps = kernel.box.size(axis);
    // Frames are costly to hold, so blocks are short in time.
    const Index wanted = axis == 't' ? std::max<Index>(2 * taps, 8) : std::max(4 * taps, shortest);
    const Index length =
        chirp::convolution_length(std::min(wanted, task.input().box().size(axis) + taps - 1));
    period.resize(axis, length);
    step.resize(axis, length - taps + 1);
    task.input().halo(axis, (taps - 1) / 2, taps / 2);
    task.prefer(axis, step.size(axis));
  }
  run_filter(plan, task, kernel, period, step);
}

}  // namespace sigloom::fourier
