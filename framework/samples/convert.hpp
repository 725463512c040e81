// Copies between views of any layout and numeric type.
#pragma once

#include <optional>
#include <sigloom/view.hpp>

namespace sigloom::framework {

/// Values are rounded to whole numbers, ties to even, and clipped to this range. NaN becomes 0.
struct Limits {
  double lowest = 0;
  double highest = 0;
};

/// Copies samples by their index within the views, which have one shape; strides may be negative
/// or 0. An integer target is limited to its type's range in any case. Returns how many samples
/// were clipped.
Index convert(const AnyView& from, const AnyView& to, const std::optional<Limits>& limits = {});
/// `convert` on all threads, where that pays.
Index convert_in_parallel(const AnyView& from, const AnyView& to,
                          const std::optional<Limits>& limits = {});

/// The position of a NaN or infinity, as a box of one sample.
std::optional<Box> find_non_finite(const AnyView& view);

}  // namespace sigloom::framework
