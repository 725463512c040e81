// What the parameters of `read` say in place of the file.
#pragma once

#include <sigloom/dataset.hpp>

namespace sigloom::framework {

/// Applies `axes`, then `spacing`, `unit` and `labels`.
void apply_overrides(Dataset& dataset, const Values& parameters);

}  // namespace sigloom::framework
