// The ops of the pseudopolar and Radon transforms. Complex data is taken one part at a time.
#include <sigloom/axes.hpp>

#include "common/chirp/domain.hpp"
#include "common/chirp/multiply.hpp"
#include "radon/exact/direct.hpp"
#include "radon/exact/normal_kernels.hpp"
#include "radon/ops.hpp"
#include "radon/options.hpp"

namespace sigloom::radon {
namespace {

enum class Domain { spectrum, projections };

/// The axes that one transform takes from the input and gives to the output.
struct Layout {
  Grid grid;
  std::string input;
  std::string output;
};

/// Calls `body(input, output)` for each transform in a tile.
template <class Body>
void for_each_transform(const Tile& tile, const Layout& layout, const Body& body) {
  const auto at = [](AnyView view, const Box& position, std::string_view axes) {
    view = view.crop(position);
    const View<char> bytes = view.as_chars().arrange(axes);
    view.box = bytes.box;
    for (int i = 0; i < max_rank; ++i)
      view.stride[i] = bytes.stride[i] / size_of(view.sample_type());
    return view;
  };
  const auto run = [&](const Box& position, const View<char>&) {
    body(at(tile.any_input(), position, layout.input),
         at(tile.any_output(), position, layout.output));
  };
  for_each_slice_at(layout.output, run, tile.any_output().as_chars());
}

/// Calls `body(k, count, positive, negative, half)` with the slopes of each sector at k and -k.
template <class Sample, class Half, class Body>
void for_each_radius(const Host& host, const Grid& grid, const View<Sample>& whole,
                     const View<Half>& half, const Body& body) {
  const Index rows = grid.rank == 2 ? 1 : grid.side + 1;
  host.parallel_blocks(grid.top() + 1, 16, [&](Index first, Index last) {
    for (Index sector = 0; sector < grid.rank; ++sector) {
      for (Index k = first; k < last; ++k) {
        for (Index row = 0; row < rows; ++row) {
          body(k, whole.row(sector, grid.top() + k, row), whole.row(sector, grid.top() - k, row),
               half.row(sector, k, row));
        }
      }
    }
  });
}

/// Writes the spectrum of the real part, or adds i times that of the imaginary part.
template <class Real>
void add_spectrum(const Host& host, const Pseudopolar<Real>& transform, const View<Real>& cube,
                  int part, const View<std::complex<Real>>& whole) {
  using Complex = std::complex<Real>;
  const Grid& grid = transform.grid();
  const Array<Complex> own(part == 0 ? Box() : grid.half_spectrum());
  const View<Complex> half =
      renamed(part == 0 ? whole.crop(whole.box.axes[1], grid.top(), grid.top() + 1) : own.view(),
              grid.half_spectrum().names());
  transform.forward(cube, half);
  const auto spread = [&](Index k, Complex* positive, Complex* negative, const Complex* values) {
    if (part == 0) {
      if (k > 0) return chirp::conjugate(grid.side + 1, values, negative);
      for (Index i = 0; i <= grid.side; ++i) negative[i] = values[i].real();
      return;
    }
    for (Index i = 0; i <= grid.side; ++i) {
      positive[i] += Complex(-values[i].imag(), values[i].real());
      if (k > 0) negative[i] += Complex(values[i].imag(), values[i].real());
    }
  };
  for_each_radius(host, grid, whole, half, spread);
}

/// The half spectrum that belongs to the real (0) or imaginary (1) part of the image.
template <class Real>
void take_spectrum(const Host& host, const Grid& grid, const View<const std::complex<Real>>& whole,
                   int part, const View<std::complex<Real>>& half) {
  using Complex = std::complex<Real>;
  const Complex factor = part == 0 ? Complex(0.5, 0) : Complex(0, -0.5);
  const auto split = [&](Index, const Complex* positive, const Complex* negative, Complex* values) {
    for (Index i = 0; i <= grid.side; ++i) {
      values[i] = factor * positive[i] + std::conj(factor * negative[i]);
    }
  };
  for_each_radius(host, grid, whole, half, split);
}

template <class Real>
Kernel forward_kernel(const Host& host, const Layout& layout, Domain domain) {
  return [=, transform = std::make_shared<Pseudopolar<Real>>(host, layout.grid)](const Tile& tile) {
    const Grid& grid = layout.grid;
    for_each_transform(tile, layout, [&](const AnyView& input, const AnyView& output) {
      for (int part = 0; part < chirp::part_count(input); ++part) {
        View<Real> cube = renamed(part_of<Real>(input, part), grid.axes());
        Array<Real> storage;
        if (cube.box != grid.cube()) cube = storage = padded<Real>(grid, cube);
        if (domain == Domain::spectrum) {
          add_spectrum(host, *transform, cube, part, output.as<std::complex<Real>>());
          continue;
        }
        const Array<std::complex<Real>> half(grid.half_spectrum());
        transform->forward(cube, half);
        transform->to_projections(half, renamed(part_of<Real>(output, part), half.box.names()));
      }
    });
  };
}

/// An adjoint or an inverse.
template <class Real>
class Backward {
 public:
  Backward(const Host& host, const Grid& grid, Domain domain, Direction direction,
           const Inversion& inversion)
      : host_(host),
        transform_(host, grid),
        domain_(domain),
        direction_(direction),
        how_(inversion) {
    if (direction == Direction::adjoint || how_.direct) return;
    solver_.emplace(host, grid, pseudopolar_kernel(host, grid, how_.weights),
                    how_.weights == Weights::uniform);
  }

