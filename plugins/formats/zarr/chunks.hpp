// The chunks of a Zarr array: their grid, and their compression.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "formats/zarr/metadata.hpp"

namespace sigloom::zarr {

/// The chunks that a region touches. Axes that the region lacks stay at their first chunk.
class ChunkGrid {
 public:
  ChunkGrid(const ArrayMetadata& array, const Box& region);

  Index count() const { return grid_.count(); }
  /// Where chunk `index` of these lies in the array's grid of chunks.
  std::vector<Index> position(Index index) const;
  /// The chunk's samples, with the axes in their stored order. It may overhang the array.
  Box box(std::span<const Index> position) const;

 private:
  const ArrayMetadata& array_;
  Box grid_;
};

std::string compress(std::string_view samples, Codec codec, Index sample_size);
/// Whether `stored` is sound and fills `samples` exactly.
bool decompress(std::string_view stored, std::span<const Codec> codecs, std::span<char> samples);
/// Whether `bytes` ends with the CRC-32C of the rest.
bool has_checksum(std::string_view bytes);

}  // namespace sigloom::zarr
