// The choices that a spectrum and its inverse must agree on.
#pragma once

#include "haar/options.hpp"

namespace sigloom::haar {

inline constexpr Parameter order_parameter =
    choice("order", "sequency diagram",
           "sequency unless given. Diagram order reverses the digits inside each packet, and is "
           "Kronecker order for Walsh");
inline constexpr Parameter norm_parameter =
    choice("norm", "none mean series unitary",
           "none unless given: plain sums. Or divided by the length; the factors of the series; "
           "or orthonormal");
inline constexpr Parameter matrix_parameter =
    number("matrix",
           "A basis of your own, row by row, whose first column is 1: over GF(p) with "
           "basis=galois, and else real")
        .list();

struct Conventions {
  /// From the parameters, and else from the metadata `haar.*` of a spectrum.
  Conventions(Values parameters, const Values& metadata);
  void record(Values& metadata) const;

  bool is_walsh() const { return basis == "walsh"; }
  bool is_galois() const { return basis == "galois"; }
  bool is_complex() const { return basis == "chrestenson"; }

  Basis<Index> field_basis() const;
  Basis<Complex> number_basis() const;

  /// Calls `body(first, last, factor)` for each level of a spectrum, with the factor that takes
  /// plain sums to the norm. The complex transform gives the series, so its factor is from that.
  void each_level(Index length, const std::function<void(Index, Index, double)>& body) const;

  int radix;
  std::string basis;
  bool diagram_order;
  std::string norm;
  bool signs;
  std::vector<double> matrix;
};

}  // namespace sigloom::haar
