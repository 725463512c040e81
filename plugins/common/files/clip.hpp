// A clip, as Y4M and the video containers hold it.
#pragma once

#include <sigloom/format.hpp>
#include <string_view>
#include <utility>
#include <vector>

namespace sigloom::files {

enum class Colors { gray, ycbcr, rgb };

struct Clip {
  Index frames = 0;
  Index height = 0;
  Index width = 0;
  Colors colors = Colors::gray;
  bool alpha = false;
  int bits = 8;
  /// Base-2 logarithms of the chroma subsampling.
  int chroma_shift_x = 0;
  int chroma_shift_y = 0;
  /// Whether chroma lies on the first luma sample that it covers, and not in their middle.
  bool cosited_x = false;
  bool cosited_y = false;

  Type type() const { return bits > 8 ? Type::uint16 : Type::uint8; }
  int components() const { return (colors == Colors::gray ? 1 : 3) + (alpha ? 1 : 0); }
  /// One frame of a component, yx.
  Box component_box(int component) const;
  Index frame_bytes() const;
};

/// Adds the planes: Y, Cb, Cr and alpha, or one tyxc for RGB.
void describe_clip(Dataset& dataset, const Clip& clip);
/// Refuses what is not a clip of 8 to 16 bits.
Clip clip_of(const Dataset& dataset, std::string_view format);
/// For `prepare`: as `clip_of`, and asks for slabs of whole frames.
Clip prepare_clip(const File& file, const Dataset& dataset, std::string_view format);

/// The frames that a slab holds.
Index frames_in(const Slab& slab);
/// One component of one of the slab's frames, as a view yx at the origin.
AnyView component_of(const Slab& slab, Index frame, int component);

using Ratio = std::pair<int, int>;
/// The nearest fraction whose terms are at most `largest`.
Ratio as_ratio(double value, int largest);
/// Frames a second: the option `rate`, else the metadata's, else 25.
Ratio frame_rate(const File& file, const Values& metadata);
/// The frames' times in seconds, if the metadata has a rising one for each and the option `rate`
/// does not override them.
std::vector<double> frame_times(const File& file, const Values& metadata, Index frames);
/// How often to write each frame, so that it keeps its time in a format with a fixed rate. Empty
/// if that is once for all; else it warns.
std::vector<Index> fixed_rate_repeats(const std::vector<double>& times, Ratio rate,
                                      std::string_view format, const Host& host);

/// The matrix that players assume for an untagged clip of this size.
std::string_view usual_matrix(const Clip& clip);
/// Tags an untagged clip with that, so that it keeps its colors whatever becomes of its size.
void settle_matrix(const Clip& clip, Values& metadata);
/// Whether the matrix or the transfer curve is not what players assume.
bool needs_color_tags(const Clip& clip, const Values& metadata);

inline Parameter conceal_option() {
  return flag("conceal", "Go on past damage and a cut-off end, and count the frames concerned");
}
inline Parameter rate_option() {
  return number("rate", "Frames a second; the source's without it, or else 25").range(1e-3, 1e6);
}

}  // namespace sigloom::files
