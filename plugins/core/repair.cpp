#include <cmath>

#include "core/ops.hpp"

namespace sigloom::core {
namespace {

template <class Sample>
bool is_finite(Sample value) {
  return std::isfinite(std::real(value)) && std::isfinite(std::imag(value));
}

/// The mean of the finite samples in the least square around (y, x) that has any.
template <class Sample>
std::optional<Sample> from_neighbors(const View<const Sample>& in, Index y, Index x, Index radius) {
  for (Index reach = 1; reach <= radius; ++reach) {
    std::complex<double> sum;
    double count = 0;
    for (Index v = std::max<Index>(y - reach, 0); v < std::min(y + reach + 1, in.box.shape[0]);
         ++v) {
      for (Index u = std::max<Index>(x - reach, 0); u < std::min(x + reach + 1, in.box.shape[1]);
           ++u) {
        if (!is_finite(in(v, u))) continue;
        sum += std::complex<double>(in(v, u));
        ++count;
      }
    }
    if (count == 0) continue;
    if constexpr (is_complex(type_of<Sample>))
      return Sample(sum / count);
    else
      return static_cast<Sample>(sum.real() / count);
  }
  return std::nullopt;
}

template <class Sample>
void repair_tile(const Tile& tile, const std::string& axes, Index radius, Sample fill) {
  const auto picture = [&](const View<Sample>& out, const View<const Sample>& in) {
    const Index top = out.box.origin[0] - in.box.origin[0];
    const Index left = out.box.origin[1] - in.box.origin[1];
    for (Index y = 0; y < out.box.shape[0]; ++y) {
      for (Index x = 0; x < out.box.shape[1]; ++x) {
        out(y, x) = in(top + y, left + x);
        if (is_finite(out(y, x))) continue;
        out(y, x) = from_neighbors(in, top + y, left + x, radius).value_or(fill);
        ++tile.tally(0);
      }
    }
  };
  for_each_slice(axes, picture, tile.output<Sample>(), tile.input<Sample>());
}

void plan_repair(Plan& plan) {
  const Index radius = plan.integer("radius");
  const double fill = plan.number("fill");
  plan.each_plane([&](Task& task, size_t index) {
    Plane& plane = plan.output().planes[index];
    const bool complex = is_complex(plan.input().planes[index].type);
    if (complex) plane.type = complex_of(plane.type);
    std::string axes = inner_axes(plane.box, 2);
    task.input().as(plane.type).halo(axes, radius).border(Border::none).require_finite(false);
    axes.insert(0, std::string("_-").substr(axes.size()));
    task.run_real([=]<class Real>(const Tile& tile) {
      if (complex) return repair_tile(tile, axes, radius, std::complex(static_cast<Real>(fill)));
      repair_tile(tile, axes, radius, static_cast<Real>(fill));
    });
  });
  plan.finish([slot = plan.tally(Tally::sum)](const Tile& tile) {
    tile.host().report("repaired", tile.tally(slot));
  });
}

}  // namespace

Op repair_op() {
  return {
      .name = "repair",
      .help =
          "Replace NaN and infinity, and count them\n"
          "Each becomes the mean of its nearest finite neighbours in the same picture or signal.",
      .example = "generate repair radius=2",
      .parameters = {integer("radius", "How far to look for neighbours; 0 uses 'fill' at once")
                         .initial("2")
                         .range(0, 64),
                     number("fill", "For a sample with no finite neighbour").initial("0")},
      .plan = plan_repair};
}

}  // namespace sigloom::core
