// ImageJ's two tags: one has the sizes of the records that the other holds. The first record is
// "IJIJ" and then a kind and a count for each run of records, all in the file's byte order.
#include <cstring>
#include <sigloom/text.hpp>

#include "common/files/arrays.hpp"
#include "common/grid/channels.hpp"
#include "formats/tiff/stack.hpp"

namespace sigloom::tiff {
namespace {

constexpr int sizes_id = 50838;
constexpr int records_id = 50839;
constexpr int palette_id = 320;
constexpr size_t table_size = 768;

using Records = std::vector<std::string>;

std::string from_utf16(std::string bytes, bool swapped) {
  if (swapped) files::swap_bytes(bytes.data(), std::ssize(bytes) / 2, 2);
  std::u32string codes;
  for (size_t i = 0; i + 1 < bytes.size(); i += 2) {
    const char32_t unit = (bytes[i] & 0xFF) | (bytes[i + 1] & 0xFF) << 8;
    if (unit >> 10 == 0x37 && !codes.empty() && codes.back() >> 10 == 0x36) {
      codes.back() = 0x10000 + ((codes.back() & 0x3FF) << 10 | (unit & 0x3FF));
    } else {
      codes += unit;
    }
  }
  return files::encode_utf8(codes);
}

std::string to_utf16(std::string_view text) {
  std::string bytes;
  for (const char32_t code : files::decode_utf8(text).value_or(U"")) {
    if (code >= 0x10000) bytes += files::little_endian(0xD800 | (code - 0x10000) >> 10, 2);
    bytes += files::little_endian(code >= 0x10000 ? 0xDC00 | (code & 0x3FF) : code, 2);
  }
  return bytes;
}

/// 256 reds, greens and blues that run from black to `color`.
std::string ramp_to(const std::vector<double>& color) {
  std::string table;
  for (size_t i = 0; i < table_size; ++i) {
    const double top =
        color.size() == 3 && color[i / 256] >= 0 ? std::min(color[i / 256], 255.0) : 255;
    table += static_cast<char>(static_cast<int>(top * static_cast<double>(i % 256) / 255));
  }
  return table;
}

void describe_table(Values& metadata, Index channel, std::string_view table) {
  if (table.size() != table_size || channel >= grid::most_described_channels) return;
  std::vector<double> color;
  for (const size_t end : {255, 511, 767}) color.push_back(table[end] & 0xFF);
  metadata.set(grid::channel_key(channel, "color"), color);
  if (table != ramp_to(color)) metadata.set(grid::channel_key(channel, "lut"), table);
}

std::string table_of(const Values& metadata, Index channel) {
  const Value* const table = metadata.find(grid::channel_key(channel, "lut"));
  if (table != nullptr && table->text.size() == table_size) return table->text;
  const Value* const color = metadata.find(grid::channel_key(channel, "color"));
  return ramp_to(color != nullptr ? color->numbers : std::vector<double>());
}

/// Labels that are the same in each channel's pictures are its name.
void describe_labels(const Records& records, bool swapped, Stack& stack) {
  if (std::ssize(records) != stack.box.count()) return;
  const View<const std::string> ordered =
      View<const std::string>(records.data(), stack.box).arrange("tzc");
  std::vector<std::string> labels;
  for_each_slice(
      "", [&](const auto& one) { labels.push_back(from_utf16(*one.data, swapped)); }, ordered);
  const Index channels = stack.box.size('c');
  const bool names = channels > 1 && channels <= grid::most_described_channels &&
                     std::equal(labels.begin() + channels, labels.end(), labels.begin());
  if (!names) return grid::set_slice_labels(stack.metadata, stack.box, labels);
  for (Index i = 0; i < channels; ++i) {
    if (!labels[i].empty()) stack.metadata.set(grid::channel_key(i, "name"), labels[i]);
  }
}

void describe_records(std::string_view kind, Records records, bool swapped, Stack& stack) {
  if (records.empty()) return;
  if (kind == "info") stack.metadata.set("imagej.info", from_utf16(records[0], swapped));
  if (kind == "labl") describe_labels(records, swapped, stack);
  for (Index i = 0; kind == "luts" && i < std::ssize(records); ++i)
    describe_table(stack.metadata, i, records[i]);
  if (kind != "rang" || records[0].size() < 2 * sizeof(double)) return;
  std::vector<double> ranges(records[0].size() / sizeof(double));
  std::memcpy(ranges.data(), records[0].data(), ranges.size() * sizeof(double));
  if (swapped) files::swap_bytes(ranges.data(), std::ssize(ranges), sizeof(double));
  stack.plane_metadata.set(meta::range_display, ranges);
}

Records label_records(const Box& pages, const Values& metadata, bool names_as_labels) {
  Records labels = grid::slice_labels(metadata, pages);
  const bool named = std::ranges::any_of(metadata.entries(), [](const auto& entry) {
    return entry.first.starts_with("color.channel.") && entry.first.ends_with(".name");
  });
  if (labels.empty() && named && names_as_labels) {
    for (Index i = 0; i < pages.count(); ++i)
      labels.push_back(metadata.text(grid::channel_key(i % pages.size('c'), "name"), ""));
  }
  for (std::string& label : labels) label = to_utf16(label);
  return labels;
}

}  // namespace

void read_imagej_tags(const files::TagReader& reader, const files::Directory& directory,
                      Stack& stack) {
  const files::Tag* const palette = directory.find(palette_id);
  if (palette != nullptr && palette->count == table_size && !stack.box.has('c')) {
    const files::Tag colors = reader.load(*palette);
    std::string table(table_size, '\0');
    for (size_t i = 0; i < table_size; ++i)
      table[i] = static_cast<char>(static_cast<Index>(colors.number(static_cast<Index>(i))) >> 8);
    describe_table(stack.metadata, 0, table);
  }
  if (directory.find(sizes_id) == nullptr || directory.find(records_id) == nullptr) return;
  const files::Tag sizes = reader.load(*directory.find(sizes_id));
  const files::Tag& all = *directory.find(records_id);
  const auto header_size = static_cast<Index>(sizes.number(0));
  if (header_size < 4 || header_size > all.count) return;
  Index next = 1;
  Index used = header_size;
  for (Index at = all.offset + 4; at + 8 <= all.offset + header_size; at += 8) {
    std::string kind = reader.bytes(at, 4);
    if (!reader.swapped()) std::ranges::reverse(kind);
    Records records;
    for (Index count = reader.number(at + 4, 4); count > 0; --count) {
      const auto size = static_cast<Index>(sizes.number(next));
      if (next++ >= sizes.count || size > all.count - used) return;
      records.push_back(reader.bytes(all.offset + used, size));
      used += size;
    }
    describe_records(kind, std::move(records), reader.swapped(), stack);
  }
}

std::vector<files::Tag> spell_imagej_tags(const Arrangement& arrangement, const Dataset& dataset,
                                          bool names_as_labels) {
  const Values& metadata = dataset.metadata;
  const Index channels = arrangement.pages.size('c');
  std::string header = "JIJI";
  std::string sizes;
  std::string body;
  const auto add = [&](std::string kind, const Records& records) {
    if (records.empty()) return;
    std::ranges::reverse(kind);
    header += kind + files::little_endian(records.size(), 4);
    for (const std::string& record : records) {
      sizes += files::little_endian(record.size(), 4);
      body += record;
    }
  };
  if (metadata.is_text("imagej.info")) add("info", {to_utf16(metadata.text("imagej.info"))});
  add("labl", label_records(arrangement.pages, metadata, names_as_labels));
  std::vector<double> ranges = grid::display_windows(dataset.planes[0]);
  for (double& limit : ranges) limit += arrangement.type == Type::int16 ? 32768 : 0;
  if (channels > 1 && !ranges.empty())
    add("rang", {{reinterpret_cast<const char*>(ranges.data()), ranges.size() * sizeof(double)}});
  Records tables;
  bool needed = false;
  for (Index i = 0; i < std::min(channels, grid::most_described_channels); ++i) {
    tables.push_back(table_of(metadata, i));
    needed = needed || metadata.has(grid::channel_key(i, names_as_labels ? "color" : "lut"));
  }
  needed = needed && arrangement.picture.size('c') == 1;
  if (needed && channels > 1) add("luts", tables);

  std::vector<files::Tag> tags;
  if (needed && channels == 1 && tables[0] != ramp_to({})) {
    std::string palette;
    for (const char level : tables[0]) palette.append(2, level);
    tags.push_back(files::make_tag(palette_id, files::short_tag, palette));
  }
  if (sizes.empty()) return tags;
  tags.push_back(
      files::make_tag(sizes_id, files::long_tag, files::little_endian(header.size(), 4) + sizes));
  tags.push_back(files::make_tag(records_id, files::byte_tag, header + body));
  return tags;
}

}  // namespace sigloom::tiff
