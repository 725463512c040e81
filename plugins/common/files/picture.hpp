// One still picture, as PNG and JPEG hold it.
#pragma once

#include <functional>
#include <sigloom/format.hpp>
#include <string_view>

namespace sigloom::files {

struct Picture {
  Index height = 1;
  Index width = 1;
  Index channels = 1;
  Type type = Type::uint8;

  Index row_bytes() const { return width * channels * size_of(type); }
};

/// The picture whose rows are the dataset's dense samples; refuses a stack.
Picture picture_of(const Dataset& dataset, std::string_view format);
/// Refuses a sample type that the format lacks.
[[noreturn]] void fail_type(Type type, std::string_view format, std::string_view holds);

/// Adds the plane, yx or yxc, and says what its channels mean.
void describe_picture(Dataset& dataset, const Picture& picture, meta::ColorModel model, bool alpha);

/// For a library that decodes a picture whole: at the first read, `decode` fills the dense samples
/// of `stored`. They are then served upright, by EXIF's `orientation`.
std::unique_ptr<Reader> whole_picture(const File& file, const Picture& stored, int orientation,
                                      std::function<void(void* into)> decode);

/// The ICC profile, if it is one for this color model; else empty.
std::string profile_for(const Dataset& dataset, std::string_view model);
/// Records a resolution given in pixels per `unit`. That of a screen or printer says nothing about
/// the subject, so it is `print.dpi` and no spacing.
void describe_resolution(Values& metadata, double across, double down, std::string_view unit);
/// Pixels per `unit` along `axis`, or 0 if the metadata does not tell.
double resolution(const Values& metadata, char axis, std::string_view unit);

/// For a format that has only colors and alpha.
void warn_of_false_colors(const File& file, const Dataset& dataset);

}  // namespace sigloom::files
