// What several core ops need.
#pragma once

#include <functional>
#include <sigloom/op.hpp>

namespace sigloom::core {

/// A result below this share of its data's size is shown as 0.
inline constexpr double rounding_error = 1e-12;

/// The lowest and highest nominal value: the plane's `range`, else its source type's, else 0 to 1.
std::pair<double, double> nominal_range(const Plane& plane);

/// For an op that changes levels, which on chroma planes changes the hue.
void warn_of_shifted_colors(const Plan& plan);

/// Calls `body` on all samples of an input plane, a slab at a time, before the run.
void scan(const Plan& plan, size_t port, size_t plane,
          const std::function<void(const View<const double>&)>& body);

/// Adds an input to `task`, and a kernel that copies it sample by sample to the output, by index.
TaskInput& copy_by_index(Task& task, size_t plane, Type type);

/// Views of the same number of axes, copied by index whatever their origins.
void copy_aligned(AnyView from, const AnyView& to);

}  // namespace sigloom::core
