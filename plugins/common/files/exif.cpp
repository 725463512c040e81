#include "common/files/exif.hpp"

#include <cstring>
#include <sigloom/metadata.hpp>

namespace sigloom::files {
namespace {

constexpr int orientation_id = 274;
constexpr int exposure_id = 34665;
constexpr int place_id = 34853;
/// A value beyond this is a picture, and all of them together must fit a JPEG marker.
constexpr Index longest_value = 1 << 14;
constexpr size_t most_tags = 512;

/// The description, camera, software, date, author, rating and copyright, and Windows' five texts.
constexpr std::array kept_ids{270,   271,   272,   305,   306,   315,  18246,
                              33432, 40091, 40092, 40093, 40094, 40095};
/// These speak of the stored pixels, or hold offsets: the maker's note and a further directory.
constexpr std::array stale_ids{37121, 37122, 37396, 37500, 40962, 40963, 40965, 41492};

template <class Wanted>
std::vector<Tag> load_tags(const TagReader& reader, const Directory& directory, Wanted wanted) {
  std::vector<Tag> tags;
  for (const Tag& tag : directory.tags) {
    if (wanted(tag.id) && tag.count <= longest_value && tags.size() < most_tags)
      tags.push_back(reader.load(tag));
  }
  return tags;
}

}  // namespace

Exif read_exif(const TagReader& reader) {
  const Directory first = reader.first_directory();
  const auto number = [&](int id, double fallback) {
    const Tag* const tag = first.find(id);
    return tag != nullptr && tag->count == 1 ? reader.load(*tag).number() : fallback;
  };
  Exif exif;
  if (const double code = number(orientation_id, 1); code >= 1 && code <= 8)
    exif.orientation = static_cast<int>(code);
  const double unit = number(296, 2);
  const double per_inch = unit == 2 ? 1 : (unit == 3 ? 2.54 : 0);
  exif.dpi = {number(283, 0) * per_inch, number(282, 0) * per_inch};
  exif.main = load_tags(reader, first, [](int id) { return std::ranges::count(kept_ids, id) > 0; });
  for (auto [id, tags] : {std::pair(exposure_id, &exif.exposure), {place_id, &exif.place}}) {
    const auto offset = static_cast<Index>(number(id, 0));
    try {
      if (offset == 0) continue;
      *tags = load_tags(reader, reader.directory(offset),
                        [](int tag) { return std::ranges::count(stale_ids, tag) == 0; });
    } catch (const Error&) {
      tags->clear();
    }
  }
  return exif;
}

Exif parse_exif(std::string_view block) {
  if (block.starts_with(exif_mark)) block.remove_prefix(exif_mark.size());
  MemorySource source(block);
  try {
    return read_exif(TagReader(source, std::ssize(block)));
  } catch (const Error&) {
    return {};
  }
}

std::string spell_subdirectories(Exif& exif, Index offset, bool big) {
  std::string bytes;
  for (auto [id, tags] : {std::pair(exposure_id, &exif.exposure), {place_id, &exif.place}}) {
    if (tags->empty()) continue;
    const Index at = offset + std::ssize(bytes);
    exif.main.push_back(make_tag(id, big ? long8_tag : long_tag, little_endian(at, big ? 8 : 4)));
    bytes += spell_directory({*tags}, at, big);
  }
  return bytes;
}

void describe_photo(Values& metadata, Exif exif, std::string xmp) {
  constexpr Index header_size = 8;
  if (!exif.main.empty() || !exif.exposure.empty() || !exif.place.empty()) {
    // Some readers expect the first directory straight after the header.
    Exif trial = exif;
    spell_subdirectories(trial, 0);
    const Index end = header_size + std::ssize(spell_directory({trial.main}, 0));
    const std::string rest = spell_subdirectories(exif, end);
    metadata.set(meta::photo_exif, concat("II", little_endian(42, 2), little_endian(header_size, 4),
                                          spell_directory({exif.main}, header_size), rest));
  }
  for (const std::string_view lead :
       {"tiff:Orientation=\"", "tiff:Orientation='", "<tiff:Orientation>"}) {
    const size_t at = xmp.find(lead);
    if (at != std::string::npos && at + lead.size() < xmp.size()) xmp[at + lead.size()] = '1';
  }
  xmp.resize(strnlen(xmp.data(), xmp.size()));
  if (!xmp.empty()) metadata.set(meta::photo_xmp, xmp);
}

}  // namespace sigloom::files
