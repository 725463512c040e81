// Bridges between the host's slabs and the blocks in which files are compressed.
#pragma once

#include <functional>
#include <sigloom/array.hpp>
#include <sigloom/format.hpp>
#include <string>
#include <string_view>

namespace sigloom::files {

/// Regroups a stream of bytes into runs of whole blocks. Blocks start at multiples of their size
/// however the stream arrives, so a compressed file does not depend on the slabs.
class BlockStream {
 public:
  /// Gets one to `batch` blocks; only the last of the stream may be short.
  using Sink = std::function<void(std::string_view blocks)>;

  BlockStream(Index block_size, Index batch, Sink sink)
      : batch_size_(block_size * batch), sink_(std::move(sink)) {}

  void push(std::string_view bytes);
  void finish();

 private:
  size_t batch_size_;
  Sink sink_;
  std::string pending_;
};

/// Serves slabs from a plane that is stored in chunks `thickness` slices thick. It keeps the one
/// band of chunks that a slab used only in part, if the budget allows, and so decodes each once.
class BandCache {
 public:
  /// Fills a view that is whole along all axes but the first.
  using Decode = std::function<void(const AnyView& into)>;

  BandCache(const File& file, const Plane& plane, Index thickness);
  void read(const AnyView& into, const Decode& decode);

 private:
  Box whole_;
  Index thickness_;
  Index band_bytes_ = 0;  // 0 if no band is kept
  Array<char> storage_;
  AnyView band_;
};

}  // namespace sigloom::files
