// The JSON documents of Zarr 2 and 3, with OME-NGFF's attributes.
#pragma once

#include <map>
#include <sigloom/dataset.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "common/files/arrays.hpp"

namespace sigloom::zarr {

enum class Codec { blosc, zstd, gzip, zlib, crc32c };

/// Lists run along the stored axes.
struct ArrayMetadata {
  int version = 2;
  std::vector<Index> shape;
  std::vector<Index> chunk;
  /// The shape of the chunks that share a file; empty if each has its own.
  std::vector<Index> shard;
  bool index_at_start = false;
  bool index_has_checksum = false;
  /// The stored axes in the order of a chunk's samples, slowest first.
  std::vector<Index> order;
  /// A letter for each axis; empty if they have no names that are ours.
  std::string axes;
  files::Encoding encoding;
  /// One sample, in `encoding.type()`.
  std::string fill;
  /// In the order of encoding.
  std::vector<Codec> codecs;
  bool prefixed_keys = false;
  char separator = '/';

  /// The path of a chunk's or shard's file below the array's folder.
  std::string key(std::span<const Index> position) const;
};

/// One resolution of an OME-NGFF image.
struct Level {
  std::string path;
  std::string axes;
  /// Geometry and channels.
  Values metadata;
  Values plane_metadata;
};

struct Node {
  bool is_array = false;
  ArrayMetadata array;
  /// Finest first.
  std::vector<Level> levels;
  /// Sigloom's own description of the planes; empty without one.
  std::string description;
};

/// `document` is zarr.json, .zarray or .zgroup, and `attributes` is .zattrs or empty.
Node parse_node(std::string_view document, std::string_view attributes);

/// The content of a node's files, by name.
using Documents = std::map<std::string, std::string>;
Documents spell_array(const ArrayMetadata& array);
/// With `image_axes`, the group is an OME-NGFF image whose one level is the array "0".
Documents spell_group(int version, const Dataset& dataset, std::string_view image_axes);

}  // namespace sigloom::zarr
