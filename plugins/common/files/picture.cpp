#include "common/files/picture.hpp"

#include <sigloom/array.hpp>
#include <sigloom/text.hpp>

#include "common/files/arrays.hpp"
#include "common/files/exif.hpp"

namespace sigloom::files {
namespace {

class WholePicture final : public Reader {
 public:
  /// A pixel's bytes count as its channels, whatever the type.
  WholePicture(const Picture& stored, int orientation, std::function<void(void*)> decode)
      : stored_("yxc", {stored.height, stored.width, stored.channels * size_of(stored.type)}),
        orientation_(orientation),
        decode_(std::move(decode)) {}

  Index read(const Slab& slab) override {
    if (decode_) {
      bytes_ = Array<std::uint8_t>(stored_);
      decode_(bytes_.data);
      decode_ = nullptr;
    }
    const View<std::uint8_t> shown = upright<std::uint8_t>(bytes_, orientation_);
    const Box rows = Box(shown.box).set('y', slab.first(), slab.count());
    copy_samples(shown, View<std::uint8_t>(static_cast<std::uint8_t*>(slab.plane().data), rows));
    return slab.count();
  }

 private:
  Box stored_;
  int orientation_;
  std::function<void(void*)> decode_;
  Array<std::uint8_t> bytes_;
};

}  // namespace

Picture picture_of(const Dataset& dataset, std::string_view format) {
  const Plane& plane = dataset.planes[0];
  const Box& box = plane.box;
  if (box.size('c') > 1 && !box.names().ends_with('c')) {
    fail(format, " needs the channels last, but the data is ", box.describe(), "; use `transpose`");
  }
  std::string axes = inner_axes(box);
  for (size_t i = 0; i < axes.size() && axes.size() > 2;) {
    if (box.size(axes[i]) == 1) {
      axes.erase(i, 1);
    } else {
      ++i;
    }
  }
  if (axes.size() > 2) {
    fail(format, " holds one picture, but the data is ", box.describe(),
         "; write a numbered sequence (frame%04d.png) or .tif, or `select` one",
         box.shape[box.rank - 1] <= 4 && !box.has('c') ? "; for colors, `read axes=yxc`" : "");
  }
  if (box.count() == 0 || box.shape[0] == open_length) fail(format, " needs a known, nonzero size");
  return {axes.size() == 2 ? box.size(axes[0]) : 1, axes.empty() ? 1 : box.size(axes.back()),
          box.size('c'), plane.type};
}

void fail_type(Type type, std::string_view format, std::string_view holds) {
  fail(format, " holds ", holds, " samples, but the data is ", name_of(type),
       is_complex(type) ? "; write .npy, or take the `magnitude` or `phase`"
                        : "; write .tif or .npz, or `normalize` and `write type=uint8`");
}

void describe_picture(Dataset& dataset, const Picture& picture, meta::ColorModel model,
                      bool alpha) {
  Box box("yx", {picture.height, picture.width});
  if (picture.channels > 1) box.insert(2, 'c', picture.channels);
  dataset.planes.push_back(Plane::stored("data", box, picture.type));
  dataset.metadata.set(meta::color_model, model);
  if (alpha) dataset.metadata.set(meta::color_alpha, true);
}

std::unique_ptr<Reader> whole_picture(const File& file, const Picture& stored, int orientation,
                                      std::function<void(void* into)> decode) {
  file.host().reserve(stored.height * stored.row_bytes());
  return std::make_unique<WholePicture>(stored, orientation, std::move(decode));
}

std::string profile_for(const Dataset& dataset, std::string_view model) {
  constexpr size_t header_size = 132;
  constexpr size_t space_offset = 16;
  std::string profile = dataset.metadata.get(meta::color_icc, "");
  const bool fits =
      profile.size() >= header_size && trim(lower_case(profile.substr(space_offset, 4))) == model;
  return fits ? profile : std::string();
}

void describe_resolution(Values& metadata, double across, double down, std::string_view unit) {
  if (!(across > 0 && down > 0)) return;
  if (across != down) metadata.set(meta::pixel_aspect, down / across);
  constexpr double finest_print = 0.0254 / 1201;
  if (unit_size(unit) == 0) return;
  if (unit_size(unit) / across > finest_print) {
    const double per_inch = unit_ratio("in", unit);
    if (across * per_inch > 1)
      metadata.set(meta::print_dpi, std::vector{down * per_inch, across * per_inch});
    return;
  }
  const double micrometers = unit_size(unit) * 1e6;
  metadata.set(meta::spacing('y'), micrometers / down).set(meta::unit('y'), "um");
  metadata.set(meta::spacing('x'), micrometers / across).set(meta::unit('x'), "um");
}

double resolution(const Values& metadata, char axis, std::string_view unit) {
  if (const double spacing = spacing_in(metadata, axis, unit); spacing > 0) return 1 / spacing;
  const Value* const dpi = metadata.find(meta::print_dpi);
  if (dpi == nullptr || dpi->numbers.size() != 2 || !(dpi->numbers[axis == 'x'] > 0)) return 0;
  return dpi->numbers[axis == 'x'] * unit_ratio(unit, "in");
}

void warn_of_false_colors(const File& file, const Dataset& dataset) {
  if (!dataset.metadata.get(meta::color_separate, false) || dataset.planes[0].box.size('c') == 1)
    return;
  file.host().warn(
      "the channels are separate measurements, but this format shows them as colors or alpha; "
      ".tif keeps them apart");
}

}  // namespace sigloom::files
