#include "wavelet/container.hpp"

#include <libdeflate.h>

#include <bit>
#include <cmath>

namespace sigloom::wavelet {
namespace {

constexpr char version = 1;
constexpr Index chunk_length = 4096;
constexpr Index most_frame_samples = Index{1} << 30;
constexpr Index most_components = 64;
constexpr Index most_keys = 4096;
enum ValueTag : std::uint8_t { text_tag, whole_numbers_tag, doubles_tag };

void put_text(std::string& bytes, std::string_view text) {
  put_count(bytes, text.size());
  bytes += text;
}

void put_value(std::string& bytes, const Value& value) {
  const bool whole = std::ranges::all_of(value.numbers, [](double number) {
    return !std::signbit(number) && number < 0x1p53 && number == std::floor(number);
  });
  put_count(bytes, value.is_text ? text_tag : whole ? whole_numbers_tag : doubles_tag);
  if (value.is_text) return put_text(bytes, value.text);
  put_count(bytes, value.numbers.size());
  for (const double number : value.numbers) {
    // With its bytes reversed, a double with few digits is a short count.
    put_count(bytes, whole ? static_cast<std::uint64_t>(number)
                           : __builtin_bswap64(std::bit_cast<std::uint64_t>(number)));
  }
}

void put_values(std::string& bytes, Values values) {
  values.erase("local");
  if (std::ssize(values.entries()) > most_keys) fail(".slw holds ", most_keys, " metadata keys");
  put_count(bytes, values.entries().size());
  for (const auto& [key, value] : values.entries()) {
    put_text(bytes, key);
    put_value(bytes, value);
  }
}

[[noreturn]] void fail_header() { fail("the .slw header is damaged"); }

struct Cursor {
  std::string_view rest;

