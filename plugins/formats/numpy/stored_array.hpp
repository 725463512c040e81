// One .npy array, in a file of its own or in an archive.
#pragma once

#include <memory>
#include <sigloom/files.hpp>
#include <string>

#include "formats/numpy/header.hpp"

namespace sigloom::numpy {

class StoredArray {
 public:
  /// Reads the header; `size` is that of the whole source.
  StoredArray(std::unique_ptr<files::Source> source, Index size, const Host& host);

  const std::vector<Index>& shape() const { return header_.shape; }
  Type type() const { return header_.encoding.type(); }
  Index count() const { return box_.count(); }
  Index byte_count() const { return count() * header_.encoding.size; }

  /// Copies samples [first, first + count), as stored but in C order.
  void read_stored(Index first, Index count, void* into);
  /// Fills one plane of a slab.
  void read(const Slab& slab, size_t plane);
  /// Sample `index` of an array of strings, as UTF-8.
  std::string text(Index index);

 private:
  void load_transposed();

  std::unique_ptr<files::Source> source_;
  Header header_;
  Box box_;
  Index offset_ = 0;
  std::string transposed_;
};

}  // namespace sigloom::numpy
