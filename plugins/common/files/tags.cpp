#include "common/files/tags.hpp"

#include <cstring>

#include "common/files/arrays.hpp"

namespace sigloom::files {
namespace {

constexpr int fraction_tag = 5;
constexpr int signed_fraction_tag = 10;

/// The bytes of one item; 0 for an unknown type.
Index item_size(int type) {
  constexpr std::array<Index, 19> sizes{0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8};
  return type < std::ssize(sizes) ? sizes[type] : 0;
}

Index unsigned_at(std::string_view bytes, Index offset, Index size) {
  std::uint64_t value = 0;
  std::memcpy(&value, &bytes[offset], size);
  return static_cast<Index>(std::min(value, std::uint64_t{1} << 60));
}

}  // namespace

double Tag::number(Index index) const {
  const Index size = item_size(type);
  if (size == 0 || (index + 1) * size > std::ssize(bytes)) return 0;
  if (type != fraction_tag) return static_cast<double>(unsigned_at(bytes, index * size, size));
  const auto below = static_cast<double>(unsigned_at(bytes, index * size + 4, 4));
  return below == 0 ? 0 : static_cast<double>(unsigned_at(bytes, index * size, 4)) / below;
}

Tag make_tag(int id, TagType type, std::string bytes) {
  if (type == text_tag) bytes += '\0';
  const Index count = std::ssize(bytes) / item_size(type);
  return {static_cast<std::uint16_t>(id), type, count, 0, std::move(bytes)};
}

std::string little_endian(std::uint64_t value, int size) {
  return {reinterpret_cast<const char*>(&value), static_cast<size_t>(size)};
}

const Tag* Directory::find(int id) const {
  const auto found = std::ranges::find(tags, id, &Tag::id);
  return found != tags.end() ? &*found : nullptr;
}

TagReader::TagReader(Source& source, Index size) : source_(source), size_(size) {
  const std::string order = bytes(0, 2);
  if (order != "II" && order != "MM") fail("the directory of tags is damaged");
  swapped_ = order == "MM";
  if (number(2, 2) == 43) word_ = 8;
}

Directory TagReader::directory(Index offset) const {
  const int lead = is_big() ? 8 : 2;
  const Index count = std::min<Index>(number(offset, lead), UINT16_MAX);
  const Index width = 4 + 2 * word_;
  Directory directory;
  Index at = offset + lead;
  for (Index i = 0; i < count && at + width <= size_; ++i, at += width) {
    Tag tag{static_cast<std::uint16_t>(number(at, 2)),
            static_cast<std::uint16_t>(number(at + 2, 2)), number(at + 4, word_), at + 4 + word_};
    if (item_size(tag.type) == 0 || tag.count > size_) continue;
    const Index size = tag.count * item_size(tag.type);
    if (size > word_) tag.offset = number(tag.offset, word_);
    if (tag.offset + size <= size_) directory.tags.push_back(tag);
  }
  if (at + word_ <= size_) directory.next = number(at, word_);
  return directory;
}

Tag TagReader::load(Tag tag) const {
  tag.bytes = bytes(tag.offset, tag.count * item_size(tag.type));
  const bool fraction = tag.type == fraction_tag || tag.type == signed_fraction_tag;
  const Index part = fraction ? 4 : item_size(tag.type);
  if (swapped_) swap_bytes(tag.bytes.data(), std::ssize(tag.bytes) / part, part);
  return tag;
}

Index TagReader::number(Index offset, int size) const {
  std::string word = bytes(offset, size);
  if (swapped_) std::ranges::reverse(word);
  return unsigned_at(word, 0, size);
}

std::string TagReader::bytes(Index offset, Index count) const {
  require_bytes(offset + count, size_);
  return source_.text_at(offset, count);
}

std::string spell_directory(Directory directory, Index offset, bool big) {
  std::ranges::stable_sort(directory.tags, {}, &Tag::id);
  const int word = big ? 8 : 4;
  std::string entries = little_endian(directory.tags.size(), big ? 8 : 2);
  const Index values_at =
      offset + std::ssize(entries) + std::ssize(directory.tags) * (4 + 2 * word) + word;
  std::string values;
  for (const Tag& tag : directory.tags) {
    entries +=
        little_endian(tag.id, 2) + little_endian(tag.type, 2) + little_endian(tag.count, word);
    if (std::ssize(tag.bytes) <= word) {
      entries += tag.bytes + std::string(word - tag.bytes.size(), '\0');
      continue;
    }
    entries += little_endian(values_at + values.size(), word);
    values += tag.bytes + std::string(tag.bytes.size() % 2, '\0');
  }
  return entries + little_endian(directory.next, word) + values;
}

}  // namespace sigloom::files
