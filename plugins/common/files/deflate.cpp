#include "common/files/deflate.hpp"

#include <libdeflate.h>

#include <memory>

namespace sigloom::files {
namespace {

auto make_inflater() {
  std::unique_ptr<libdeflate_decompressor, void (*)(libdeflate_decompressor*)> inflater(
      libdeflate_alloc_decompressor(), libdeflate_free_decompressor);
  if (!inflater) throw std::bad_alloc();
  return inflater;
}

}  // namespace

std::string deflate(std::string_view bytes, Wrapper wrapper, int level) {
  const std::unique_ptr<libdeflate_compressor, void (*)(libdeflate_compressor*)> deflater(
      libdeflate_alloc_compressor(level), libdeflate_free_compressor);
  if (!deflater) throw std::bad_alloc();
  const auto compress =
      wrapper == Wrapper::gzip ? libdeflate_gzip_compress : libdeflate_zlib_compress;
  std::string packed(libdeflate_gzip_compress_bound(deflater.get(), bytes.size()), '\0');
  packed.resize(compress(deflater.get(), bytes.data(), bytes.size(), packed.data(), packed.size()));
  return packed;
}

bool inflate(std::string_view packed, Wrapper wrapper, std::span<char> into) {
  const auto inflater = make_inflater();
  const auto decompress =
      wrapper == Wrapper::gzip ? libdeflate_gzip_decompress_ex : libdeflate_zlib_decompress_ex;
  while (!into.empty()) {
    size_t used = 0;
    size_t made = 0;
    if (decompress(inflater.get(), packed.data(), packed.size(), into.data(), into.size(), &used,
                   &made) != LIBDEFLATE_SUCCESS) {
      return false;
    }
    packed.remove_prefix(used);
    into = into.subspan(made);
  }
  return true;
}

std::string inflate_bare(std::string_view packed, Index most) {
  const auto inflater = make_inflater();
  for (Index room = 4 * std::ssize(packed) + 64;; room *= 4) {
    std::string content(std::min(room, most), '\0');
    size_t made = 0;
    const libdeflate_result result = libdeflate_deflate_decompress(
        inflater.get(), packed.data(), packed.size(), content.data(), content.size(), &made);
    if (result == LIBDEFLATE_SUCCESS) return content.substr(0, made);
    if (result != LIBDEFLATE_INSUFFICIENT_SPACE)
      fail("the compressed data is truncated or damaged");
    if (room >= most) fail("the compressed data does not fit the memory budget; raise --memory");
  }
}

}  // namespace sigloom::files
