#include "formats/tiff/pages.hpp"

#include <sigloom/files.hpp>

#include "common/files/arrays.hpp"

namespace sigloom::tiff {
namespace {

using Short = std::uint16_t;
using Long = std::uint32_t;

Layout read_layout(const Handle& tiff) {
  Layout layout;
  layout.height = tiff.field<Long>(TIFFTAG_IMAGELENGTH);
  layout.width = tiff.field<Long>(TIFFTAG_IMAGEWIDTH);
  layout.samples = tiff.field<Short>(TIFFTAG_SAMPLESPERPIXEL, 1);
  layout.bits = tiff.field<Short>(TIFFTAG_BITSPERSAMPLE, 1);
  layout.sample_format = tiff.field<Short>(TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_UINT);
  layout.photometric = tiff.field<Short>(TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
  layout.planar = layout.samples > 1 && tiff.field<Short>(TIFFTAG_PLANARCONFIG) == 2;
  if (TIFFIsTiled(tiff) != 0) {
    layout.chunk_height = tiff.field<Long>(TIFFTAG_TILELENGTH);
    layout.chunk_width = tiff.field<Long>(TIFFTAG_TILEWIDTH);
  } else {
    layout.chunk_height =
        std::min<Index>(tiff.field<Long>(TIFFTAG_ROWSPERSTRIP, -1), layout.height);
    layout.chunk_width = layout.width;
  }
  for (const Box& box : {Box("yxc", {layout.height, layout.width, layout.samples}),
                         Box("yxc", {layout.chunk_height, layout.chunk_width, layout.samples})}) {
    if (box.count() == 0 || box.count() > Index{1} << 46 || layout.bits < 1 || layout.bits > 128) {
      fail("the header is damaged: it gives ", box.describe(), " samples of ", layout.bits,
           " bits");
    }
  }
  if (tiff.field<Long>(TIFFTAG_IMAGEDEPTH, 1) != 1) fail("SGI volume pages are not supported");
  return layout;
}

Page read_page(const Handle& tiff, Index file_size) {
  Page page{read_layout(tiff), TIFFCurrentDirOffset(tiff)};
  page.thumbnail =
      (tiff.field<Long>(TIFFTAG_SUBFILETYPE) & (FILETYPE_REDUCEDIMAGE | FILETYPE_MASK)) != 0;
  const bool tiled = TIFFIsTiled(tiff) != 0;
  const bool plain = tiff.field<Short>(TIFFTAG_COMPRESSION, 1) == COMPRESSION_NONE &&
                     page.layout.photometric != PHOTOMETRIC_YCBCR;
  bool run = plain && !tiled && tiff.field<Short>(TIFFTAG_FILLORDER, 1) == FILLORDER_MSB2LSB;
  const Long count = tiled ? TIFFNumberOfTiles(tiff) : TIFFNumberOfStrips(tiff);
  const auto limited = [](toff_t value) { return Index(std::min(value, toff_t{1} << 60)); };
  const Index start = limited(TIFFGetStrileOffset(tiff, 0));
  Index end = start;
  for (Long i = 0; i < count; ++i) {
    const Index offset = limited(TIFFGetStrileOffset(tiff, i));
    const Index size = limited(TIFFGetStrileByteCount(tiff, i));
    if (size == 0 && offset != 0)
      fail("the file is truncated or damaged: a page lacks its strip or tile ", i);
    page.sparse = page.sparse || size == 0;
    files::require_bytes(offset + size, file_size);
    run = run && offset == end;
    end = offset + size;
  }
  if (plain && !page.sparse) files::require_bytes(page.layout.byte_count(), file_size);
  if (run && !page.sparse && end - start == page.layout.byte_count()) page.run = start;
  return page;
}

}  // namespace

Type Layout::type() const {
  Type type = Type::none;
  switch (sample_format) {
    case SAMPLEFORMAT_INT: type = type_named(concat("int", bits)); break;
    case SAMPLEFORMAT_IEEEFP: type = type_named(concat("float", bits == 16 ? 32 : bits)); break;
    case SAMPLEFORMAT_COMPLEXIEEEFP: type = type_named(concat("complex", bits)); break;
    case SAMPLEFORMAT_UINT:
    case SAMPLEFORMAT_VOID:
      type = type_named(concat("uint", bits < 16 ? round_up(bits, 8) : bits));
      break;
    default: break;
  }
  if (type == Type::none) {
    fail("samples of ", bits, " bits in TIFF's sample format ", sample_format,
         " are not supported");
  }
  return type;
}

std::vector<Page> list_pages(Handle& tiff, Index file_size) {
  std::vector<Page> pages{read_page(tiff, file_size)};
  while (TIFFLastDirectory(tiff) == 0) {
    tiff.require(TIFFReadDirectory(tiff) != 0);
    pages.push_back(read_page(tiff, file_size));
  }
  return pages;
}

}  // namespace sigloom::tiff
