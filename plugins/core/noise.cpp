#include "common/random/draws.hpp"
#include "core/ops.hpp"

namespace sigloom::core {
namespace {

using random::Draws;
using random::scramble;

enum class Kind { gaussian, poisson, speckle, rician };

struct Noise {
  Kind kind = Kind::gaussian;
  double sigma = 0;
  double gain = 1;
  double looks = 1;

  double add(double value, Draws draws) const {
    if (!std::isfinite(value)) return value;
    switch (kind) {
      case Kind::poisson: return gain * draws.poisson(std::clamp(value / gain, 0.0, 1e15));
      case Kind::speckle: return value * draws.gamma(looks);
      case Kind::rician: {
        const double in_phase = value + sigma * draws.normal();
        return std::hypot(in_phase, sigma * draws.normal());
      }
      default: return value + sigma * draws.normal();
    }
  }
};

/// The index of `position` in a dense array of the shape `whole`.
std::uint64_t index_of(const Box& position, const Box& whole, char row, Index first) {
  std::uint64_t index = 0;
  for (const char axis : "c" + inner_axes(whole)) {
    // The outermost axis has no length to speak of on a pipe, and needs none.
    index = index * (axis == whole.axes[0] ? 0x9e3779b97f4a7c15 : whole.size(axis)) +
            (axis == row ? first : position.begin(axis));
  }
  return index;
}

template <class Sample>
void add_noise(const Noise& noise, std::uint64_t key, const Box& whole, const Tile& tile) {
  const std::string row = whole.rank == 0 ? "x" : row_axis(whole);
  const auto line = [&](const Box& position, const View<Sample>& out,
                        const View<const Sample>& in) {
    const std::uint64_t first = index_of(position, whole, row[0], out.begin(row[0]));
    for (Index i = 0; i < out.box.shape[0]; ++i) {
      if constexpr (is_complex(type_of<Sample>)) {
        out(i) = Sample(std::complex(noise.add(in(i).real(), Draws(key, first + i)),
                                     noise.add(in(i).imag(), Draws(~key, first + i))));
      } else {
        out(i) = static_cast<Sample>(noise.add(in(i), Draws(key, first + i)));
      }
    }
  };
  for_each_slice_at(row, line, tile.output<Sample>(), tile.input<Sample>());
}

void check_noise(const Values& parameters) {
  const bool additive = parameters.is("kind", "gaussian") || parameters.is("kind", "rician");
  if (additive && !parameters.has("sigma")) refuse("sigma", "'sigma' must be given");
  if (!additive && parameters.has("sigma")) {
    refuse("sigma", "this noise has no 'sigma'; set '",
           parameters.is("kind", "poisson") ? "gain" : "looks", "'");
  }
}

void plan_noise(Plan& plan) {
  Noise noise{Kind::gaussian, plan.number("sigma", 0), plan.number("gain"), plan.number("looks")};
  if (plan.is("kind", "poisson")) noise.kind = Kind::poisson;
  if (plan.is("kind", "speckle")) noise.kind = Kind::speckle;
  if (plan.is("kind", "rician")) noise.kind = Kind::rician;
  plan.each_color_plane([&](Task& task, size_t index) {
    const Plane& plane = plan.input().planes[index];
    const std::uint64_t key = scramble(scramble(plan.integer("seed") + 1) + index);
    const bool complex = is_complex(plane.type) && noise.kind == Kind::gaussian;
    if (complex)
      task.input().as(plan.output().planes[index].type = complex_of(plan.real_type(plane.type)));
    task.run_real([noise, key, complex, whole = plane.box]<class Real>(const Tile& tile) {
      if (complex) return add_noise<std::complex<Real>>(noise, key, whole, tile);
      add_noise<Real>(noise, key, whole, tile);
    });
  });
}

}  // namespace

Op noise_op() {
  return {
      .name = "noise",
      .help =
          "Add seeded noise\nThe result is neither rounded nor clipped until it is written. "
          "One seed gives the same noise for any tiles and threads.",
      .example = "generate noise sigma=20 seed=1",
      .parameters =
          {choice("kind", "gaussian poisson speckle rician", "The noise's law").initial("gaussian"),
           number("sigma", "The deviation of Gaussian or Rician noise, in the data's units")
               .at_least(0),
           number("gain", "Poisson noise: the value of one photon").initial("1").above(0),
           number("looks", "Speckle: a gamma factor of mean 1 and variance 1/looks")
               .initial("1")
               .range(1, 1e9),
           integer("seed", "Another seed gives other noise").initial("0").at_least(0)},
      .check = check_noise,
      .plan = plan_noise};
}

}  // namespace sigloom::core
