#include <deque>
#include <optional>

#include "common/files/arrays.hpp"
#include "common/files/blocks.hpp"
#include "common/files/io.hpp"
#include "formats/tiff/format.hpp"
#include "formats/tiff/series.hpp"

namespace sigloom::tiff {
namespace {

using Byte = std::uint8_t;

/// An uncompressed page is read in pieces of about this size.
constexpr Index piece_size = 1 << 20;

/// A strip, a tile, or some rows of an uncompressed page.
struct Chunk {
  const Page* page;
  Index plane;
  /// Where it lies in the dataset: the axes of the pages, then yxc. A tile may overhang.
  Box box;
};

/// Samples narrower than their type are packed with the highest bit first.
template <class T>
void unpack_row(const Byte* packed, int bits, Index count, T* samples) {
  std::uint32_t pending = 0;
  int held = 0;
  for (Index i = 0; i < count; ++i) {
    for (; held < bits; held += 8) pending = pending << 8 | *packed++;
    held -= bits;
    samples[i] = static_cast<T>(pending >> held & ((1U << bits) - 1));
  }
}

/// Decodes chunks on one thread at a time.
class Decoder {
 public:
  Decoder(const std::string& path, files::InputFile& input, const Series& series)
      : path_(path), input_(input), series_(series) {}

  void decode(const Chunk& chunk, const AnyView& into) {
    const Layout& layout = chunk.page->layout;
    const Index bytes = chunk.box.size('y') * layout.row_bytes(chunk.box.size('x'));
    const Box region = files::intersection(into.region(), chunk.box);
    const AnyView target = into.crop(region);
    const bool as_stored =
        layout.bits == 8 * size_of(into.sample_type()) && series_.lookup.empty() && !series_.invert;
    const bool in_place =
        as_stored && region.count() == chunk.box.count() && files::is_dense(target);
    if (!in_place) stored_.resize(bytes);
    void* const stored = in_place ? target.data : stored_.data();
    if (series_.runs) {
      read_run(chunk, stored, bytes);
    } else {
      decompress(chunk, stored, bytes);
    }
    if (in_place) return;
    if (!as_stored) convert(chunk);
    files::copy_samples(files::dense_view(stored_.data(), chunk.box, into.sample_type()), target);
  }

 private:
  void read_run(const Chunk& chunk, void* into, Index bytes) const {
    const Layout& layout = chunk.page->layout;
    const Index row = chunk.plane * layout.height + chunk.box.begin('y');
    input_.read_at(chunk.page->run + row * layout.row_bytes(layout.width), into, bytes);
    if (!series_.swapped || layout.bits % 16 != 0) return;
    const Index word = layout.bits / (is_complex(layout.type()) ? 16 : 8);
    files::swap_bytes(into, bytes / word, word);
  }

  void decompress(const Chunk& chunk, void* into, Index bytes) {
    if (!tiff_) tiff_.emplace(path_, "rmcO");
    Handle& tiff = *tiff_;
    if (page_ != chunk.page) turn_to(*chunk.page);
    const auto x = static_cast<std::uint32_t>(chunk.box.begin('x'));
    const auto y = static_cast<std::uint32_t>(chunk.box.begin('y'));
    const tmsize_t got =
        TIFFIsTiled(tiff) != 0
            ? TIFFReadEncodedTile(tiff, TIFFComputeTile(tiff, x, y, 0, chunk.plane), into, bytes)
            : TIFFReadEncodedStrip(tiff, TIFFComputeStrip(tiff, y, chunk.plane), into, bytes);
    tiff.require(got == bytes && !tiff.has_error());
  }

  void turn_to(const Page& page) {
    Handle& tiff = *tiff_;
    tiff.require(TIFFSetSubDirectory(tiff, page.directory) != 0);
    const auto compression = tiff.field<std::uint16_t>(TIFFTAG_COMPRESSION, COMPRESSION_NONE);
    if (TIFFIsCODECConfigured(compression) == 0)
      fail("TIFF's compression ", compression, " is not supported");
    if (page.layout.photometric == PHOTOMETRIC_YCBCR) {
      std::array<std::uint16_t, 2> subsampling{};
      TIFFGetFieldDefaulted(tiff, TIFFTAG_YCBCRSUBSAMPLING, &subsampling[0], &subsampling[1]);
      if (compression == COMPRESSION_JPEG) {
        tiff.set(TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB);
      } else if (subsampling[0] * subsampling[1] != 1) {
        fail("subsampled YCbCr is supported only with JPEG compression");
      }
    }
    page_ = &page;
  }

  /// Turns `stored_` into samples of the dataset.
  void convert(const Chunk& chunk) {
    const Layout& layout = chunk.page->layout;
    const Index length = chunk.box.size('x') * layout.chunk_samples();
    const Index count = chunk.box.size('y') * length;
    if (layout.bits != 8 * size_of(layout.type())) widen(layout, chunk.box, length);
    if (series_.invert) {
      auto* const samples = reinterpret_cast<std::uint16_t*>(stored_.data());
      for (Index i = 0; i < count; ++i) samples[i] ^= (1 << layout.bits) - 1;
    }
    if (series_.lookup.empty()) return;
    const Index colors = series_.channels / layout.samples;
    stored_.resize(count * colors);
    for (Index i = count - 1; i >= 0; --i) {
      std::copy_n(&series_.lookup[stored_[i] * colors], colors, &stored_[i * colors]);
    }
  }

