// Fits along the rows of a table whose samples are unevenly spaced.
#pragma once

#include <sigloom/op.hpp>

#include "lpa/design.hpp"

namespace sigloom::lpa {

/// Filters every numeric column of input 0 but the one named by `positions`. A row's window holds
/// the rows nearer than the scale. Where they are too few for the order, a lower one is fitted.
void plan_uneven(Plan& plan, const Design& design);

}  // namespace sigloom::lpa
