// libtiff writes the directories. Strips and tiles are cut and deflated here, in parallel.
#include <unistd.h>

#include <sigloom/files.hpp>

#include "common/files/arrays.hpp"
#include "common/files/blocks.hpp"
#include "common/files/deflate.hpp"
#include "formats/tiff/format.hpp"
#include "formats/tiff/header.hpp"

namespace sigloom::tiff {
namespace {

constexpr Index strip_size = 1 << 18;
constexpr Index largest_classic_file = 3'900'000'000;

/// The shape, yxc, of a strip or tile.
struct Chunking {
  Box box;
  bool tiled = false;
  /// How many rows of chunks are compressed together.
  Index batch = 1;
};

Chunking chunking_for(const File& file, const Arrangement& arrangement) {
  const Box& picture = arrangement.picture;
  const Index tile = tile_side(file, picture);
  if (tile % 16 != 0) refuse("tile", "the side of a tile must be a multiple of 16");
  if (tile > 0) return {Box(picture).resize('y', tile).resize('x', tile), true};
  const Index row_bytes = picture.count() / picture.size('y') * size_of(arrangement.type);
  const Index rows = std::min(divide_up(strip_size, row_bytes), picture.size('y'));
  return {Box(picture).resize('y', rows), false,
          std::min<Index>(4 * file.host().concurrency(), divide_up(picture.size('y'), rows))};
}

/// TIFF's predictor 2: each sample less that of the pixel to its left.
template <class Word>
void subtract_left(std::string& bytes, const Box& box) {
  const Index pixel = box.size('c');
  const Index length = box.size('x') * pixel;
  std::vector<Word> row(length);
  for (Index y = 0; y < box.size('y'); ++y) {
    Word* const samples = reinterpret_cast<Word*>(bytes.data()) + y * length;
    std::copy_n(samples, length, row.data());
    for (Index i = pixel; i < length; ++i) samples[i] = row[i] - row[i - pixel];
  }
}

class TiffWriter final : public Writer {
 public:
  TiffWriter(const File& file, const Dataset& dataset)
      : host_(file.host()),
        header_(file, dataset),
        arrangement_(header_.arrangement()),
        chunking_(chunking_for(file, arrangement_)),
        deflate_(file.is("compression", "deflate")),
        path_(file.stage()),
        tiff_(path_, file.flag("bigtiff") || most_bytes() > largest_classic_file ? "w8" : "w"),
        rows_(row_bytes() * chunking_.box.size('y'), chunking_.batch,
              [this](auto rows) { write_rows(rows); }) {}

  void write(const Slab& slab) override {
    const AnyView view = slab.plane();
    if (arrangement_.pages.rank == 0) return rows_.push(files::bytes_of(view));
    std::string axes = inner_axes(view.region(), 2);
    if (!arrangement_.pages.has('c')) axes += 'c';
    const Box shape = files::arrange(view, axes).region();
    const bool strided = arrangement_.pages.has('c') && view.region().names().ends_with('c');
    char* const spare = strided ? slab.scratch<char>(shape.count() * size_of(type())) : nullptr;
    for_each_slice(
        axes,
        [&](const View<char>& start) {
          AnyView page = files::arrange(view, axes);
          page.data = start.data;
          const AnyView dense = files::dense_view(strided ? spare : start.data, shape, type());
          if (strided) files::copy_samples(page, dense);
          rows_.push(files::bytes_of(dense));
          if (!header_.joins_pages()) rows_.finish();
        },
        view.as_chars());
  }

  void close() override {
    rows_.finish();
    tiff_.require(TIFFFlush(tiff_) != 0);
    // TIFFClose cannot report what a network file system only finds out on closing.
    if (::close(dup(TIFFFileno(tiff_))) != 0) files::fail_system("write");
    header_.finish(path_);
  }

 private:
  Type type() const { return arrangement_.type; }
  Index row_bytes() const { return Box(arrangement_.picture).erase('y').count() * size_of(type()); }
  Index stored_rows() const {
    return arrangement_.picture.size('y') *
           (header_.joins_pages() ? arrangement_.pages.count() : 1);
  }
  bool predicted() const { return deflate_ && is_integer(type()) && size_of(type()) <= 2; }

  Index chunks_in(Index rows) const {
    return divide_up(rows, chunking_.box.size('y')) *
           divide_up(arrangement_.picture.size('x'), chunking_.box.size('x'));
  }
  Index most_bytes() const {
    const Index chunks = chunks_in(arrangement_.picture.size('y'));
    const Index samples =
        chunking_.tiled ? chunks * chunking_.box.count() : arrangement_.picture.count();
    return header_.byte_count() + 16 * chunks +
           arrangement_.pages.count() * (samples * size_of(type()) + 32 * chunks + 512);
  }

