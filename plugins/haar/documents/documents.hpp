// Diagrams and expressions as text. docs/haar.md describes the JSON.
#pragma once

#include "haar/diagrams/diagram.hpp"

namespace sigloom::haar {

inline constexpr std::string_view json_key = "sigloom_diagram";

std::string write_json(const Diagram& diagram, const logic::Budget& budget);
/// Refuses anything that is not a well-formed ordered diagram.
Diagram parse_json(std::string_view text, const logic::Budget& budget);

std::string write_dot(const Diagram& diagram);
std::string write_svg(const Diagram& diagram);

/// A netlist of the function in its original inputs. That of a spectral diagram sums the series.
std::string write_blif(const Diagram& diagram, const logic::Budget& budget);

/// The series of an HSTDD in Python's syntax: a term for each nonzero coefficient, or with `merge`
/// for each path.
std::string haar_expression(const Diagram& diagram, bool merge, const logic::Budget& budget);
/// The series of a Walsh spectral tree.
std::string walsh_expression(const Diagram& tree, const logic::Budget& budget);

}  // namespace sigloom::haar
