// What a beamline records of one scan, whichever layout holds it.
#pragma once

#include <functional>
#include <sigloom/format.hpp>

namespace sigloom::scan {

struct Frames {
  Box box{"zyx", {0, 0, 0}};  // frame, row, column
  Type type = Type::none;
  /// Fills a dense view of some frames and rows.
  std::function<void(const Host& host, const AnyView& into)> read;
  Index thickness = 1;  // frames that are compressed together
};

/// In the order of NXtomo's `image_key`.
enum class Part { projections, flats, darks };

struct Recording {
  std::string layout;
  Frames frames;  // of the part that was asked for
  Box detector;   // yx
  /// The detector's spacing, and the keys `radon.angles`, `radon.angle_unit`, `radon.energy` (keV)
  /// and `radon.distance` (metres), as far as the layout has them.
  Values metadata;
};

/// NXtomo or Data Exchange.
Recording open_container(const File& file, Part part);
/// TIFF files that are told apart by their names, or by those of their folders.
Recording open_folder(const File& file, Part part);

}  // namespace sigloom::scan
