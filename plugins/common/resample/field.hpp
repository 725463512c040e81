// Warping by a displacement field: output(p) = input(p - field(p)).
#pragma once

#include "common/resample/interpolator.hpp"
#include "common/resample/options.hpp"

namespace sigloom::resample {

inline constexpr Port field_port(
    "field",
    "The displacement of each sample, with the components [y, x] or [z, y, x] along c, or along "
    "its first or last axis");
inline constexpr Parameter field_inverse_parameter =
    flag("inverse", "Read at p + field(p), which undoes the motion that the field describes");

/// Makes the reader of one frame or volume. It may use `storage_count` samples at `storage`.
template <class Real>
using MakeEvaluate =
    std::function<Evaluate<Real>(const Host& host, const View<const Real>& source, Real* storage)>;

struct WarpMethod {
  std::function<Index(const Box& source, Type type)> storage_count;
  MakeEvaluate<float> in_float;
  MakeEvaluate<double> in_double;
};

/// Reads through an `Interpolator`.
WarpMethod warp_method(const Model& model);

/// Plans the whole op. Subsampled planes take the field at their own positions.
void plan_warp(Plan& plan, const WarpMethod& color, const WarpMethod& alpha);

/// How many axes the field moves.
Index field_rank(const Plan& plan);

}  // namespace sigloom::resample
