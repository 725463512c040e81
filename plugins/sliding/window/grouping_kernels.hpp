// The vector code that finds similar blocks and filters them together.
#pragma once

#include <array>
#include <sigloom/sample_type.hpp>
#include <span>

namespace sigloom::sliding {

inline constexpr Index block_side = 8;
inline constexpr Index block_area = block_side * block_side;

/// The candidates in one frame: `rows` by `columns` blocks, each `depth` frames deep.
template <class Real>
struct Search {
  const Real* reference;
  const Real* first;
  Index pitch;
  Index frame_pitch;
  Index depth;
  Index rows;
  Index columns;
  Real* distances;  // set to the sums of squared differences, and to infinity beyond the columns
  Index distance_pitch;
};

/// A matrix that is applied down a block B, or across it: left * B, or B * right.
template <class Real>
struct BlockMap {
  BlockMap() = default;
  /// Row by row.
  explicit BlockMap(const double* matrix) {
    for (Index i = 0; i < block_area; ++i) {
      const Index turned = i % block_side * block_side + i / block_side;
      left[i] = right[turned] = doubled[2 * turned] = doubled[2 * turned + 1] =
          static_cast<Real>(matrix[i]);
    }
  }

  alignas(64) std::array<Real, block_area> left{};
  alignas(64) std::array<Real, block_area> right{};
  alignas(64) std::array<Real, 2 * block_area> doubled{};  // `right`, with each entry twice
};

/// A power of two of similar blocks, given by their offsets into each of the three arrays.
template <class Real>
struct Group {
  std::span<const Index> offsets;
  Index pitch;
  const Real* noisy;
  const Real* pilot;      // with it the rule is Wiener's, without it rejective
  Real* sums;             // each filtered block, times the group's weight, is added here
  Real level;             // the squared threshold, for a variance of 1
  const Real* variances;  // of a block's coefficients; aligned
  const BlockMap<Real>* forward;
  const BlockMap<Real>* backward;
  Real* scratch;  // aligned, two blocks for each offset
};

template <class Real>
struct GroupKernels {
  void (*measure)(const Search<Real>& search);
  /// How many of the values lie below `bound`. Their number is a multiple of the widest vector.
  Index (*count_below)(std::span<const Real> values, Real bound);
  /// The same, with their indices.
  Index (*list_below)(std::span<const Real> values, Real bound, Index* indices);
  /// Returns the group's weight: the inverse of the variance that passes.
  Real (*filter)(const Group<Real>& group);
};

/// For the best instruction set that the machine has.
template <class Real>
const GroupKernels<Real>& group_kernels();

}  // namespace sigloom::sliding