  void begin_page() {
    const Box& picture = arrangement_.picture;
    const auto set = [this](ttag_t tag, Index value) {
      tiff_.set(tag, static_cast<std::uint32_t>(value));
    };
    set(TIFFTAG_IMAGEWIDTH, picture.size('x'));
    set(TIFFTAG_IMAGELENGTH, stored_rows());
    set(TIFFTAG_SAMPLESPERPIXEL, picture.size('c'));
    set(TIFFTAG_BITSPERSAMPLE, 8 * size_of(type()));
    const int real_format = is_integer(type())
                                ? (is_unsigned(type()) ? SAMPLEFORMAT_UINT : SAMPLEFORMAT_INT)
                                : SAMPLEFORMAT_IEEEFP;
    set(TIFFTAG_SAMPLEFORMAT, is_complex(type()) ? SAMPLEFORMAT_COMPLEXIEEEFP : real_format);
    set(TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
    set(TIFFTAG_COMPRESSION, deflate_ ? COMPRESSION_ADOBE_DEFLATE : COMPRESSION_NONE);
    if (predicted()) set(TIFFTAG_PREDICTOR, PREDICTOR_HORIZONTAL);
    set(chunking_.tiled ? TIFFTAG_TILELENGTH : TIFFTAG_ROWSPERSTRIP, chunking_.box.size('y'));
    if (chunking_.tiled) set(TIFFTAG_TILEWIDTH, chunking_.box.size('x'));
    header_.describe_page(tiff_, pages_ == 0);
    // The directory goes first: after the samples, tifffile takes a short stack for one run.
    tiff_.require(TIFFWriteCheck(tiff_, chunking_.tiled, "") != 0 &&
                  TIFFCheckpointDirectory(tiff_) != 0);
  }

  std::string encode(const AnyView& band, Index index) const {
    const Index across = chunks_in(1);
    Box box = chunking_.box;
    box.set('y', index / across * box.size('y'), box.size('y'));
    box.set('x', index % across * box.size('x'), box.size('x'));
    const Box filled = files::intersection(box, band.region());
    if (!chunking_.tiled) box = filled;
    std::string bytes(box.count() * size_of(type()), '\0');
    files::copy_samples(band, files::dense_view(bytes.data(), box, type()).crop(filled));
    if (predicted() && size_of(type()) == 1) subtract_left<std::uint8_t>(bytes, box);
    if (predicted() && size_of(type()) == 2) subtract_left<std::uint16_t>(bytes, box);
    return deflate_ ? files::deflate(bytes, files::Wrapper::zlib, 1) : bytes;
  }

  void write_rows(std::string_view rows) {
    if (chunks_ == 0) begin_page();
    const Index count = std::ssize(rows) / row_bytes();
    if (chunking_.tiled || deflate_) {
      const AnyView band = files::dense_view(const_cast<char*>(rows.data()),
                                             Box(arrangement_.picture).resize('y', count), type());
      std::vector<std::string> chunks(chunks_in(count));
      host_.parallel_for(std::ssize(chunks), [&](Index i) { chunks[i] = encode(band, i); });
      for (const std::string& chunk : chunks) write_chunk(chunk);
    } else {
      const Index size = row_bytes() * chunking_.box.size('y');
      for (Index i = 0; i < chunks_in(count); ++i) write_chunk(rows.substr(i * size, size));
    }
    if (chunks_ < chunks_in(stored_rows())) return;
    tiff_.require(TIFFWriteDirectory(tiff_) != 0);
    chunks_ = 0;
    ++pages_;
  }

  void write_chunk(std::string_view bytes) {
    const auto store = chunking_.tiled ? TIFFWriteRawTile : TIFFWriteRawStrip;
    tiff_.require(store(tiff_, chunks_++, const_cast<char*>(bytes.data()), std::ssize(bytes)) >= 0);
  }

  Host host_;
  Header header_;
  Arrangement arrangement_;
  Chunking chunking_;
  bool deflate_;
  std::string path_;
  Handle tiff_;
  files::BlockStream rows_;
  Index pages_ = 0;
  Index chunks_ = 0;  // of the current page
};

}  // namespace

void prepare(const File& file, Dataset& dataset) {
  files::single_array(dataset, "TIFF");
  const Arrangement arrangement = Header(file, dataset).arrangement();
  const Box& box = dataset.planes[0].box;
  if (arrangement.pages.names() == "c" && box.axes[0] != 'c') file.set_granule(box.shape[0]);
  const Chunking chunking = chunking_for(file, arrangement);
  const Box band = Box(arrangement.picture).resize('y', chunking.box.size('y') * chunking.batch);
  file.host().reserve(2 * std::max(band.count(), chunking.box.count()) * size_of(arrangement.type));
}

std::unique_ptr<Writer> create(const File& file, const Dataset& dataset) {
  return std::make_unique<TiffWriter>(file, dataset);
}

}  // namespace sigloom::tiff
