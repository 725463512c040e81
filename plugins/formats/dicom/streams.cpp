#include "formats/dicom/streams.hpp"

#include <cstring>

namespace sigloom::dicom {
namespace {

void require_sound(bool holds) {
  if (!holds) fail("a compressed frame is damaged, or unlike the file's header");
}

Index big_endian_at(std::string_view bytes, size_t offset, size_t size) {
  require_sound(offset <= bytes.size() && size <= bytes.size() - offset);
  Index value = 0;
  for (const unsigned char byte : bytes.substr(offset, size)) value = value << 8 | byte;
  return value;
}

/// The segment SIZ gives the corners of the picture, and then each component's depth.
int check_jpeg2000(const Layout& layout, std::string_view packed) {
  const size_t start = packed.find("\xFF\x4F\xFF\x51");
  require_sound(start != std::string_view::npos);
  const auto number = [&](size_t offset, size_t size) {
    return big_endian_at(packed, start + offset, size);
  };
  require_sound(number(8, 4) == layout.columns && number(12, 4) == layout.rows &&
                number(16, 4) == 0 && number(20, 4) == 0 && number(40, 2) == layout.samples);
  for (Index i = 0; i < layout.samples; ++i)
    require_sound(number(42 + 3 * i, 1) == number(42, 1) && number(43 + 3 * i, 2) == 0x0101);
  return static_cast<int>(number(42, 1) & 127) + 1;
}

/// The segments before the first scan must follow one another, and one must start the frame.
int check_jpeg(const Layout& layout, std::string_view packed) {
  int bits = 0;
  require_sound(packed.starts_with("\xFF\xD8"));
  for (size_t at = 2; big_endian_at(packed, at, 2) != 0xFFDA;) {
    const auto number = [&](size_t offset, size_t size) {
      return big_endian_at(packed, at + offset, size);
    };
    const Index marker = number(0, 2);
    require_sound(marker >= 0xFFC0);
    if (marker <= 0xFFC3 || marker == 0xFFF7) {
      require_sound(bits == 0 && number(5, 2) == layout.rows && number(7, 2) == layout.columns &&
                    number(9, 1) == layout.samples);
      bits = static_cast<int>(number(4, 1));
    }
    at += marker == 0xFFFF ? 1 : 2 + number(2, 2);
  }
  return bits;
}

}  // namespace

int check_stream(std::string_view syntax, const Layout& layout, std::string_view packed) {
  const int bits =
      (syntax.starts_with("1.2.840.10008.1.2.4.9") ? check_jpeg2000 : check_jpeg)(layout, packed);
  require_sound(bits >= 1 && bits <= layout.bits_allocated &&
                packed.rfind("\xFF\xD9") != std::string_view::npos);
  return bits;
}

/// Each byte of each sample is a segment of PackBits, the highest byte first.
std::string expand_runs(const Layout& layout, std::string_view packed) {
  std::array<std::uint32_t, 16> header{};
  require_sound(packed.size() > sizeof header);
  std::memcpy(header.data(), packed.data(), sizeof header);
  const Index size = size_of(layout.type);
  const Index segments = layout.samples * size;
  require_sound(header[0] == segments && segments < 16 &&
                layout.frame_bytes() <= 64 * std::ssize(packed));
  std::string samples(layout.frame_bytes(), '\0');
  for (Index segment = 0; segment < segments; ++segment) {
    size_t from = header[segment + 1];
    Index to = segment / size * size + size - 1 - segment % size;
    while (to < std::ssize(samples)) {
      const Index code = big_endian_at(packed, from++, 1);
      if (code == 128) continue;
      const bool literal = code < 128;
      const size_t stored = literal ? code + 1 : 1;
      require_sound(stored <= packed.size() - from);
      for (Index i = 0; i < (literal ? code + 1 : 257 - code) && to < std::ssize(samples);
           ++i, to += segments)
        samples[to] = packed[from + (literal ? i : 0)];
      from += stored;
    }
  }
  return samples;
}

}  // namespace sigloom::dicom
