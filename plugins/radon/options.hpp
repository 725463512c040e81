// What the ops of the exact transforms share.
#pragma once

#include <sigloom/op.hpp>

#include "radon/exact/pseudopolar.hpp"
#include "radon/exact/toeplitz.hpp"

namespace sigloom::radon {

enum class Direction { adjoint, inverse };

/// `first`, then the parameters of an adjoint or an inverse.
std::vector<Parameter> backward_parameters(Direction direction, std::vector<Parameter> first = {});

/// How an inverse is found, and the report of how that went.
struct Inversion {
  bool direct;
  Weights weights;
  Stopping stopping;

  Inversion(const Values& parameters, Type type);
  void report(const Host& host, const Convergence& worst) const;
};

/// The lengths of `box` along `axes`.
std::vector<Index> lengths_along(const Box& box, std::string_view axes);
/// `box` with the axes `old` replaced by `names`, which stay before the channels.
Box with_axes(Box box, std::string_view old, std::string_view names,
              const std::vector<Index>& lengths);

/// Notes in a transform the size and the sort of samples that its inverse restores.
void remember_source(const Plane& source, std::string_view axes, Plane& transform);
/// The size that was padded to `grid`: the parameter, the note, or the grid's own.
std::vector<Index> source_size(const Values& parameters, const Plane& transform, const Grid& grid);
/// Restores the spacing and removes the notes. An inverse is in the source's units again.
void restore_source(Plan& plan, Direction direction, const std::string& axes);

/// Refuses a result of which `bytes` must be in memory at once, if that is beyond the budget.
void require_room(const Plan& plan, const Plane& result, Index bytes, std::string_view remedy);

}  // namespace sigloom::radon
