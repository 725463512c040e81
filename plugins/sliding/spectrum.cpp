// The spectra of the sliding window, and the frequency response of each of its subbands.
#include <cmath>
#include <complex>
#include <numbers>
#include <sigloom/geometry.hpp>

#include "sliding/ops.hpp"
#include "sliding/options.hpp"

namespace sigloom::sliding {
namespace {

struct Analysis {
  Window window;
  std::string from;  // the input's three axes
  std::string to;    // the output's band axis, and its three
  std::array<std::vector<double>, 3> matrices;
  std::vector<Mirrors> mirrors;
  bool magnitudes = true;
};

/// The spectra of a run of windows: a row for each coefficient, with a column for each window.
template <class Real>
class Spectrogram {
 public:
  static constexpr Index pitch = 64;

  explicit Spectrogram(const Analysis& analysis)
      : analysis_(analysis),
        size_(analysis.window.size),
        rows_(analysis.window.count() * pitch, 0),
        spare_(rows_.count(), 0) {}

  /// Of `count` windows along x, the first at `corner`.
  void compute(const View<const Real>& view, const Real* corner, Index count) {
    for (Index k = 0; k < analysis_.window.count(); ++k) {
      const Real* const from = corner + k / (size_[1] * size_[2]) * view.stride[0] +
                               k % size_[1] * view.stride[1] + k / size_[1] % size_[2];
      for (Index i = 0; i < count; ++i) rows_[k * pitch + i] = from[i * analysis_.window.step[2]];
    }
    transform(1, 1, count);
    transform(2, size_[1], count);
    transform(0, size_[1] * size_[2], count);
    if (analysis_.mirrors.empty()) return;
    Real* to = spare_.data;
    for (const auto& [z, y, x, opposite] : analysis_.mirrors) {
      const std::array<Term<Real>, 4> terms{
          {{row(z), 0.5}, {row(y), 0.5}, {row(x), 0.5}, {row(opposite), -0.5}}};
      kernels<Real>().mix(terms, count, std::exchange(to, to + pitch));
    }
    std::swap(rows_, spare_);
  }

  /// Bands run along x first, then y, then the third axis.
  template <class Sample>
  void write(Index band, Sample* to, Index count) const {
    const Index area = size_[1] * size_[2];
    const Index k = band / area * area + band % size_[2] * size_[1] + band % area / size_[2];
    const Real* const own = row(k);
    const Real* const other = analysis_.mirrors.empty() ? own : row(analysis_.mirrors[k][3]);
    for (Index i = 0; i < count; ++i) {
      if constexpr (is_complex(type_of<Sample>)) {
        to[i] = {(own[i] + other[i]) / 2, (other[i] - own[i]) / 2};
      } else {
        const double square = (double{own[i]} * own[i] + double{other[i]} * other[i]) / 2;
        to[i] = analysis_.magnitudes ? static_cast<Real>(std::sqrt(square)) : own[i];
      }
    }
  }

 private:
  const Real* row(Index k) const { return rows_.data + k * pitch; }

  void transform(size_t axis, Index gap, Index count) {
    const Index length = size_[axis];
    if (length == 1) return;
    std::vector<Term<Real>> terms(length);
    for (Index k = 0; k < analysis_.window.count(); ++k) {
      const Index own = k / gap % length;
      for (Index i = 0; i < length; ++i) {
        terms[i] = {row(k + (i - own) * gap),
                    static_cast<Real>(analysis_.matrices[axis][own * length + i])};
      }
      kernels<Real>().mix(terms, count, spare_.data + k * pitch);
    }
    std::swap(rows_, spare_);
  }

