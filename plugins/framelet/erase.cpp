#include <cmath>

#include "common/random/draws.hpp"
#include "framelet/coefficients.hpp"
#include "framelet/ops.hpp"

namespace sigloom::framelet {
namespace {

/// The loss in one subband, which is sent row by row in packets of `burst` coefficients.
struct Channel {
  Box box;
  std::uint64_t key;
  double fraction;
  Index burst;
  double protected_above;

  /// The place in the order of sending, within one colour channel.
  Index order_of(const Box& position, char row_axis, Index column) const {
    Index index = 0;
    for (const char axis : inner_axes(box)) {
      index = index * box.size(axis) + (axis == row_axis ? column : position.begin(axis));
    }
    return index;
  }
};

template <class Real>
void erase_tile(const Channel& channel, const Tile& tile) {
  const std::string axis = row_axis(channel.box);
  const auto erase = [&](const Box& position, const View<Real>& out, const View<const Real>& in) {
    const Index first = channel.order_of(position, axis[0], out.begin(axis[0]));
    const std::uint64_t key = random::scramble(channel.key + position.begin('c'));
    Index erased = 0;
    for (Index i = 0; i < out.box.count(); ++i) {
      const bool lost =
          random::Draws(key, (first + i) / channel.burst).uniform() < channel.fraction &&
          !(std::abs(in(i)) > channel.protected_above);
      out(i) = lost ? std::numeric_limits<Real>::quiet_NaN() : in(i);
      erased += std::isnan(out(i)) ? 1 : 0;
    }
    tile.tally(0) += static_cast<double>(erased);
    tile.tally(1) += static_cast<double>(out.box.count());
  };
  for_each_slice_at(axis, erase, tile.output<Real>(), tile.input<Real>());
}

void plan_erase(Plan& plan) {
  std::vector<Subband> bands;
  for (const Group& group : groups_of(plan.input())) {
    bands.insert(bands.end(), group.bands.begin(), group.bands.end());
  }
  plan.tally(Tally::sum, 2);
  plan.each_plane([&](Task& task, size_t index) {
    const Subband& band = bands[index];
    const double never = std::numeric_limits<double>::infinity();
    const Channel channel{
        .box = plan.input().planes[index].box,
        .key = random::scramble(random::scramble(plan.integer("seed")) + index),
        .fraction = band.is_low() && plan.flag("protect") ? 0 : plan.number("fraction"),
        .burst = plan.integer("burst"),
        .protected_above =
            band.level == 1 && !band.is_low() ? plan.number("protect_above", never) : never};
    task.run_real([channel]<class Real>(const Tile& tile) { erase_tile<Real>(channel, tile); });
  });
  plan.finish([](const Tile& tile) {
    tile.host().report("erased", tile.tally(0));
    tile.host().report("fraction", tile.tally(0) / tile.tally(1));
  });
}

}  // namespace

Op erase_op() {
  return {
      .name = "framelet.erase",
      .help = "Lose frame coefficients as a lossy channel would, leaving NaN in their place",
      .example = "generate framelet.forward framelet.erase fraction=0.2 burst=8",
      .inputs = {Port("coefficients", "The result of framelet.forward", "array")},
      .outputs = {Port("coefficients", "The same, with erasures", "array")},
      .parameters =
          {number("fraction", "The chance that a packet is lost").required().range(0, 1),
           integer("burst", "The coefficients in a packet, along rows").initial("1").range(1, 1e9),
           integer("seed", "The same seed loses the same packets").initial("0").at_least(0),
           flag("protect", "Never lose the low band"),
           number("protect_above",
                  "Never lose a detail of the finest level that is larger than this")
               .at_least(0)},
      .plan = plan_erase};
}

}  // namespace sigloom::framelet
