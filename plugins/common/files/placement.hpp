// Geometry as most formats hold it: a spacing, a unit and an origin for each axis.
#pragma once

#include <optional>
#include <sigloom/format.hpp>
#include <sigloom/world.hpp>
#include <string>
#include <string_view>

namespace sigloom::files {

/// Whether a format can say that an axis runs against the world's.
enum class Flips { lost, held };

struct Placement {
  /// 0 if unknown; negative for an axis that runs against the world's.
  double spacing = 0;
  std::string unit;
  /// Of the first sample, in `unit`; none for an axis whose direction the format cannot say.
  std::optional<double> origin;
};

Placement placement_of(const Values& metadata, char axis, Flips flips = Flips::lost);

/// For readers. A spacing that is not positive and finite is left out.
void describe_spacing(Values& metadata, char axis, double spacing, std::string_view unit);
/// For readers, once all spacings are known. `position` is in the axis's unit.
void describe_origin(Values& metadata, char axis, double position);
/// For readers: the axis runs against the world's.
void describe_reversal(Values& metadata, char axis);

/// The metadata for a format that names axes by their place: those of `axes` become z, y and x,
/// from the innermost.
Values with_axes_by_place(const Dataset& dataset, std::string_view axes);

/// Warns if spacings and origins cannot tell other programs which way `axes` point.
void warn_of_lost_directions(const File& file, const Values& metadata, std::string_view axes,
                             Flips flips = Flips::lost);

/// Corrects Sigloom's `own` description by the file's `standard` metadata, where another program
/// has changed the geometry of `axes`, or the channels.
void prefer_standard(Values& own, const Values& standard, std::string_view axes,
                     Flips flips = Flips::lost);

}  // namespace sigloom::files
