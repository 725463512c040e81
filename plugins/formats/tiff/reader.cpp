#include <deque>

#include "common/files/arrays.hpp"
#include "common/files/blocks.hpp"
#include "formats/tiff/decoder.hpp"
#include "formats/tiff/format.hpp"

namespace sigloom::tiff {
namespace {

/// An uncompressed page is read in pieces of about this size.
constexpr Index piece_size = 1 << 20;

/// How many slices of the plane are decoded together.
Index band_thickness(const Series& series) {
  const Layout& layout = series.layout;
  switch (series.stored_axes[0]) {
    case 'y': return series.runs ? 1 : layout.chunk_height;
    case 'x': return layout.chunk_width;
    case 'c': return layout.chunk_samples();
    default: return 1;
  }
}

class TiffReader final : public Reader {
 public:
  TiffReader(const File& file, Dataset& dataset)
      : series_(open_series(file, dataset)),
        whole_(dataset.planes[0].box),
        bands_(file, dataset.planes[0], band_thickness(series_)) {
    const Index channels = series_.display.channels;
    Index largest = 0;
    for (const Page& page : series_.pages) {
      largest = std::max(largest, chunk_height(page) * page.layout.chunk_width);
    }
    const Index chunks = divide_up(dataset.planes[0].box.count(), largest * channels);
    // Beside its samples, a decoder holds the chunk as it is stored.
    const Index decoder_bytes =
        (series_.display.rendered ? 4 : 2) * largest * channels * size_of(dataset.planes[0].type);
    workers_ = std::clamp<Index>(file.memory_budget() / 8 / decoder_bytes, 1,
                                 std::min<Index>(chunks, file.host().concurrency()));
    file.host().reserve(workers_ * decoder_bytes);
    for (Index i = 0; i < workers_; ++i) decoders_.emplace_back(series_);
  }

  Index read(const Slab& slab) override {
    bands_.read(slab.plane(), [&](const AnyView& shown) {
      const AnyView into = as_stored(shown);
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
  AnyView as_stored(AnyView view) const {
    for (int i = 0; i < view.box.rank; ++i) {
      view.box.axes[i] = series_.stored_axes[i];
      if (series_.reversed.find(view.box.axes[i]) == std::string::npos) continue;
      view.data =
          static_cast<char*>(view.data) + (view.box.shape[i] - 1) * view.as_chars().stride[i];
      view.stride[i] = -view.stride[i];
      view.box.origin[i] = whole_.shape[i] - view.box.origin[i] - view.box.shape[i];
    }
    return view;
  }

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
    const Index channels = series_.display.channels / layout.planes();
    const Index top = region.begin('y') - (series_.runs ? 0 : region.begin('y') % height);
    const Index left = region.begin('x') - region.begin('x') % layout.chunk_width;
    const Index bottom = series_.runs ? region.end('y') : layout.height;
    Box box = Box(position).erase('c');
    for (const char axis : {'y', 'x', 'c'}) box.insert(box.rank, axis, 1);
    for (Index plane = 0; plane < layout.planes(); ++plane) {
      box.set('c', position.begin('c') * series_.display.channels + plane, channels);
      if (box.end('c') <= region.begin('c') || box.begin('c') >= region.end('c')) continue;
      for (Index y = top; y < region.end('y'); y += height) {
        box.set('y', y, std::min(height, bottom - y));
        for (Index x = left; x < region.end('x'); x += layout.chunk_width) {
          chunks.push_back({&page, plane, box.set('x', x, layout.chunk_width)});
        }
      }
    }
  }

  Series series_;
  Box whole_;
  files::BandCache bands_;
  Index workers_ = 1;
  std::deque<Decoder> decoders_;
};

}  // namespace

std::unique_ptr<Reader> open(const File& file, Dataset& dataset) {
  return std::make_unique<TiffReader>(file, dataset);
}

}  // namespace sigloom::tiff
