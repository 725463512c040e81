#include "formats/pictures/headers.hpp"

#include <cmath>
#include <cstring>
#include <sigloom/text.hpp>

#include "common/files/exif.hpp"
#include "common/files/picture.hpp"

namespace sigloom::pictures {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view codestream_mark = "\xFF\x4F\xFF\x51";
constexpr size_t bmp_resolution = 38;

/// A little-endian number.
Index field_at(std::string_view bytes, Index offset, int size = 4) {
  files::require_bytes(offset + size, std::ssize(bytes));
  std::uint64_t value = 0;
  std::memcpy(&value, &bytes[offset], size);
  return static_cast<Index>(std::min(value, std::uint64_t{1} << 60));
}

Facts inspect_bmp(std::string_view bytes) {
  Facts facts;
  const bool windows = field_at(bytes, 14) >= 40;
  const bool runs = windows && (field_at(bytes, 30) == 1 || field_at(bytes, 30) == 2);
  facts.most_pixels = std::ssize(bytes) * (runs ? 1024 : 8);
  if (runs) files::require_bytes(field_at(bytes, 10) + field_at(bytes, 34), std::ssize(bytes));
  if (windows) {
    files::describe_resolution(facts.metadata, static_cast<double>(field_at(bytes, bmp_resolution)),
                               static_cast<double>(field_at(bytes, bmp_resolution + 4)), "m");
  }
  return facts;
}

/// Where the header gives the highest value; empty for a bitmap.
std::string_view highest_value(std::string_view bytes) {
  constexpr std::string_view space = " \t\r\n";
  std::string_view word;
  for (int count = 0; count < 64 && bytes.size() > 2; ++count) {
    const bool wanted = bytes[1] == '7' ? word == "MAXVAL" : count == 3;
    size_t at = word.empty() ? 0 : word.data() + word.size() - bytes.data();
    while ((at = bytes.find_first_not_of(space, at)) != std::string_view::npos && bytes[at] == '#')
      at = bytes.find('\n', at);
    if (at == std::string_view::npos || bytes[1] == '1' || bytes[1] == '4') break;
    word = bytes.substr(at, bytes.find_first_of(" \t\r\n#", at) - at);
    if (wanted) return word;
  }
  return {};
}

Facts inspect_pnm(std::string& bytes) {
  Facts facts;
  facts.most_pixels = 8 * std::ssize(bytes);
  const std::string_view word = highest_value(bytes);
  const Index highest = files::parse_integer(word).value_or(0);
  if (highest < 2 || highest > UINT16_MAX) return facts;
  if (std::has_single_bit<unsigned>(highest + 1)) facts.bits = std::bit_width<unsigned>(highest);
  bytes.replace(word.data() - bytes.data(), word.size(), highest > 255 ? "65535" : "255");
  return facts;
}

/// Calls `visit(name, content)` for each chunk of a WebP file.
template <class Visit>
void for_each_chunk(std::string_view bytes, const Visit& visit) {
  const Index end = 8 + field_at(bytes, 4);
  files::require_bytes(end, std::ssize(bytes));
  for (Index at = 12; at + 8 <= end;) {
    const Index size = field_at(bytes, at + 4);
    files::require_bytes(at + 8 + size, end);
    visit(bytes.substr(at, 4), bytes.substr(at + 8, size));
    at += 8 + round_up(size, 2);
  }
}

Facts inspect_webp(std::string_view bytes) {
  Facts facts;
  files::Exif exif;
  std::string xmp;
  for_each_chunk(bytes, [&](std::string_view name, std::string_view content) {
    if (name == "ANIM") fail("an animated WebP is not supported; webpmux takes out its frames");
    if (name == "VP8L") facts.opaque = (field_at(content, 1) >> 28 & 1) == 0;
    if (name == "ICCP") facts.metadata.set(meta::color_icc, content);
    if (name == "EXIF") exif = files::parse_exif(content);
    if (name == "XMP ") xmp = content;
  });
  facts.orientation = exif.orientation;
  files::describe_photo(facts.metadata, std::move(exif), std::move(xmp));
  return facts;
}

/// The segment SIZ gives the first component's sign and depth in its byte 38.
Facts inspect_jpeg2000(std::string_view bytes) {
  const size_t start =
      bytes.find(codestream_mark, bytes.starts_with(codestream_mark) ? 0 : bytes.find("jp2c"));
  const size_t data = bytes.find("\xFF\x93", start);
  if (bytes.find("\xFF\xD9", data) == std::string_view::npos)
    fail("the file is truncated or damaged");
  const Index depth = field_at(bytes, static_cast<Index>(start) + 42, 1);
  Facts facts;
  facts.bits = static_cast<int>(depth & 127) + 1;
  facts.shifted = true;
  facts.is_signed = depth > 127;
  if (facts.bits > 16) fail("JPEG 2000 of more than 16 bits is not supported");
  return facts;
}

/// After the attributes come the offsets of the blocks, each of which gives its size.
Facts inspect_exr(std::string_view bytes) {
  constexpr Index tiled = 1 << 9;
  constexpr Index deep_or_parts = 3 << 11;
  if ((field_at(bytes, 4) & deep_or_parts) != 0) fail("deep or multi-part EXR is not supported");
  const Index lead = (field_at(bytes, 4) & tiled) != 0 ? 16 : 4;
  Index at = 8;
  while (field_at(bytes, at, 1) != 0) {
    for (int text = 0; text < 2; ++text) {
      while (field_at(bytes, at++, 1) != 0) continue;
    }
    at += 4 + field_at(bytes, at);
  }
  Index table_end = std::ssize(bytes);
  for (++at; at < table_end; at += 8) {
    const Index block = field_at(bytes, at, 8);
    if (block <= at) fail("the file is truncated or damaged: a block of rows is missing");
    files::require_bytes(block + lead + 4 + field_at(bytes, block + lead), std::ssize(bytes));
    table_end = std::min(table_end, block);
  }
  Facts facts;
  facts.most_pixels = 16384 * std::ssize(bytes);
  return facts;
}

/// Metadata needs the extended header, VP8X, whose flags say which chunks there are.
void complete_webp(std::string& bytes, const Dataset& dataset) {
  const auto chunk = [](std::string_view name, std::string_view content) {
    if (content.empty()) return std::string();
    return concat(name, files::little_endian(content.size(), 4), content,
                  std::string(content.size() % 2, '\0'));
  };
  const std::string profile = chunk("ICCP", files::profile_for(dataset, "rgb"));
  const std::string exif = chunk("EXIF", dataset.metadata.get(meta::photo_exif, ""));
  const std::string xmp = chunk("XMP ", dataset.metadata.get(meta::photo_xmp, ""));
  if (profile.empty() && exif.empty() && xmp.empty()) return;
  std::string picture;
  for_each_chunk(bytes, [&](std::string_view name, std::string_view content) {
    if (name != "VP8X") picture += chunk(name, content);
  });
  const files::Picture size = files::picture_of(dataset, "WebP");
  const int flags = (profile.empty() ? 0 : 32) | (size.channels % 2 == 0 ? 16 : 0) |
                    (exif.empty() ? 0 : 8) | (xmp.empty() ? 0 : 4);
  const std::string header = files::little_endian(flags, 4) +
                             files::little_endian(size.width - 1, 3) +
                             files::little_endian(size.height - 1, 3);
  bytes = chunk("RIFF", concat("WEBP", chunk("VP8X", header), profile, picture, exif, xmp));
}

}  // namespace

