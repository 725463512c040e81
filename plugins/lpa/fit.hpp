// The weighted least-squares fit of a polynomial, as a linear filter.
#pragma once

#include <array>
#include <optional>
#include <sigloom/sample_type.hpp>
#include <span>
#include <vector>

namespace sigloom::lpa {

/// Depth, height and width.
using Triple = std::array<Index, 3>;
using Point = std::array<double, 3>;

struct Sample {
  Point place;  // relative to the point of the estimate
  double weight;
};

struct Polynomial {
  Triple order{};
  bool tensor = false;  // all products of the powers, not only those up to the highest order
  Triple derivative{};
};

/// The factors on the samples that give the fit's derivative at 0, or nothing if the samples do
/// not determine the fit.
std::optional<std::vector<double>> fit(std::span<const Sample> samples,
                                       const Polynomial& polynomial);

}  // namespace sigloom::lpa
