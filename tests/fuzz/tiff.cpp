#include "common/files/exif.hpp"
#include "formats/tiff/stack.hpp"
#include "fuzz.hpp"

/// A description, or else a file's tags.
void sigloom::fuzz(std::string_view bytes) {
  const tiff::FirstPage first{Box("yxc", {6, 7, 3}), {4, 4}, 8};
  const auto check = [](const tiff::Stack& stack) {
    require(stack.pages.empty() || std::ssize(stack.pages) == stack.box.count(),
            "each place has a page");
  };
  if (bytes.starts_with("ImageJ")) return check(tiff::parse_imagej(bytes, first));
  if (bytes.starts_with('{')) return check(tiff::parse_shape(bytes, first));
  for (const tiff::Stack& stack : tiff::parse_ome(bytes, "a.tif", first.most_pages).stacks)
    check(stack);

  Values photo;
  Values again;
  files::describe_photo(photo, files::parse_exif(bytes), "");
  files::describe_photo(again, files::parse_exif(photo.text("photo.exif", "")), "");
  require(photo.text("photo.exif", "").size() == again.text("photo.exif", "").size(),
          "EXIF that is written reads back");
  files::MemorySource source(bytes);
  const files::TagReader tags(source, std::ssize(bytes));
  tiff::Stack stack{Box("zc", {4, 2})};
  tiff::read_imagej_tags(tags, tags.first_directory(), stack);
  check(tiff::read_vendor_stack(tags, tags.first_directory(), first));
}
