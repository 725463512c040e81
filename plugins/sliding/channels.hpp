// What is done to the samples of a tile around a filter: evening the noise, and turning colours.
#pragma once

#include <sigloom/op.hpp>

#include "common/noise/model.hpp"

namespace sigloom::sliding {

Parameter decorrelate_parameter();
/// From `decorrelate` and `noise`, whether the channels of input 0 are to be mixed.
bool decorrelates(const Plan& plan);

struct Channels {
  std::vector<noise::Model> models;
  bool decorrelated = false;  // mixed by the DCT into brightness and colour differences

  /// For each plane of input 0, from `noise`, `sigma`, `gain`, `looks` and `decorrelate`.
  static std::vector<Channels> resolve(const Plan& plan);
  static std::vector<Channels> of(noise::Models all, bool decorrelated);

  /// Keeps the channels in one tile if they are mixed. Returns how many copies a tile makes.
  double declare(Task& task) const;

  /// The samples as a filter takes them.
  template <class Real>
  View<const Real> prepare(const View<const Real>& samples, const Tile& tile) const;
  /// Where the filter puts its result for output 0.
  template <class Real>
  View<Real> destination(const Tile& tile) const;
  /// Makes output 0 from that result.
  template <class Real>
  void finish(const View<Real>& filtered, const Tile& tile) const;
};

}  // namespace sigloom::sliding
