#include "fourier/separable.hpp"

#include "common/algebra/conjugate_gradients.hpp"
#include "common/chirp/lines.hpp"

namespace sigloom::fourier {
namespace {

Index result_length(const AxisTransform& transform) {
  const chirp::ScaledDftShape& shape = transform.shape;
  return transform.direction == Direction::forward ? shape.output.count : shape.input.count;
}

template <class Real>
double real_inner_product(Index count, const std::complex<Real>* a, const std::complex<Real>* b) {
  double sum = 0;
  for (Index i = 0; i < count; ++i) {
    sum += double{a[i].real()} * b[i].real() + double{a[i].imag()} * b[i].imag();
  }
  return sum;
}

template <class Real>
class Stage {
 public:
  using Complex = std::complex<Real>;

  Stage(const Host& host, const AxisTransform& transform)
      : axis(transform.axis),
        length(result_length(transform)),
        direction_(transform.direction),
        slot_(round_up(std::max(transform.shape.input.count, transform.shape.output.count), 8)),
        dft_(host, transform.shape) {}

  void operator()(const Host& host, const View<const Complex>& input,
                  const View<Complex>& output) const {
    if (direction_ == Direction::forward) return dft_.along(host, axis, input, output);
    chirp::map_lines(host, input, output, axis,
                     (dft_.work_length() + 3 * slot_) * Index{sizeof(Complex)},
                     [this](const chirp::Line<Complex, Complex>& line) {
                       auto* const work = line.template work<Complex>();
                       dft_.adjoint(line.input, line.output, work);
                       if (direction_ == Direction::least_squares) solve(line.output, work);
                     });
  }

  char axis;
  Index length;

 private:
  /// Conjugate gradients on A* A x = b, with `line` holding b and then x. The matrix is a multiple
  /// of the identity but for a few eigenvalues, so a handful of steps reach rounding error.
  void solve(Complex* line, Complex* work) const {
    const algebra::ConjugateGradients<Complex> method{
        .count = length,
        .multiply =
            [this, work](const Complex* from, Complex* to) {
              dft_(from, to, work);
              dft_.adjoint(to, to, work);
            },
        .inner_product = [this](const Complex* a,
                                const Complex* b) { return real_inner_product(length, a, b); },
        .most_iterations = 100,
        .tolerance = std::numeric_limits<Real>::epsilon()};
    Complex* const residual = work + dft_.work_length();
    std::copy_n(line, length, residual);
    std::fill_n(line, length, Complex{});
    method.solve(line, residual, residual + slot_, residual + 2 * slot_);
  }

  Direction direction_;
  Index slot_;
  chirp::ScaledDft<Real> dft_;
};

template <class Real>
void run_stages(const Tile& tile, const std::vector<Stage<Real>>& stages) {
  using Complex = std::complex<Real>;
  const View<Complex> output = tile.output<Complex>();
  View<const Complex> source = tile.input<Complex>();
  Array<Complex> held;
  for (const Stage<Real>& stage : stages) {
    const Box box = Box(source.box).resize(stage.axis, stage.length);
    Array<Complex> next = box == output.box ? Array<Complex>() : Array<Complex>(box);
    const View<Complex> target = box == output.box ? output : next.view();
    stage(tile.host(), source, target);
    source = target;
    held = std::move(next);
  }
}

}  // namespace

void run_separable(Plan& plan, Task& task, const std::vector<AxisTransform>& transforms,
                   Box& output) {
  const Box input = output;
  const Index sample_bytes = size_of(task.input().type());
  double largest_between = 0;
  for (const AxisTransform& transform : transforms) {
    task.input().whole({&transform.axis, 1});
    output.resize(transform.axis, result_length(transform));
    largest_between = std::max(largest_between, static_cast<double>(output.count()));
    plan.host().reserve(3 * (transform.shape.input.count + transform.shape.output.count) *
                        sample_bytes);
  }
  const double copies =
      largest_between / static_cast<double>(std::max(input.count(), output.count()));
  task.working_memory((input == output ? 0 : 2 * copies) + (plan.flag("real") ? 1 : 0));
  if (!plan.running()) return;
  with_precision(task.input().type(), [&]<class Real>() {
    const auto stages = std::make_shared<std::vector<Stage<Real>>>();
    for (const AxisTransform& transform : transforms) stages->emplace_back(plan.host(), transform);
    task.run([stages](const Tile& tile) { run_stages(tile, *stages); });
  });
}

}  // namespace sigloom::fourier
