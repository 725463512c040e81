#include "formats/zarr/chunks.hpp"

#include <blosc.h>
#include <zstd.h>

#include "common/files/deflate.hpp"

namespace sigloom::zarr {
namespace {

constexpr std::array<std::uint32_t, 256> crc_table = [] {
  std::array<std::uint32_t, 256> table{};
  for (std::uint32_t byte = 0; byte < 256; ++byte) {
    std::uint32_t crc = byte;
    for (int bit = 0; bit < 8; ++bit) crc = crc >> 1 ^ (crc % 2 != 0 ? 0x82F63B78 : 0);
    table[byte] = crc;
  }
  return table;
}();

bool expand(std::string_view packed, Codec codec, std::span<char> samples) {
  if (codec == Codec::zstd) {
    return ZSTD_decompress(samples.data(), samples.size(), packed.data(), packed.size()) ==
           samples.size();
  }
  if (codec != Codec::blosc) {
    return files::inflate(
        packed, codec == Codec::gzip ? files::Wrapper::gzip : files::Wrapper::zlib, samples);
  }
  size_t size = 0;
  return blosc_cbuffer_validate(packed.data(), packed.size(), &size) == 0 &&
         size == samples.size() &&
         blosc_decompress_ctx(packed.data(), samples.data(), size, 1) == std::ssize(samples);
}

}  // namespace

ChunkGrid::ChunkGrid(const ArrayMetadata& array, const Box& region)
    : array_(array), grid_(array.axes, array.shape) {
  for (int i = 0; i < grid_.rank; ++i) {
    grid_.origin[i] = region.begin(grid_.axes[i]) / array.chunk[i];
    grid_.shape[i] = divide_up(region.end(grid_.axes[i]), array.chunk[i]) - grid_.origin[i];
  }
}

std::vector<Index> ChunkGrid::position(Index index) const {
  std::vector<Index> position(grid_.rank);
  for (int i = grid_.rank - 1; i >= 0; index /= grid_.shape[i--])
    position[i] = grid_.origin[i] + index % grid_.shape[i];
  return position;
}

Box ChunkGrid::box(std::span<const Index> position) const {
  Box box;
  for (const Index i : array_.order) {
    box.insert(box.rank, array_.axes[i], 1)
        .set(array_.axes[i], position[i] * array_.chunk[i], array_.chunk[i]);
  }
  return box;
}

std::string compress(std::string_view samples, Codec codec, Index sample_size) {
  if (codec == Codec::gzip) return files::deflate(samples, files::Wrapper::gzip, 1);
  std::string packed(ZSTD_compressBound(samples.size()) + BLOSC_MAX_OVERHEAD, '\0');
  size_t size = 0;
  if (codec == Codec::blosc) {
    size = std::max(blosc_compress_ctx(1, BLOSC_SHUFFLE, sample_size, samples.size(),
                                       samples.data(), packed.data(), packed.size(), "zstd", 0, 1),
                    0);
  } else if (ZSTD_CCtx* const context = ZSTD_createCCtx()) {
    ZSTD_CCtx_setParameter(context, ZSTD_c_compressionLevel, 1);
    ZSTD_CCtx_setParameter(context, ZSTD_c_checksumFlag, 1);
    size = ZSTD_compress2(context, packed.data(), packed.size(), samples.data(), samples.size());
    ZSTD_freeCCtx(context);
  }
  if (size == 0 || size > packed.size()) fail("a chunk could not be compressed");
  packed.resize(size);
  return packed;
}

bool decompress(std::string_view stored, std::span<const Codec> codecs, std::span<char> samples) {
  for (auto codec = codecs.rbegin(); codec != codecs.rend(); ++codec) {
    if (*codec != Codec::crc32c) return expand(stored, *codec, samples);
    if (!has_checksum(stored)) return false;
    stored.remove_suffix(4);
  }
  return stored.size() == samples.size() && stored.copy(samples.data(), samples.size()) > 0;
}

bool has_checksum(std::string_view bytes) {
  if (bytes.size() < 4) return false;
  std::uint32_t crc = UINT32_MAX;
  for (const char byte : bytes.substr(0, bytes.size() - 4))
    crc = crc >> 8 ^ crc_table[(crc ^ byte) & 0xFF];
  crc = ~crc;
  return std::memcmp(&crc, &bytes[bytes.size() - 4], 4) == 0;
}

}  // namespace sigloom::zarr
