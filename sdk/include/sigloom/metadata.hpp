// The metadata keys that all plugins share, each with the type of its value: a misspelt key or a
// value of the wrong sort does not compile. docs/data.md says what they mean.
//
//   if (metadata.is(meta::color_model, ColorModel::rgb)) ...
//   metadata.set(meta::spacing('x'), 2 * metadata.get(meta::spacing('x'), 1));
#pragma once

#include <sigloom/values.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace sigloom::meta {

enum class ColorModel { gray, rgb, ycbcr, cmyk };
enum class ColorRange { limited, full };
/// Which field of an interlaced frame comes first.
enum class FieldOrder { top, bottom };

constexpr std::string_view words_for(ColorModel /*any*/) { return "gray rgb ycbcr cmyk"; }
constexpr std::string_view words_for(ColorRange /*any*/) { return "limited full"; }
constexpr std::string_view words_for(FieldOrder /*any*/) { return "top bottom"; }

using Numbers = std::vector<double>;

/// For `Values::erase`: all keys of colour, of timing, of a photograph and of slices' labels.
inline constexpr std::string_view all_color = "color";
inline constexpr std::string_view all_time = "time";
inline constexpr std::string_view all_photo = "photo";
inline constexpr std::string_view all_slice = "slice";
inline constexpr std::string_view all_channels = "color.channel";

inline constexpr Key<ColorModel> color_model{"color.model"};
inline constexpr Key<ColorRange> color_range{"color.range"};
inline constexpr Key<bool> color_alpha{"color.alpha"};
inline constexpr Key<bool> color_separate{"color.separate"};
inline constexpr Key<std::string> color_matrix{"color.matrix"};
inline constexpr Key<std::string> color_primaries{"color.primaries"};
inline constexpr Key<std::string> color_transfer{"color.transfer"};
inline constexpr Key<std::string> color_icc{"color.icc"};
inline constexpr Key<std::string> color_display{"color.display"};

inline constexpr Key<Ratio> time_rate{"time.rate"};
inline constexpr Key<Ratio> time_base{"time.base"};
inline constexpr Key<Numbers> time_stamps{"time.stamps"};
inline constexpr Key<FieldOrder> field_order{"video.field_order"};
inline constexpr Key<Numbers> display_matrix{"video.display_matrix"};

constexpr Key<double> spacing(char axis) { return {"spacing.", axis}; }
constexpr Key<std::string> unit(char axis) { return {"unit.", axis}; }
constexpr Key<double> origin(char axis) { return {"origin.", axis}; }
inline constexpr Key<Numbers> affine{"affine"};
inline constexpr Key<Numbers> affine_qform{"affine.qform"};
inline constexpr Key<Numbers> affine_index{"affine.index"};
inline constexpr Key<std::string> affine_unit{"affine.unit"};
inline constexpr Key<bool> affine_implied{"affine.implied"};
inline constexpr Key<double> pixel_aspect{"pixel_aspect"};
inline constexpr Key<Numbers> print_dpi{"print.dpi"};

inline constexpr Key<bool> labels{"labels"};
inline constexpr Key<std::string> photo_exif{"photo.exif"};
inline constexpr Key<std::string> photo_xmp{"photo.xmp"};
inline constexpr Key<std::string> slice_labels{"slice.labels"};
inline constexpr Key<Numbers> slice_shape{"slice.shape"};

// Of a plane.
constexpr Key<double> subsampling(char axis) { return {"subsampling.", axis}; }
constexpr Key<double> siting(char axis) { return {"siting.", axis}; }
inline constexpr Key<Numbers> range{"range"};
inline constexpr Key<Numbers> range_display{"range.display"};
inline constexpr Key<Numbers> range_curve{"range.curve"};
inline constexpr Key<std::string> range_unit{"range.unit"};
inline constexpr Key<bool> fractions{"local.fractions"};

}  // namespace sigloom::meta
