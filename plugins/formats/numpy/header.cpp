#include "formats/numpy/header.hpp"

#include <sigloom/text.hpp>

namespace sigloom::numpy {
namespace {

/// The text from the value of `key` to the end of the dictionary.
std::string_view value_of(std::string_view dictionary, std::string_view key) {
  size_t at = dictionary.find(concat('\'', key, '\''));
  if (at == std::string_view::npos) at = dictionary.find(concat('"', key, '"'));
  at = dictionary.find(':', at);
  if (at == std::string_view::npos) fail("the NumPy header is damaged: it lacks '", key, "'");
  return files::trim(dictionary.substr(at + 1));
}

files::Encoding parse_encoding(std::string_view value) {
  if (value.starts_with('[')) fail("structured arrays are not supported; save each field in .npz");
  const size_t end = value.find_first_of("'\"", 1);
  if (end == std::string_view::npos) fail("the NumPy header is damaged: it has no sample type");
  return files::Encoding::parse(value.substr(1, end - 1));
}

std::vector<Index> parse_shape(std::string_view value) {
  const size_t end = value.find(')');
  if (!value.starts_with('(') || end == std::string_view::npos) {
    fail("the NumPy header is damaged: it has no shape");
  }
  std::vector<Index> shape;
  for (const std::string& piece : split(value.substr(1, end - 1), ',')) {
    std::string_view digits = files::trim(piece);
    if (digits.ends_with('L')) digits.remove_suffix(1);  // Python 2
    if (!digits.empty()) shape.push_back(files::parse_integer(digits).value_or(-1));
  }
  return shape;
}

}  // namespace

Index header_size(std::string_view preamble) {
  if (std::ssize(preamble) < preamble_size || !preamble.starts_with(magic)) {
    fail("this is not a NumPy array");
  }
  const int major = static_cast<unsigned char>(preamble[6]);
  if (major < 1 || major > 3) fail("version ", major, " of the NumPy format is not supported");
  const Index width = major == 1 ? 2 : 4;
  std::uint32_t length = 0;
  std::memcpy(&length, &preamble[8], width);
  if (length > 1 << 20) fail("the NumPy header is damaged: it is ", length, " bytes long");
  return 8 + width + length;
}

Header parse_header(std::string_view bytes) {
  const std::string_view dictionary = bytes.substr(0, header_size(bytes)).substr(10);
  return {parse_encoding(value_of(dictionary, "descr")), parse_shape(value_of(dictionary, "shape")),
          value_of(dictionary, "fortran_order").starts_with("True")};
}

std::string spell_header(const Header& header, Index size) {
  std::string shape;
  for (const Index length : header.shape) shape += concat(length, ", ");
  std::string text = concat("{'descr': '", header.encoding.spell(),
                            "', 'fortran_order': ", header.fortran_order ? "True" : "False",
                            ", 'shape': (", shape, "), }");
  const Index length = round_up(std::max(size, std::ssize(text) + 11), 64) - 10;
  text.resize(length - 1, ' ');
  return concat(magic, '\1', '\0', static_cast<char>(length), static_cast<char>(length >> 8), text,
                '\n');
}

}  // namespace sigloom::numpy