  void widen(const Layout& layout, const Box& box, Index length) {
    const Index rows = box.size('y');
    if (layout.type() == Type::float32) {
      stored_.resize(4 * rows * length);
      return files::widen_halves(stored_.data(), rows * length);
    }
    std::vector<Byte> wide(rows * length * size_of(layout.type()));
    for (Index y = 0; y < rows; ++y) {
      const Byte* const row = &stored_[y * layout.row_bytes(box.size('x'))];
      if (layout.bits < 8) {
        unpack_row(row, layout.bits, length, &wide[y * length]);
      } else {
        unpack_row(row, layout.bits, length,
                   reinterpret_cast<std::uint16_t*>(wide.data()) + y * length);
      }
    }
    stored_ = std::move(wide);
  }

  const std::string& path_;
  files::InputFile& input_;
  const Series& series_;
  std::optional<Handle> tiff_;
  const Page* page_ = nullptr;
  std::vector<Byte> stored_;
};

class TiffReader final : public Reader {
 public:
  TiffReader(const File& file, Dataset& dataset)
      : path_(file.path()),
        input_(path_),
        series_(choose_series(file, input_.size(), dataset)),
        bands_(file, dataset.planes[0],
               dataset.planes[0].box.axes[0] == 'y' && !series_.runs ? series_.layout.chunk_height
                                                                     : 1) {
    Index largest = 0;
    for (const Page& page : series_.pages) {
      largest = std::max(largest, chunk_height(page) * page.layout.chunk_width);
    }
    const Index chunks = divide_up(dataset.planes[0].box.count(), largest * series_.channels);
    // Beside its samples, a decoder holds the chunk as it is stored.
    const Index decoder_bytes = 2 * largest * series_.channels * size_of(dataset.planes[0].type);
    workers_ = std::clamp<Index>(file.memory_budget() / 8 / decoder_bytes, 1,
                                 std::min<Index>(chunks, file.host().concurrency()));
    file.host().reserve(workers_ * decoder_bytes);
    for (Index i = 0; i < workers_; ++i) decoders_.emplace_back(path_, input_, series_);
  }

  Index read(const Slab& slab) override {
    bands_.read(slab.plane(), [&](const AnyView& into) {
      const std::vector<Chunk> chunks = chunks_in(into.region());
      // Neighbors go to one decoder, which then seldom has to turn to another page.
      const Index batch = divide_up(std::ssize(chunks), 4 * workers_);
      std::atomic<Index> next = 0;
      slab.host().parallel_for(workers_, [&](Index worker) {
        for (Index first = 0; (first = next.fetch_add(batch)) < std::ssize(chunks);) {
          const Index last = std::min(first + batch, std::ssize(chunks));
          for (Index i = first; i < last; ++i) decoders_[worker].decode(chunks[i], into);
        }
      });
    });
    return slab.count();
  }

 private:
  Index chunk_height(const Page& page) const {
    const Layout& layout = page.layout;
    if (!series_.runs) return layout.chunk_height;
    return std::min(divide_up(piece_size, layout.row_bytes(layout.width)), layout.height);
  }

  std::vector<Chunk> chunks_in(const Box& region) const {
    Box wanted = series_.box;
    for (const char axis : inner_axes(wanted))
      wanted.set(axis, region.begin(axis), region.size(axis));
    std::vector<Chunk> chunks;
    for_each_slice_at(
        "",
        [&](const Box& position, const View<const Page>& page) {
          add_chunks(chunks, *page.data, position, region);
        },
        View<const Page>(series_.pages.data(), series_.box).crop(wanted));
    return chunks;
  }

  void add_chunks(std::vector<Chunk>& chunks, const Page& page, const Box& position,
                  const Box& region) const {
    const Layout& layout = page.layout;
    const Index height = chunk_height(page);
    const Index channels = series_.channels / layout.planes();
    const Index top = region.begin('y') - (series_.runs ? 0 : region.begin('y') % height);
    const Index bottom = series_.runs ? region.end('y') : layout.height;
    Box box = Box(position).erase('c');
    for (const char axis : {'y', 'x', 'c'}) box.insert(box.rank, axis, 1);
    for (Index plane = 0; plane < layout.planes(); ++plane) {
      box.set('c', position.begin('c') * series_.channels + plane, channels);
      for (Index y = top; y < region.end('y'); y += height) {
        box.set('y', y, std::min(height, bottom - y));
        for (Index x = 0; x < layout.width; x += layout.chunk_width) {
          chunks.push_back({&page, plane, box.set('x', x, layout.chunk_width)});
        }
      }
    }
  }

  std::string path_;
  files::InputFile input_;
  Series series_;
  files::BandCache bands_;
  Index workers_ = 1;
  std::deque<Decoder> decoders_;
};

}  // namespace

std::unique_ptr<Reader> open(const File& file, Dataset& dataset) {
  return std::make_unique<TiffReader>(file, dataset);
}

}  // namespace sigloom::tiff
