// HEIC and AVIF photographs. The library turns them upright, and puts their tiles together.
#include <libheif/heif.h>

#include <sigloom/plugin.hpp>

#include "common/files/exif.hpp"
#include "common/files/picture.hpp"

namespace sigloom::heif {
namespace {

using Handle = std::shared_ptr<heif_image_handle>;

void check(const heif_error& error) {
  if (error.code == heif_error_Ok) return;
  if (error.subcode == heif_suberror_Unsupported_codec)
    fail(
        "libheif lacks the picture's codec; install libheif-plugin-libde265 or "
        "libheif-plugin-dav1d");
  fail("the file is truncated or damaged: ", error.message);
}

/// The first block of this type; for XMP, of this content type.
std::string metadata_block(const Handle& image, const char* type, std::string_view content = "") {
  std::array<heif_item_id, 16> ids{};
  const int count =
      heif_image_handle_get_list_of_metadata_block_IDs(image.get(), type, ids.data(), ids.size());
  for (const heif_item_id id : std::span(ids.data(), count)) {
    if (!content.empty() && heif_image_handle_get_metadata_content_type(image.get(), id) != content)
      continue;
    std::string block(heif_image_handle_get_metadata_size(image.get(), id), '\0');
    if (!block.empty()) check(heif_image_handle_get_metadata(image.get(), id, block.data()));
    return block;
  }
  return {};
}

void describe_photograph(const Handle& image, Values& metadata) {
  std::string profile(heif_image_handle_get_raw_color_profile_size(image.get()), '\0');
  if (!profile.empty()) {
    check(heif_image_handle_get_raw_color_profile(image.get(), profile.data()));
    metadata.set(meta::color_icc, profile);
  }
  // The block starts with four bytes that say how far after them TIFF's header lies.
  const std::string exif = metadata_block(image, "Exif");
  const size_t start = exif.size() < 4 ? 0 : std::min<size_t>(4 + (exif[3] & 255), exif.size());
  files::describe_photo(metadata, files::parse_exif(std::string_view(exif).substr(start)),
                        metadata_block(image, "mime", "application/rdf+xml"));
}

void decode(const Handle& handle, const files::Picture& picture, void* into) {
  const bool alpha = picture.channels == 4;
  const heif_chroma layout =
      picture.type == Type::uint8
          ? (alpha ? heif_chroma_interleaved_RGBA : heif_chroma_interleaved_RGB)
          : (alpha ? heif_chroma_interleaved_RRGGBBAA_LE : heif_chroma_interleaved_RRGGBB_LE);
  heif_image* raw = nullptr;
  check(heif_decode_image(handle.get(), &raw, heif_colorspace_RGB, layout, nullptr));
  const std::unique_ptr<heif_image, void (*)(const heif_image*)> image(raw, heif_image_release);
  int stride = 0;
  const std::uint8_t* const rows =
      heif_image_get_plane_readonly(raw, heif_channel_interleaved, &stride);
  if (rows == nullptr || heif_image_get_width(raw, heif_channel_interleaved) != picture.width ||
      heif_image_get_height(raw, heif_channel_interleaved) != picture.height ||
      stride < picture.row_bytes()) {
    fail("the file is damaged: the picture is unlike its header");
  }
  for (Index y = 0; y < picture.height; ++y) {
    std::memcpy(static_cast<char*>(into) + y * picture.row_bytes(), rows + y * stride,
                picture.row_bytes());
  }
}

std::unique_ptr<Reader> open(const File& file, Dataset& dataset) {
  [[maybe_unused]] static const heif_error once = heif_init(nullptr);
  const std::shared_ptr<heif_context> context(heif_context_alloc(), heif_context_free);
  check(heif_context_read_from_file(context.get(), file.path().c_str(), nullptr));
  heif_image_handle* raw = nullptr;
  check(heif_context_get_primary_image_handle(context.get(), &raw));
  const Handle image(raw, heif_image_handle_release);
  if (const int count = heif_context_get_number_of_top_level_images(context.get()); count > 1)
    file.host().warn(concat("only the main one of the file's ", count, " pictures is read"));

  const int bits = heif_image_handle_get_luma_bits_per_pixel(raw);
  const bool alpha = heif_image_handle_has_alpha_channel(raw) != 0;
  const files::Picture picture{heif_image_handle_get_height(raw), heif_image_handle_get_width(raw),
                               alpha ? 4 : 3, bits > 8 ? Type::uint16 : Type::uint8};
  if (std::min(picture.height, picture.width) < 1 ||
      std::max(picture.height, picture.width) > 1 << 20)
    fail("the header is damaged: it gives no possible size");
  files::describe_picture(dataset, picture, meta::ColorModel::rgb, alpha);
  if (bits > 8 && bits < 16) dataset.planes[0].source_bits = bits;
  describe_photograph(image, dataset.metadata);
  file.host().reserve(2 * picture.height * picture.row_bytes());
  return files::whole_picture(
      file, picture, 1, [context, image, picture](void* into) { decode(image, picture, into); });
}

Sniff sniff(const std::string&, std::string_view head) {
  if (head.size() < 12 || head.substr(4, 4) != "ftyp") return Sniff::no;
  const bool still =
      std::ranges::count(split("heic heix heim heis mif1 avif", ' '), head.substr(8, 4)) > 0;
  return still ? Sniff::certain : Sniff::plausible;
}

Format format() {
  return {.name = "heif",
          .help = "HEIC and AVIF photographs, read as RGB of 8 to 12 bits.",
          .extensions = "heic heif hif avif",
          .sniff = sniff,
          .open = open};
}

}  // namespace
}  // namespace sigloom::heif

SIGLOOM_PLUGIN("heif", SIGLOOM_VERSION, {}, {sigloom::heif::format()})
