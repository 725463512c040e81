// TIFF's directories of tags, which EXIF uses too, as plain bytes. This reaches what libtiff has no
// field for.
#pragma once

#include <sigloom/files.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace sigloom::files {

enum TagType : std::uint16_t { byte_tag = 1, text_tag, short_tag, long_tag, long8_tag = 16 };

struct Tag {
  std::uint16_t id = 0;
  std::uint16_t type = byte_tag;
  Index count = 0;
  /// Where the value lies in the file that it was read from.
  Index offset = 0;
  /// The value in little-endian order, once it is loaded.
  std::string bytes{};

  /// Whole numbers and fractions; 0 for other types and beyond the end.
  double number(Index index = 0) const;
};

/// A tag with these little-endian bytes.
Tag make_tag(int id, TagType type, std::string bytes);
/// `value` in `size` bytes, the lowest first.
std::string little_endian(std::uint64_t value, int size);

struct Directory {
  std::vector<Tag> tags;
  Index next = 0;

  /// Null if there is none.
  const Tag* find(int id) const;
};

class TagReader {
 public:
  /// `source` holds `size` bytes and starts with TIFF's header.
  TagReader(Source& source, Index size);

  bool swapped() const { return swapped_; }
  bool is_big() const { return word_ == 8; }
  /// Tags of unknown type, and those whose values lie beyond the end, are left out.
  Directory directory(Index offset) const;
  Directory first_directory() const { return directory(number(word_, word_)); }
  Tag load(Tag tag) const;
  /// An unsigned number of `size` bytes; an offset too large for any file becomes 2^60.
  Index number(Index offset, int size) const;
  /// Refuses a span beyond the end before it allocates.
  std::string bytes(Index offset, Index count) const;

 private:
  Source& source_;
  Index size_;
  bool swapped_ = false;
  int word_ = 4;
};

/// A little-endian directory of loaded tags, then their values, to be stored at the even `offset`.
std::string spell_directory(Directory directory, Index offset, bool big = false);

}  // namespace sigloom::files
