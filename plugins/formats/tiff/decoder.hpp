// From strips and tiles to the dataset's samples.
#pragma once

#include <optional>
#include <sigloom/files.hpp>

#include "formats/tiff/series.hpp"

namespace sigloom::tiff {

/// A strip, a tile, or some rows of an uncompressed page.
struct Chunk {
  const Page* page;
  Index plane;
  /// Where it lies: the axes of the pages, then yxc. A tile may overhang.
  Box box;
};

/// Decodes chunks on one thread at a time.
class Decoder {
 public:
  explicit Decoder(const Series& series) : series_(series) {}

  /// `into` has the stored axes.
  void decode(const Chunk& chunk, const AnyView& into);

 private:
  void turn_to(const Page& page);
  void read_run(const Chunk& chunk, void* into, Index bytes);
  void decompress(const Chunk& chunk, void* into, Index bytes);
  void render(const Chunk& chunk, std::uint8_t* into);
  /// Turns `stored_` into samples of the dataset.
  void convert(const Chunk& chunk, Type type);
  void widen(const Layout& layout, const Box& box, Index length);

  const Series& series_;
  const Page* page_ = nullptr;
  std::optional<files::InputFile> input_;
  std::optional<Handle> tiff_;
  std::vector<std::uint8_t> stored_;
};

}  // namespace sigloom::tiff
