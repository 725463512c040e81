// Products of small real matrices, for float and double.
#pragma once

#include <sigloom/sample_type.hpp>

namespace sigloom::sinc {

/// Contiguous rows that are `stride` apart.
template <class T>
struct Rows {
  T* data;
  Index stride;
};

/// A matrix of `rows` by `inner` times one of `inner` by `columns`.
struct ProductShape {
  Index rows;
  Index inner;
  Index columns;
};

/// It is fastest where the columns are a multiple of 16.
void matrix_product(ProductShape shape, Rows<const float> left, Rows<const float> right,
                    Rows<float> product);
void matrix_product(ProductShape shape, Rows<const double> left, Rows<const double> right,
                    Rows<double> product);

}  // namespace sigloom::sinc