  const Analysis& analysis_;
  Triple size_;
  Array<Real> rows_;
  Array<Real> spare_;
};

template <class Real, class Sample>
void spectrum_tile(const Analysis& analysis, const Tile& tile) {
  Spectrogram<Real> spectra(analysis);
  const Triple& step = analysis.window.step;
  const auto slice = [&](const Box& position, const View<Sample>& out) {
    const View<const Real> in = tile.input<Real>().crop(position).arrange(analysis.from);
    const Index width = out.box.shape[3];
    for (Index line = 0; line < out.box.shape[1] * out.box.shape[2]; ++line) {
      const Index z = line / out.box.shape[2];
      const Index y = line % out.box.shape[2];
      for (Index x = 0; x < width; x += spectra.pitch) {
        const Index count = std::min(spectra.pitch, width - x);
        spectra.compute(in, in.row(z * step[0], y * step[1]) + x * step[2], count);
        for (Index band = 0; band < out.box.shape[0]; ++band)
          spectra.write(band, out.row(band, z, y) + x, count);
      }
    }
  };
  for_each_slice_at(analysis.to, slice, tile.output<Sample>());
}

/// Hann's taper is sampled between its zeros, and scaled so that white noise keeps its mean power.
std::vector<double> tapered_matrix(const Values& parameters, Transform transform, Index size) {
  std::vector<double> matrix = transform_matrix(transform, size);
  if (!parameters.is("taper", "hann") || size < 3) return matrix;
  for (Index i = 0; i < size * size; ++i) {
    const double place = (static_cast<double>(i % size) + 0.5) / static_cast<double>(size);
    matrix[i] *= std::sqrt(8.0 / 3) * std::pow(std::sin(std::numbers::pi * place), 2);
  }
  return matrix;
}

/// A signal becomes a picture with the bands down its rows; other data gains an axis before y.
void shape_output(Analysis& analysis, Plane& plane, Values& metadata) {
  const Window& window = analysis.window;
  Box& box = plane.box;
  for (size_t i = 0; i < 3; ++i) {
    const char axis = analysis.from[i];
    if (box.size(axis) != open_length) box.resize(axis, divide_up(box.size(axis), window.step[i]));
    if (window.step[i] > 1) keep_samples(metadata, axis, 0, box.size(axis), window.step[i]);
  }
  if (inner_axes(box).size() == 1) {
    const char axis = analysis.from[2];
    if (box.size(axis) == open_length) fail("the spectrum of a signal needs a file, not a pipe");
    // The DFT of real samples repeats itself beyond half the sampling rate.
    const bool half = window.transform == Transform::dft;
    const Index channels = box.size('c');
    box = Box("yx", {half ? window.count() / 2 + 1 : window.count(), box.size(axis)});
    if (channels > 1) box.insert(2, 'c', channels);
    forget_grid(metadata, "t");
    analysis.to = "y_-x";
  } else {
    const char band = box.has('z') ? 'f' : 'z';
    box.insert(box.find(analysis.from[1]), band, window.count());
    analysis.to = band + analysis.from;
  }
}

void plan_bands(Plan& plan) {
  plan.each_plane([&](Task& task, size_t index) {
    const Box& box = plan.input().planes[index].box;
    Analysis analysis;
    analysis.from = three_axes(box);
    const bool line = inner_axes(box).size() == 1;
    const Window window = analysis.window = resolve_window(plan, box, {1, 4, line ? 64 : 4});
    for (size_t i = 0; i < 3; ++i)
      analysis.matrices[i] = tapered_matrix(plan, window.transform, window.size[i]);
    if (window.transform == Transform::dft) analysis.mirrors = mirror_table(window.size);
    analysis.magnitudes = plan.is("kind", "magnitude");
    const bool complex = window.transform == Transform::dft && !analysis.magnitudes;
    Plane& plane = plan.output().planes[index].forget_units();
    if (complex) plane.type = complex_of(plane.type);
    Values unused;
    shape_output(analysis, plane, index == 0 ? plan.output().metadata : unused);
    task.input()
        .border(Border::symmetric)
        .mapped(analysis.from, [analysis](const Box& tile, Box& region) {
          for (size_t i = 0; i < 3; ++i) {
            const Index step = analysis.window.step[i];
            const Index size = analysis.window.size[i];
            const char axis = analysis.to[i + 1];
            region.set(analysis.from[i], tile.begin(axis) * step - size / 2,
                       (tile.size(axis) - 1) * step + size);
          }
        });
    task.uncut(analysis.to.substr(0, 1)).working_memory(0, window.count() * 1024);
    task.run_real([analysis, complex]<class Real>(const Tile& tile) {
      if (complex) return spectrum_tile<Real, std::complex<Real>>(analysis, tile);
      spectrum_tile<Real, Real>(analysis, tile);
    });
  });
  plan.output().kind = "array";
  plan.output().metadata.erase("local");
}

void plan_responses(Plan& plan) {
  const Window window = resolve_window(plan, Box("x", {2}), {1, 1, 64});
  const Index size = window.size[2];
  constexpr Index intervals = 256;
  plan.output() = Dataset(Box("yx", {size, intervals + 1}), Type::float64);
  const std::vector<double> matrix = tapered_matrix(plan, window.transform, size);
  plan.task().write(0, 0).run([=](const Tile& tile) {
    const View<double> out = tile.output<double>();
    for (Index i = 0; i < out.box.count(); ++i) {
      const Index k = out.begin('y') + i / out.size('x');
      const double frequency =
          static_cast<double>(out.begin('x') + i % out.size('x')) / (2 * intervals);
      std::complex<double> sum;
      for (Index n = 0; n < size; ++n) {
        const double own = matrix[k * size + n];
        const double other =
            window.transform == Transform::dft ? matrix[(size - k) % size * size + n] : own;
        sum += std::complex(own + other, own - other) *
               std::polar(0.5, -2 * std::numbers::pi * frequency * static_cast<double>(n));
      }
      out(i / out.size('x'), i % out.size('x')) = std::abs(sum);
    }
  });
}

void plan_spectrum(Plan& plan) {
  if (plan.is("kind", "response") == plan.has_input(0))
    refuse("kind", "kind=response takes no data, and the other kinds need some");
  plan.has_input(0) ? plan_bands(plan) : plan_responses(plan);
}

}  // namespace

Op spectrum_op() {
  return {
      .name = "sliding.spectrum",
      .help =
          "Give the spectrum of the window at every position\n"
          "A signal becomes a time-frequency picture, with frequency 0 in the top row. Other "
          "data becomes its subbands, along z or, if z is taken, along f.",
      .example = "generate size=[64,64] sliding.spectrum window=[4,4]",
      .inputs = {Port("image", "The data").optional()},
      .parameters =
          {window_parameter("Its length per axis. auto is [4,4], and [64] for signals"),
           integer("step", "Between windows, per axis").initial("1").range(1, 1024).list(),
           transform_parameter(),
           choice("taper", "none hann", "hann keeps strong tones from leaking into distant bands")
               .initial("none"),
           choice("kind", "magnitude coefficient response",
                  "response needs no data: a row for each band of a window of one "
                  "axis, with its gain at 257 frequencies from 0 to 1/2")
               .initial("magnitude")},
      .check = check_window,
      .plan = plan_spectrum};
}

}  // namespace sigloom::sliding
