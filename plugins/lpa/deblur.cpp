// Two rounds of inverting the blur V and denoising adaptively. The first inverse is regularised,
// conj(V) / (|V|² + ε²). The second is Wiener's, conj(V) P / (|V|² P + α n σ²), for the power
// spectrum P of the first round's result on n samples.
#include <cmath>
#include <memory>
#include <sigloom/noise.hpp>

#include "common/blur/cyclic.hpp"
#include "common/blur/psf.hpp"
#include "common/noise/signals.hpp"
#include "lpa/ops.hpp"
#include "lpa/options.hpp"

namespace sigloom::lpa {
namespace {

struct Deblurring {
  Array<double> psf;
  std::string axes;
  Adaptation adaptation;
  std::vector<double> sigmas;
  std::vector<double> regularizations;
  bool periodic = false;
};

/// Sets the deviations and weights for noise of this autocorrelation.
void color_noise(Adaptation& adaptation, const Array<double>& correlation) {
  const Index* const origin = correlation.box.origin;
  for (Direction& direction : adaptation.directions) {
    for (Scale& scale : direction.scales) {
      double variance = 0;
      for (const auto& [a, first] : scale.taps) {
        for (const auto& [b, second] : scale.taps) {
          variance += first * second *
                      correlation(a[0] - b[0] - origin[0], a[1] - b[1] - origin[1],
                                  a[2] - b[2] - origin[2]);
        }
      }
      variance = std::max(variance, 1e-12);
      scale.deviation = std::sqrt(variance);
      scale.weight = 1 / variance;
    }
  }
}

Box widened(Box box, const Triple& reach) {
  for (size_t i = 0; i < 3; ++i)
    box.set(box.axes[i], box.origin[i] - reach[i], box.shape[i] + 2 * reach[i]);
  return box;
}

Box lags_between_taps(const Triple& reach) {
  return centered_box({2 * reach[0], 2 * reach[1], 2 * reach[2]});
}

/// What the scales add to the memory of a picture: its margins, and the noise's autocorrelation.
Index window_bytes(const Deblurring& job, const Box& box, Type type) {
  const Triple reach = job.adaptation.reach();
  const Box picture("zyx", {box.size(job.axes[0]), box.size(job.axes[1]), box.size(job.axes[2])});
  return (widened(picture, reach).count() - picture.count()) * size_of(type) +
         lags_between_taps(reach).count() * (size_of(type) + size_of(Type::float64));
}

/// Whole pictures of one shape. Data that is not periodic is made so by its mirror image.
template <class Real>
class Deblurrer {
 public:
  using Spectrum = typename blur::Cyclic<Real>::Spectrum;

  Deblurrer(const Deblurring& job, const Box& box, const Host& host)
      : job_(job),
        host_(host),
        box_(box),
        period_(period_of(job, box)),
        grid_(host, period_),
        blur_(grid_.forward(job.psf.view())) {}

  void run(const View<const Real>& blurred, Index channel, const View<Real>& out) {
    const double sigma = job_.sigmas[channel];
    const double regularization = job_.regularizations[channel];
    const Spectrum data = spectrum_of(blurred);
    Spectrum inverse(data.box);
    const auto floor = static_cast<Real>(regularization * regularization);
    for (Index i = 0, count = data.count(); i < count; ++i)
      inverse[i] = std::conj(blur_[i]) / (std::norm(blur_[i]) + floor);
    restore(data, inverse, sigma, 1.3, out);
    if (!(sigma > 0)) return;
    const Spectrum pilot = spectrum_of(out);
    const double noise = (0.1 + regularization * regularization * 5) *
                         static_cast<double>(grid_.count()) * sigma * sigma;
    for (Index i = 0, count = data.count(); i < count; ++i) {
      const double power = std::max(std::norm(std::complex<double>(pilot[i])), 1e-300);
      const auto damping = static_cast<Real>(std::clamp(noise / power, 1e-8, 1e8));
      inverse[i] = std::conj(blur_[i]) / (std::norm(blur_[i]) + damping);
    }
    restore(data, inverse, sigma, 1.05, out);
  }

 private:
  static Triple period_of(const Deblurring& job, const Box& box) {
    Triple period{};
    for (size_t i = 0; i < 3; ++i)
      period[i] = box.shape[i] * (job.periodic || box.shape[i] == 1 ? 1 : 2);
    return period;
  }

