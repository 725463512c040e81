#include "formats/zarr/metadata.hpp"
#include "fuzz.hpp"

/// The node's document, then after a zero byte its attributes.
void sigloom::fuzz(std::string_view bytes) {
  const size_t end = bytes.find('\0');
  const zarr::Node node =
      zarr::parse_node(bytes.substr(0, end), end < bytes.size() ? bytes.substr(end + 1) : "");
  if (!node.is_array) return;
  const zarr::ArrayMetadata& array = node.array;
  require(array.chunk.size() == array.shape.size() && array.order.size() == array.shape.size(),
          "each axis has a chunk length and a place");
  require(std::ssize(array.fill) == size_of(array.encoding.type()), "the fill is one sample");
}
