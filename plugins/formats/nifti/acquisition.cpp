#include "formats/nifti/acquisition.hpp"

#include <sigloom/world.hpp>

namespace sigloom::nifti {
namespace {

/// `dim_info` has two bits each for the axes of frequency, phase and slices: 1 to 3, or 0 for none.
constexpr int slice_bits = 4;

/// The one axis that moves along the acquired `axis`, counted alike; 0 if there is no such one.
Index axis_now(const std::vector<double>& indices, Index axis) {
  Index found = 0;
  for (Index column = 0; column < 3 && axis > 0 && !indices.empty(); ++column) {
    if (std::abs(indices[4 * (axis - 1) + column]) < 1e-9) continue;
    if (found != 0) return 0;
    found = column + 1;
  }
  return found;
}

/// The codes come in pairs, ascending and descending. An end of 0 stands for the last slice.
void reverse_slices(Values& metadata, double last) {
  if (const Index code = metadata.integer("nifti.slice_code", 0); code > 0)
    metadata.set("nifti.slice_code", code % 2 == 1 ? code + 1 : code - 1);
  const double start = metadata.number("nifti.slice_start", 0);
  const double end = metadata.number("nifti.slice_end", 0);
  if (start == 0 && end == 0) return;
  metadata.set("nifti.slice_start", end == 0 ? 0 : last - end).set("nifti.slice_end", last - start);
}

}  // namespace

void note_acquisition(Values& metadata, const Box& box) {
  const Index info = metadata.integer("nifti.dim_info", 0) & 63;
  if (info == 0) return;
  metadata.set(meta::affine_index,
               std::vector<double>{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1});
  metadata.set("nifti.slice_count", box.size(" xyz"[info >> slice_bits]));
}

void follow_acquisition(Values& metadata, const std::vector<Index>& dimensions) {
  const Index info = metadata.integer("nifti.dim_info", 0) & 63;
  if (info == 0) return;
  std::vector<double> indices = affine_of(metadata, meta::affine_index);
  // Without the count nothing was noted, and the axes are taken to be where they were.
  if (!metadata.has("nifti.slice_count")) indices = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0};
  Index moved = 0;
  for (const int shift : {0, 2, slice_bits}) {
    const Index axis = axis_now(indices, info >> shift & 3);
    if (axis <= std::ssize(dimensions)) moved |= axis << shift;
  }
  metadata.set("nifti.dim_info", moved);
  const Index before = info >> slice_bits;
  const Index after = moved >> slice_bits;
  if (before == 0) return;
  if (after > 0) {
    const auto count = static_cast<double>(dimensions[after - 1]);
    const double step = indices[4 * (before - 1) + after - 1];
    const double first = indices[4 * (before - 1) + 3];
    const bool all = metadata.number("nifti.slice_count", count) == count &&
                     metadata.number("nifti.slice_end", 0) < count;
    if (all && step == 1 && first == 0) return;
    if (all && step == -1 && first == count - 1) return reverse_slices(metadata, count - 1);
  }
  for (const char* field : {"code", "start", "end", "duration"})
    metadata.erase(concat("nifti.slice_", field));
}

}  // namespace sigloom::nifti