  Spectrum spectrum_of(const View<const Real>& samples) {
    if (job_.periodic) return grid_.forward(samples);
    const Array<Real> doubled(Box("zyx", period_));
    const Index width = box_.shape[2];
    for (Index z = 0; z < period_[0]; ++z) {
      for (Index y = 0; y < period_[1]; ++y) {
        const Real* const row = samples.row(border_index(z, box_.shape[0], Border::symmetric),
                                            border_index(y, box_.shape[1], Border::symmetric));
        std::copy_n(row, width, doubled.row(z, y));
        if (width > 1) std::reverse_copy(row, row + width, doubled.row(z, y) + width);
      }
    }
    return grid_.forward(doubled.view());
  }

  void restore(const Spectrum& data, Spectrum& inverse, double sigma, double confidence,
               const View<Real>& out) {
    inverse[0] = 1;  // the mean is never changed
    Adaptation adaptation = job_.adaptation;
    adaptation.confidence *= confidence;
    const Triple reach = adaptation.reach();
    const Array<Real> lags(lags_between_taps(reach));
    grid_.correlation(inverse, lags);
    const Array<double> correlation(lags.box);
    copy(lags.view(), correlation.view());
    color_noise(adaptation, correlation);
    const Array<Real> inverted(widened(box_, reach));
    grid_.filter(data, inverse, inverted);
    constexpr Index band = 64;
    const Index bands = divide_up(box_.shape[1], band);
    host_.parallel_for(box_.shape[0] * bands, [&](Index i) {
      const Index top = i % bands * band;
      const View<Real> part = out.crop(box_.axes[0], box_.origin[0] + i / bands, 1)
                                  .crop(box_.axes[1], top, std::min(band, box_.shape[1] - top));
      fuse<Real>(adaptation, {inverted, inverted, part.box, sigma}, part, {});
    });
  }

  const Deblurring& job_;
  const Host& host_;
  Box box_;
  Triple period_;
  blur::Cyclic<Real> grid_;
  Spectrum blur_;
};

void plan_deblur(Plan& plan) {
  const std::vector<std::vector<double>> sigmas =
      noise::resolve_sigmas(plan, noise::Whitening::same_power);
  noise::each_signal(plan, [&](Task& task, size_t index) {
    const Box& box = plan.input().planes[index].box;
    const auto job = std::make_shared<Deblurring>();
    job->psf = blur::resolve_psf(plan, index);
    const bool solid = job->psf.box.shape[0] > 1;
    const std::string axes = inner_axes(box, solid ? 3 : 2);
    const Frame frame(Values().set("axes", axes), box);
    job->axes = solid ? frame.axes : "~" + frame.axes.substr(1);
    job->adaptation = {resolve_directions(plan, frame, {}), Rule::ici, plan.number("confidence"),
                       frame.planar()};
    job->sigmas = sigmas[index];
    job->periodic = plan.is("border", "periodic");
    const double contrast = blur::contrast(plan, index);
    for (const double sigma : job->sigmas)
      job->regularizations.push_back(blur::resolve_regularization(plan, sigma, contrast));
    task.input().whole(axes);
    task.working_memory(2 + 7 * (job->periodic ? 1 : std::pow(2, axes.size())),
                        window_bytes(*job, box, task.input().type()));
    task.run_real([job]<class Real>(const Tile& tile) {
      Deblurrer<Real> deblurrer(*job, tile.output<Real>().arrange(job->axes).box, tile.host());
      const auto picture = [&](const Box& position, const View<Real>& out,
                               const View<const Real>& in) {
        deblurrer.run(in, position.begin('c'), out);
      };
      for_each_slice_at(job->axes, picture, tile.output<Real>(), tile.input<Real>());
    });
  });
}

}  // namespace

Op deblur_op() {
  return {
      .name = "lpa.deblur",
      .help =
          "Undo a known blur, with adaptive local means against the noise that this brings out\n"
          "A regularised inverse gives a first estimate, and a Wiener filter built from it the "
          "second. It takes whole pictures.",
      .example = "generate noise sigma=2 lpa.deblur width=1.2",
      .inputs = {Port("image", "The data"), blur::psf_port()},
      .parameters = {blur::width_parameter(), blur::kind_parameter(), noise::sigma_parameter(),
                     blur::regularization_parameter(),
                     choice("border", "symmetric periodic", "How the blurred data continues")
                         .initial("symmetric"),
                     scales_parameter("[1,2,3,5,7,11]"),
                     number("confidence", "Scales the intervals of both rounds; higher is smoother")
                         .initial("1")
                         .above(0)},
      .check = check_scales,
      .plan = plan_deblur};
}

}  // namespace sigloom::lpa