  Convergence run(const AnyView& input, int part, const View<Real>& image) const {
    Array<Real> cube = to_cube(input, part);
    const Convergence convergence = solver_ ? solver_->solve(cube, how_.stopping) : Convergence{};
    if (direction_ == Direction::adjoint && domain_ == Domain::projections) {
      for (Real& value : cube.samples()) value /= static_cast<Real>(transform_.grid().period());
    }
    unpad(transform_.grid(), cube.view(), image);
    return convergence;
  }

 private:
  Array<Real> to_cube(const AnyView& input, int part) const {
    const Grid& grid = transform_.grid();
    const Array<std::complex<Real>> half(grid.half_spectrum());
    if (domain_ == Domain::spectrum) {
      take_spectrum(host_, grid, input.as<const std::complex<Real>>(), part, half.view());
    } else {
      transform_.to_spectrum(renamed(part_of<Real>(input, part), half.box.names()), half);
    }
    if (std::ranges::all_of(half.samples(), [](auto value) { return value == Real{0}; })) {
      return {grid.cube(), 0};
    }
    if (how_.direct) return invert_directly<Real>(host_, grid, half);
    transform_.weigh(how_.weights, half);
    return transform_.adjoint(half);
  }

  Host host_;
  Pseudopolar<Real> transform_;
  Domain domain_;
  Direction direction_;
  Inversion how_;
  std::optional<ToeplitzSolver<Real>> solver_;
};

/// Adds the task of one plane, whose output is already described.
Task& add_task(Plan& plan, size_t index, const Layout& layout, Type type, Index working_bytes) {
  const Plane& result = plan.output().planes[index];
  const auto bytes_of = [](const Box& box, std::string_view axes, Type samples) {
    return Box(axes, lengths_along(box, axes)).count() * size_of(samples);
  };
  const Index held = bytes_of(plan.input().planes[index].box, layout.input, type) +
                     bytes_of(result.box, layout.output, result.type);
  require_room(plan, result, held + working_bytes, "raise --memory, or crop the input");
  Task& task = plan.task().write(0, index).uncut(layout.output).working_memory(0, working_bytes);
  task.read(0, index, type).whole(layout.input);
  return task;
}

Index spectrum_bytes(const Grid& grid, Type type) {
  return (2 * grid.half_spectrum().count() + 2 * grid.cube().count()) * size_of(real_of(type));
}

std::string grid_axes(const Plan& plan, const Box& box) {
  if (plan.is("axes", "auto")) return box.size('z') > 1 ? "zyx" : "yx";
  std::string axes = in_order(chosen_axes(plan, "axes", "zyx", ""), "zyx");
  if (axes != "yx" && axes != "zyx") refuse("axes", "'axes' takes auto, yx or zyx, not ", axes);
  return axes;
}

template <Domain To>
void plan_forward(Plan& plan) {
  plan.output() = plan.input();
  for (size_t index = 0; index < plan.input().planes.size(); ++index) {
    const Plane& source = plan.input().planes[index];
    const std::string axes = grid_axes(plan, source.box);
    if (inner_axes(source.box, axes.size()) != axes || source.box.count() == 0) {
      fail("the op needs the axes ", axes, ", but the data is ", source.box.describe());
    }
    const Layout layout{Grid::around(lengths_along(source.box, axes)), axes, "s" + axes};
    const Box sectors = layout.grid.sectors(layout.grid.period());
    const Type real = plan.real_type(source.type);
    const Type given = is_complex(source.type) ? complex_of(real) : real;
    Plane& result = plan.output().planes[index];
    result.box =
        with_axes(source.box, axes, layout.output, lengths_along(sectors, sectors.names()));
    result.type = To == Domain::spectrum ? complex_of(real) : given;
    remember_source(source, axes, result);
    Task& task = add_task(plan, index, layout, given, spectrum_bytes(layout.grid, real));
    if (!plan.running()) continue;
    task.run((is_double(real) ? forward_kernel<double> : forward_kernel<float>)(plan.host(), layout,
                                                                                To));
  }
  chirp::enter_domain(plan, "radon", grid_axes(plan, plan.input().planes.at(0).box));
}

/// The grid is told by the lengths alone, since a bare array has lost its axes' names.
Layout layout_of_transform(const Box& box) {
  for (const int rank : {2, 3}) {
    const std::string axes = inner_axes(box, rank + 1);
    if (std::ssize(axes) <= rank) break;
    const Grid grid{rank, box.size(axes.back()) - 1};
    const Box sectors = grid.sectors(grid.period());
    if (grid.side >= 2 && grid.side % 2 == 0 &&
        lengths_along(box, axes) == lengths_along(sectors, sectors.names())) {
      return {grid, axes, rank == 2 ? "yx" : "zyx"};
    }
  }
  fail("the data is ", box.describe(), ", but a transform is 2 x (2n+1) x (n+1) or ",
       "3 x (3n+1) x (n+1) x (n+1) for an even n; for a scanner's sinogram use radon.reconstruct");
}

template <Domain From, Direction Way>
void plan_backward(Plan& plan) {
  plan.output() = plan.input();
  const Inversion inversion(plan, plan.real_type(plan.input().planes.at(0).type));
  const size_t slot = plan.tally(Tally::maximum, 2);
  for (size_t index = 0; index < plan.input().planes.size(); ++index) {
    const Plane& data = plan.input().planes[index];
    const Layout layout = layout_of_transform(data.box);
    const Type real = plan.real_type(data.type);
    const Type given = From == Domain::spectrum || is_complex(data.type) ? complex_of(real) : real;
    const bool was_real = Way == Direction::inverse && data.metadata.flag("radon.real");
    const bool is_real =
        plan.has("real") ? plan.flag("real") : From == Domain::spectrum && was_real;
    Plane& result = plan.output().planes[index];
    result.box =
        with_axes(data.box, layout.input, layout.output, source_size(plan, data, layout.grid));
    result.type = is_real ? real : given;
    const Index solving = Way == Direction::inverse ? solver_bytes(layout.grid, real) : 0;
    Task& task = add_task(plan, index, layout, given, solving + spectrum_bytes(layout.grid, real));
    if (!plan.running()) continue;
    with_precision(real, [&]<class Real>() {
      const auto backward =
          std::make_shared<Backward<Real>>(plan.host(), layout.grid, From, Way, inversion);
      task.run([backward, layout, slot](const Tile& tile) {
        for_each_transform(tile, layout, [&](const AnyView& input, const AnyView& output) {
          for (int part = 0; part < chirp::part_count(output); ++part) {
            const Convergence reached = backward->run(input, part, part_of<Real>(output, part));
            tile.tally(slot) = std::max(tile.tally(slot), static_cast<double>(reached.iterations));
            tile.tally(slot + 1) = std::max(tile.tally(slot + 1), reached.residual);
          }
        });
      });
    });
  }
  restore_source(plan, Way, layout_of_transform(plan.input().planes[0].box).output);
  if (Way == Direction::adjoint || inversion.direct) return;
  plan.finish([inversion, slot](const Tile& tile) {
    inversion.report(tile.host(), {static_cast<Index>(tile.tally(slot)), tile.tally(slot + 1)});
  });
}

Parameter axes_parameter() {
  return axis_list("axes", "The axes to transform, yx or zyx; auto takes zyx for a volume")
      .words("auto yx zyx")
      .initial("auto");
}

Parameter real_parameter() {
  return {SIGLOOM_PARAMETER_FLAG, "real",
          "Keep only the real part; an inverse does so if the file records a real source"};
}

}  // namespace

std::vector<Op> transform_ops() {
  using enum Domain;
  using enum Direction;
  const std::vector<Port> image{Port("image", "An image or a volume", "array")};
  const std::vector<Port> sectors{Port("image", "The sectors of a transform", "array")};
  return {
      {.name = "radon.ppft",
       .help = "Pseudopolar Fourier transform of an image or a volume\n"
               "Samples the spectrum exactly along rays of evenly spaced slope. The axes of the "
               "result are sector, frequency and slopes.",
       .example = "generate pattern=phantom size=[32,32] radon.ppft",
       .inputs = image,
       .outputs = sectors,
       .parameters = {axes_parameter()},
       .plan = plan_forward<spectrum>},
      {.name = "radon.ippft",
       .help = "Inverse of the pseudopolar Fourier transform",
       .example = "generate pattern=phantom size=[32,32] radon.ppft radon.ippft",
       .inputs = sectors,
       .outputs = image,
       .parameters = backward_parameters(inverse, {real_parameter()}),
       .plan = plan_backward<spectrum, inverse>},
      {.name = "radon.ppft_adjoint",
       .help = "Adjoint of the pseudopolar Fourier transform",
       .example = "generate pattern=phantom size=[32,32] radon.ppft radon.ppft_adjoint",
       .inputs = sectors,
       .outputs = image,
       .parameters = backward_parameters(adjoint, {real_parameter()}),
       .plan = plan_backward<spectrum, adjoint>},
      {.name = "radon.forward",
       .help = "Discrete Radon transform: sums along lines of an image, or planes of a volume\n"
               "It is exactly invertible. The axes of the result are sector, intercept and slopes.",
       .example = "generate pattern=phantom size=[32,32] radon.forward",
       .inputs = image,
       .outputs = sectors,
       .parameters = {axes_parameter()},
       .plan = plan_forward<projections>},
      {.name = "radon.inverse",
       .help = "Inverse of the discrete Radon transform",
       .example = "generate pattern=phantom size=[32,32] radon.forward radon.inverse",
       .inputs = sectors,
       .outputs = image,
       .parameters = backward_parameters(inverse),
       .plan = plan_backward<projections, inverse>},
      {.name = "radon.adjoint",
       .help = "Adjoint of the discrete Radon transform: its back-projection",
       .example = "generate pattern=phantom size=[32,32] radon.forward radon.adjoint",
       .inputs = sectors,
       .outputs = image,
       .parameters = backward_parameters(adjoint),
       .plan = plan_backward<projections, adjoint>}};
}

}  // namespace sigloom::radon
