#include "haar/conventions.hpp"

namespace sigloom::haar {

namespace {

/// A recorded value has not been checked against the parameter's declaration.
bool fits(const Value& value, const Parameter& declared) {
  if (declared.kind != SIGLOOM_PARAMETER_CHOICE) {
    const auto in_range = [&](double number) {
      return std::isfinite(number) && number >= declared.minimum && number <= declared.maximum;
    };
    return !value.is_text && std::ranges::all_of(value.numbers, in_range);
  }
  return std::ranges::count(split(declared.sigloom_parameter::words, ' '), value.text) > 0;
}

}  // namespace

Conventions::Conventions(Values parameters, const Values& metadata) {
  for (const Parameter& declared : {radix_parameter, basis_parameter, order_parameter,
                                    norm_parameter, coding_parameter, matrix_parameter}) {
    const Value* const recorded = metadata.find(concat("haar.", declared.name));
    if (recorded == nullptr || parameters.has(declared.name)) continue;
    if (!fits(*recorded, declared)) {
      fail("the metadata 'haar.", declared.name, "' is damaged; give '", declared.name, "'");
    }
    parameters.set(declared.name, *recorded);
  }
  radix = radix_of(parameters);
  check_basis(parameters);
  basis = parameters.text("basis", "haar");
  diagram_order = parameters.is("order", "diagram");
  norm = parameters.text("norm", "none");
  signs = parameters.is("coding", "sign");
  if (parameters.has("matrix")) {
    matrix = parameters.numbers("matrix");
    if (std::ssize(matrix) != radix * radix || is_walsh()) {
      refuse("matrix", "'matrix' takes ", radix * radix, " numbers, and not basis=walsh");
    }
    const auto is_whole = [](double entry) {
      return std::abs(entry) < 1e9 && entry == std::floor(entry);
    };
    if (is_galois() && !std::ranges::all_of(matrix, is_whole)) {
      refuse("matrix", "a basis over GF(p) has small whole numbers");
    }
  }
  if (!is_galois() && (radix > 2 || !matrix.empty())) basis = "chrestenson";
  if ((is_galois() || !matrix.empty()) && parameters.has("norm") && norm != "series") {
    refuse("norm", "this basis gives the factors of the series only; leave 'norm' out");
  }
  if (is_galois() || !matrix.empty()) norm = "series";
}

void Conventions::record(Values& metadata) const {
  metadata.set("haar.radix", radix).set("haar.basis", basis).set("haar.norm", norm);
  metadata.set("haar.order", diagram_order ? "diagram" : "sequency");
  metadata.set("haar.coding", signs ? "sign" : "value");
  if (!matrix.empty()) metadata.set("haar.matrix", matrix);
}

Basis<Index> Conventions::field_basis() const {
  return matrix.empty() ? galois_basis(radix)
                        : modular_basis(radix, {matrix.begin(), matrix.end()});
}

Basis<Complex> Conventions::number_basis() const {
  if (matrix.empty()) return chrestenson_basis(radix);
  return complex_basis(radix, {matrix.begin(), matrix.end()});
}

// A function's squared norm is the size of its support.
void Conventions::each_level(Index length,
                             const std::function<void(Index, Index, double)>& body) const {
  for (Index first = 0, last = 1; first < length; first = last, last *= radix) {
    const Index entries = is_walsh() ? length : length / std::max<Index>(first, 1);
    const auto support = static_cast<double>(entries);
    double divisor = norm == "mean" ? static_cast<double>(length) : 1;
    if (norm == "series") divisor = support;
    if (norm == "unitary") divisor = std::sqrt(support);
    body(first, last, (is_complex() ? support : 1) / divisor);
  }
}

}  // namespace sigloom::haar