  std::uint64_t bits() {
    if (const auto value = take_count(rest)) return *value;
    fail_header();
  }
  Index count(Index most) {
    const std::uint64_t value = bits();
    if (value > static_cast<std::uint64_t>(most)) fail_header();
    return static_cast<Index>(value);
  }
  std::string text() {
    const std::uint64_t length = bits();
    if (length > rest.size()) fail_header();
    return std::string(std::exchange(rest, rest.substr(length)).substr(0, length));
  }
  Value value() {
    const Index tag = count(doubles_tag);
    if (tag == text_tag) return text();
    std::vector<double> numbers(count(std::ssize(rest)));
    for (double& number : numbers) {
      number = tag == whole_numbers_tag ? static_cast<double>(bits())
                                        : std::bit_cast<double>(__builtin_bswap64(bits()));
    }
    return numbers;
  }
  /// A `local.` key is dropped: it could name any file on this machine.
  Values values() {
    Values result;
    for (Index remaining = count(most_keys); remaining > 0; --remaining) {
      const std::string key = text();
      if (key.find('\0') != std::string::npos) fail_header();
      result.set(key, value());
    }
    return result.erase("local");
  }
  Plane plane() {
    Plane result;
    result.name = text();
    for (const char axis : text()) result.box.insert(result.box.rank, axis, count(Index{1} << 31));
    result.source_type = static_cast<Type>(count(static_cast<Index>(Type::float64)));
    result.source_bits = static_cast<int>(count(8 * size_of(result.source_type)));
    result.metadata = values();
    return result;
  }
};

void check_picture(const Dataset& picture) {
  Index samples = 0;
  Index components = 0;
  for (const Plane& plane : picture.planes) {
    const Box& box = plane.box;
    if (box.size('t') == open_length) fail("a .slw clip needs a known length; read from a file");
    if (box.names().find_first_not_of("tzyxc") != std::string::npos || box.find('t') > 0 ||
        inner_axes(Box(box).erase('t')).empty() || box.count() == 0 ||
        box.find('t') != picture.planes[0].box.find('t') ||
        box.size('t') != picture.planes[0].box.size('t')) {
      fail(".slw holds pictures, volumes and clips with axes from tzyxc, not ", box.describe());
    }
    samples += frame_box(plane).count();
    components += box.size('c');
  }
  if (samples == 0 || samples > most_frame_samples || components > most_components) {
    fail("a .slw frame holds up to ", most_frame_samples, " samples in up to ", most_components,
         " channels, not ", samples, " in ", components);
  }
}

/// The last chunk takes the remainder, so that a record can have any length.
Index chunk_count(Index length) {
  return std::max<Index>((length - record_lead) / chunk_length, 1);
}

}  // namespace

std::uint32_t checksum(std::string_view bytes) {
  return libdeflate_crc32(0, bytes.data(), bytes.size());
}

void put_word(std::string& bytes, std::uint32_t word) {
  for (int shift = 0; shift < 32; shift += 8) bytes += static_cast<char>(word >> shift);
}

std::uint32_t word_at(std::string_view bytes) {
  std::uint32_t word = 0;
  for (size_t i = 4; i-- > 0;) word = word << 8 | static_cast<std::uint8_t>(bytes.at(i));
  return word;
}

void put_count(std::string& bytes, std::uint64_t count) {
  for (; count >= 128; count >>= 7) bytes += static_cast<char>(count | 128);
  bytes += static_cast<char>(count);
}

std::optional<std::uint64_t> take_count(std::string_view& bytes) {
  std::uint64_t value = 0;
  for (int shift = 0; shift < 64 && !bytes.empty(); shift += 7) {
    const auto byte = static_cast<std::uint8_t>(bytes.front());
    bytes.remove_prefix(1);
    value |= static_cast<std::uint64_t>(byte & 127) << shift;
    if (byte < 128) return value;
  }
  return std::nullopt;
}

std::string write_header(const Dataset& picture) {
  check_picture(picture);
  std::string body;
  put_values(body, picture.metadata);
  put_count(body, picture.planes.size());
  for (const Plane& plane : picture.planes) {
    put_text(body, plane.name);
    put_text(body, plane.box.names());
    for (int i = 0; i < plane.box.rank; ++i) put_count(body, plane.box.shape[i]);
    put_count(body, static_cast<std::uint64_t>(plane.source_type));
    put_count(body, plane.source_bits);
    put_values(body, plane.metadata);
  }
  std::string header = concat(slw_magic, version);
  put_text(header, body);
  put_word(header, checksum(header));
  return header;
}

Index header_length(std::string_view lead) {
  if (!lead.starts_with(slw_magic)) fail("this is not a .slw file");
  if (std::ssize(lead) < header_lead) fail("the .slw file is cut short inside its header");
  if (lead[3] != version) {
    fail("the .slw file has version ", static_cast<int>(static_cast<std::uint8_t>(lead[3])),
         ", but this release reads version 1; use a newer Sigloom");
  }
  Cursor cursor{lead.substr(4)};
  const Index body = cursor.count(Index{1} << 31);
  return std::ssize(lead) - std::ssize(cursor.rest) + body + 4;
}

Dataset parse_header(std::string_view header) {
  if (header_length(header) > std::ssize(header)) {
    fail("the .slw file is cut short inside its header");
  }
  const std::string_view checked = header.substr(0, header.size() - 4);
  if (checksum(checked) != word_at(header.substr(checked.size()))) fail_header();
  Cursor cursor{checked.substr(4)};
  cursor.bits();
  Dataset picture;
  picture.metadata = cursor.values();
  for (Index planes = cursor.count(most_components); planes > 0; --planes) {
    picture.planes.push_back(cursor.plane());
  }
  if (!cursor.rest.empty()) fail_header();
  check_picture(picture);
  return picture;
}

Box frame_box(const Plane& plane) {
  const Box& box = plane.box;
  return Box("czyx", {box.size('c'), box.size('z'), box.size('y'), box.size('x')});
}

double bytes_at(const Dataset& picture, double bits_per_pixel) {
  return bits_per_pixel * static_cast<double>(Box(picture.planes[0].box).erase('c').count()) / 8;
}

Index record_share(const Dataset& picture, double total, Index header, Index frame) {
  const Index frames = picture.planes[0].box.size('t');
  const Index shared = static_cast<Index>(std::min(total + 1e-6, 0x1p60)) - header;
  return std::min<Index>(shared / frames + (frame < shared % frames ? 1 : 0), 0xffffffff);
}

Index payload_capacity(Index length) { return length - record_lead - 4 * chunk_count(length); }

std::string write_record(std::string_view payload, Index length) {
  if (payload_capacity(length) != std::ssize(payload)) {
    length = std::ssize(payload);
    while (payload_capacity(length) < std::ssize(payload)) ++length;
  }
  std::string record;
  put_word(record, static_cast<std::uint32_t>(length));
  for (Index remaining = chunk_count(length); remaining > 0; --remaining) {
    const std::string_view chunk = remaining > 1 ? payload.substr(0, chunk_length - 4) : payload;
    record += chunk;
    put_word(record, checksum(chunk));
    payload.remove_prefix(chunk.size());
  }
  return record;
}

Index record_length(std::string_view lead) {
  if (std::ssize(lead) < record_lead) return record_lead;
  const Index length = word_at(lead);
  if (payload_capacity(length) <= 0) fail("the .slw file is damaged: a frame has no length");
  return length;
}

std::string parse_record(std::string_view record, Index limit) {
  const Index length = record_length(record);
  limit = std::min({limit, length, std::ssize(record)});
  std::string payload;
  Index remaining = chunk_count(length);
  for (Index start = record_lead; start < limit && remaining > 0; start += chunk_length) {
    const Index end = (--remaining > 0 ? start + chunk_length : length) - 4;
    if (end + 4 <= std::ssize(record) &&
        checksum(record.substr(start, end - start)) != word_at(record.substr(end))) {
      fail("the .slw file is damaged: bytes ", start, " to ", end, " of a frame fail their check");
    }
    payload += record.substr(start, std::min(end, limit) - start);
  }
  return payload;
}

}  // namespace sigloom::wavelet
