// A transform has no spacing and is not in the source's units. The forward op sets these facts
// aside, in metadata under its family's name, and the inverse brings them back. Both functions
// change output 0, which starts as a copy of input 0; call them once its planes are described.
#pragma once

#include <sigloom/plan.hpp>

namespace sigloom::chirp {

void enter_domain(Plan& plan, const std::string& family, const std::string& axes);

/// Nothing comes back until every axis that was transformed has been inverted. An axis whose length
/// has changed on the way stays without its spacing.
void leave_domain(Plan& plan, const std::string& family, const std::string& axes);

}  // namespace sigloom::chirp
