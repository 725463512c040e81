#include <Eigen/Cholesky>
#include <cmath>
#include <numbers>

#include "sliding/clip/trajectory_kernels.hpp"
#include "sliding/window/grouping.hpp"

namespace sigloom::sliding {
namespace {

using Square = Eigen::Matrix<double, block_side, block_side, Eigen::RowMajor>;

/// The best linear estimate of the slope at each of a block's samples from those samples alone, for
/// a picture whose power falls with the square of the frequency, under a little noise.
Square slope_matrix() {
  constexpr int steps = 512;
  Square covariance = 0.05 * Square::Identity();
  Square cross = Square::Zero();
  for (int k = 0; k < steps; ++k) {
    const double frequency = std::numbers::pi * (k + 0.5) / steps;
    const double power = std::cos(frequency / 2) / (frequency * frequency + 0.01) / steps;
    for (int i = 0; i < block_side; ++i) {
      for (int j = 0; j < block_side; ++j) {
        covariance(i, j) += power * std::cos(frequency * (i - j));
        cross(i, j) -= power * frequency * std::sin(frequency * (i - j));
      }
    }
  }
  // Of the mean nothing is known, so it has no slope.
  covariance.array() += 1e6;
  return covariance.ldlt().solve(cross.transpose()).transpose();
}

/// exp(shift × slope), which unlike an interpolator has an exact inverse: the opposite shift.
Square shift_matrix(const Square& slope, double shift) {
  Square sum = Square::Identity();
  Square term = sum;
  for (int k = 1; k < 32; ++k) sum += term = (term * slope * (shift / k)).eval();
  return sum;
}

}  // namespace

template <class Real>
const ShiftedTransforms<Real>& shifted_transforms() {
  static const ShiftedTransforms<Real> transforms = [] {
    const Square dct(transform_matrix(Transform::dct, block_side).data());
    const Eigen::Vector<double, block_side> fade(block_taper().data());
    const Square slope = slope_matrix();
    ShiftedTransforms<Real> made{};
    for (Index phase = 0; phase < phases; ++phase) {
      const double shift = static_cast<double>(phase) / phases - 0.5;
      made.forward[phase] = BlockMap<Real>(Square(dct * shift_matrix(slope, shift)).data());
      made.backward[phase] = BlockMap<Real>(
          Square(fade.asDiagonal() * shift_matrix(slope, -shift) * dct.transpose()).data());
    }
    for (Index length = 1; length <= deepest; ++length)
      made.along[length] = Basis<Real>::of(Transform::dct, length);
    return made;
  }();
  return transforms;
}

template const ShiftedTransforms<float>& shifted_transforms();
template const ShiftedTransforms<double>& shifted_transforms();

}  // namespace sigloom::sliding
