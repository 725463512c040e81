// The Fresnel integral as one scaled DFT along each axis. With E(t) = exp(i pi t), a = wavelength
// times distance, and positions x on the input and u on the output:
//
//   field(u) = pitch / sqrt(i a) E(u^2 / a) sum frame(x) E(x^2 / a) E(-2 x u / a).
//
// The samples hold this kernel only within a / (2 pitch) of u, a stretch of mu^2 N samples. Masking
// keeps the stretch around the centre; fragments take each part of the output from its own,
// and fade it out at its ends, where a sharp cut would diffract.
#include "common/chirp/lines.hpp"
#include "common/chirp/scaled_dft.hpp"
#include "holo/waves/methods.hpp"

namespace sigloom::holo {
namespace {

/// The share of its stretch by which a fragment follows the one before, and over which it fades on
/// either side of each end.
constexpr Phase fragment_share = 0.125;

struct Span {
  Index first;
  Index count;
};

template <class Real>
class AxisTransform {
 public:
  using Complex = std::complex<Real>;

  AxisTransform(const Host& host, const Setup& setup, const AxisSetup& axis, double distance,
                std::complex<double> gain)
      : axis_(axis),
        area_(Phase{setup.wavelength} * distance),
        orientation_(setup.always_forward && distance < 0 ? -1 : 1) {
    const bool limited = setup.aliasing != Aliasing::keep && stretch() < axis.inputs * axis.pitch;
    fading_ = limited && setup.aliasing == Aliasing::fragments ? fragment_share * stretch() : 0;
    const Index block =
        fading_ > 0 ? static_cast<Index>(std::clamp<Phase>(fading_ / axis.spacing, 1, axis.outputs))
                    : axis.outputs;
    for (Index first = 0; first < axis.outputs; first += block) {
      const Span output{first, std::min(block, axis.outputs - first)};
      const Span input = limited ? facing(output) : Span{0, axis.inputs};
      pieces_.push_back({input, output, {}});
      if (input.count == 0) continue;
      pieces_.back().dft = chirp::ScaledDft<Real>(host, shape(setup, input, output, gain));
      work_length_ = std::max(work_length_, pieces_.back().dft.work_length());
    }
  }

  void along(const Host& host, char axis, const ConstField<Real>& input,
             const Field<Real>& output) const {
    const auto transform_line = [this](const chirp::Line<Complex, Complex>& line) {
      for (const Piece& piece : pieces_) {
        Complex* const target = line.output + piece.output.first;
        if (piece.input.count == 0) {
          std::fill_n(target, piece.output.count, Complex{});
        } else {
          piece.dft(line.input + piece.input.first, target, line.template work<Complex>());
        }
      }
    };
    chirp::map_lines(host, input, output, axis, work_length_ * Index{sizeof(Complex)},
                     transform_line);
  }

 private:
  struct Piece {
    Span input;
    Span output;
    chirp::ScaledDft<Real> dft;
  };

  /// In output samples from the optical axis.
  Phase position(Index output) const {
    return chirp::centered(axis_.outputs)[output] + axis_.center / axis_.spacing;
  }

  Phase stretch() const { return std::abs(area_) / axis_.pitch; }

  /// The place on the input that faces the middle of `output`.
  Phase middle(const Span& output) const {
    return orientation_ * position(output.first + output.count / 2) * axis_.spacing;
  }

  /// The input samples in the stretch around that place.
  Span facing(const Span& output) const {
    const auto index = [&](Phase place) {
      const Phase sample = std::ceil(place / axis_.pitch) - chirp::centered(axis_.inputs).first;
      return static_cast<Index>(std::clamp<Phase>(sample, 0, axis_.inputs));
    };
    const Index first = index(middle(output) - stretch() / 2 - fading_);
    return {first, index(middle(output) + stretch() / 2 + fading_) - first};
  }

  chirp::ScaledDftShape shape(const Setup& setup, const Span& input, const Span& output,
                              std::complex<double> gain) const {
    const bool fresnel = setup.method == Method::fourier;
    const Phase rate = -orientation_ * axis_.pitch * axis_.spacing / area_;
    const Phase near = fresnel ? axis_.pitch * axis_.pitch / area_ : 0;
    const Phase far =
        fresnel || setup.far_field_curvature ? axis_.spacing * axis_.spacing / area_ : 0;
    const double fill_factor = setup.aliasing == Aliasing::fragments ? 0 : setup.fill_factor;
    const auto input_weight = [&, near, place = middle(output)](Phase x) {
      const Phase inside = stretch() / 2 - std::abs(x * axis_.pitch - place);
      const auto level =
          static_cast<double>(fading_ > 0 ? std::clamp<Phase>(inside / fading_, -1, 1) : 1);
      return chirp::half_turns(near * x * x) * (1 + std::sin(std::numbers::pi / 2 * level)) / 2.0;
    };
    const auto output_weight = [=](Phase u) {
      const double frequency = std::min(static_cast<double>(std::abs(rate * u)), 0.5);
      return chirp::half_turns(far * u * u) / pixel_response(fill_factor, frequency);
    };
    return {.input = {input.count, chirp::centered(axis_.inputs)[input.first]},
            .output = {output.count, position(output.first)},
            .rate = rate,
            .gain = gain * static_cast<double>(axis_.pitch) /
                    std::sqrt(std::complex<double>(0, static_cast<double>(area_))),
            .input_weight = input_weight,
            .output_weight = output_weight};
  }

  AxisSetup axis_;
  Phase area_;
  Phase orientation_;
  Phase fading_ = 0;
  std::vector<Piece> pieces_;
  Index work_length_ = 0;
};

}  // namespace

template <class Real>
Step<Real> single_transform_step(const Host& host, const Setup& setup, double distance) {
  using Transform = const AxisTransform<Real>;
  const auto rows = std::make_shared<Transform>(host, setup, setup.x, distance, 1);
  const auto columns = std::make_shared<Transform>(host, setup, setup.y, distance,
                                                   piston(setup.wavelength, distance));
  return
      [rows, columns](const Host& runner, const ConstField<Real>& frame, const Field<Real>& field) {
        const bool in_place = frame.size('y') == field.size('y');
        const Array<std::complex<Real>> spare(
            Box("yx", {in_place ? 0 : frame.size('y'), field.size('x')}));
        const Field<Real> between = in_place ? field : spare.view();
        rows->along(runner, 'x', frame, between);
        columns->along(runner, 'y', between, field);
      };
}

template Step<float> single_transform_step(const Host&, const Setup&, double);
template Step<double> single_transform_step(const Host&, const Setup&, double);

}  // namespace sigloom::holo
