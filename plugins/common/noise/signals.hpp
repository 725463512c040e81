// The planes that a restoring op works on.
#pragma once

#include <functional>
#include <sigloom/op.hpp>

namespace sigloom::noise {

/// As `Plan::each_color_plane`, but a table's columns of times or positions are copied and reported
/// as `unfiltered`. That is not done where a side output is wanted, since
/// that has a plane for each column. Labels get a warning.
void each_signal(Plan& plan, const std::function<void(Task&, size_t)>& body);

}  // namespace sigloom::noise