bool starts_like(Kind kind, std::string_view head) {
  switch (kind) {
    case Kind::bmp:
      return head.size() >= 26 && head.starts_with("BM") && head.substr(15, 3) == "\0\0\0"sv;
    case Kind::pnm:
      return head.size() > 3 && head[0] == 'P' && head[1] >= '1' && head[1] <= '7' &&
             " \t\r\n#"sv.find(head[2]) != std::string_view::npos;
    case Kind::webp:
      return head.size() >= 12 && head.starts_with("RIFF") && head.substr(8, 4) == "WEBP";
    case Kind::jpeg2000:
      return head.starts_with(codestream_mark) || head.starts_with("\0\0\0\x0CjP  "sv);
    case Kind::exr: return head.starts_with("v/1\x01");
    default: return head.starts_with("SDPX") || head.starts_with("XPDS");
  }
}

Facts inspect(Kind kind, std::string& bytes) {
  if (!starts_like(kind, bytes)) fail("the file is truncated, or is not what its name says");
  switch (kind) {
    case Kind::bmp: return inspect_bmp(bytes);
    case Kind::pnm: return inspect_pnm(bytes);
    case Kind::webp: return inspect_webp(bytes);
    case Kind::jpeg2000: return inspect_jpeg2000(bytes);
    case Kind::exr: return inspect_exr(bytes);
    default: break;
  }
  Facts facts;
  facts.most_pixels = 8 * std::ssize(bytes);
  return facts;
}

void complete(Kind kind, std::string& bytes, const Dataset& dataset) {
  if (kind == Kind::webp) complete_webp(bytes, dataset);
  const Plane& plane = dataset.planes[0];
  const std::string_view highest = kind == Kind::pnm ? highest_value(bytes) : "";
  if (!highest.empty() && plane.source_bits > std::max<Index>(1, 8 * size_of(plane.type) - 8)) {
    bytes.replace(highest.data() - bytes.data(), highest.size(),
                  concat((1 << plane.source_bits) - 1));
  }
  for (const char axis : {'x', 'y'}) {
    const double density = files::resolution(dataset.metadata, axis, "m");
    if (kind != Kind::bmp || !(density >= 1000 && density < INT32_MAX)) continue;
    bytes.replace(bmp_resolution + 4 * (axis - 'x'), 4,
                  files::little_endian(std::lround(density), 4));
  }
}

}  // namespace sigloom::pictures
