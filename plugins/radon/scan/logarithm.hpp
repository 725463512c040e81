#pragma once

#include <span>

namespace sigloom::radon {

/// Replaces positive, finite values by their negative natural logarithms.
void negative_logarithm(std::span<float> values);
void negative_logarithm(std::span<double> values);

}  // namespace sigloom::radon
