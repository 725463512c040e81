// The planes that a restoring op works on.
#pragma once

#include <functional>
#include <sigloom/op.hpp>

namespace sigloom::noise {

/// As `Plan::each_color_plane`, but a table's first column is copied and reported as `unfiltered`
/// if it rises in even steps, as times do. That is not done where a side output is wanted, since
/// that has a plane for each column. Labels get a warning.
void each_signal(Plan& plan, const std::function<void(Task&, size_t)>& body);

}  // namespace sigloom::noise
