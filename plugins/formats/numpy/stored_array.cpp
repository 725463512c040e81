#include "formats/numpy/stored_array.hpp"

#include <sigloom/text.hpp>

namespace sigloom::numpy {

StoredArray::StoredArray(std::unique_ptr<files::Source> source, Index size, const Host& host)
    : source_(std::move(source)) {
  std::string bytes = source_->text_at(0, std::min(size, preamble_size));
  offset_ = header_size(bytes);
  files::require_bytes(offset_, size);
  bytes += source_->text_at(preamble_size, std::max<Index>(offset_ - preamble_size, 0));
  header_ = parse_header(bytes);
  box_ = files::array_box(header_.shape);
  if (count() > (Index{1} << 61) / header_.encoding.size) fail("the NumPy header is damaged");
  files::require_bytes(offset_ + byte_count(), size);
  if (box_.rank < 2) header_.fortran_order = false;
  if (header_.fortran_order) host.reserve(2 * byte_count());
}

void StoredArray::read_stored(Index first, Index count, void* into) {
  const Index size = header_.encoding.size;
  if (count == 0) return;
  if (!header_.fortran_order) return source_->read_at(offset_ + first * size, into, count * size);
  if (transposed_.empty()) load_transposed();
  std::memcpy(into, &transposed_[first * size], count * size);
}

void StoredArray::read(const Slab& slab, size_t plane) {
  const AnyView view = slab.plane(plane);
  const Index first = files::first_sample(slab, plane);
  const Index count = view.region().count();
  if (type() == Type::bytes) {
    for (Index i = 0; i < count; ++i) view.as<Bytes>().data[i] = slab.keep(text(first + i));
    return;
  }
  read_stored(first, count, view.data);
  header_.encoding.decode(view.data, count);
}

std::string StoredArray::text(Index index) {
  const files::Encoding& encoding = header_.encoding;
  std::string bytes(encoding.size, '\0');
  read_stored(index, 1, bytes.data());
  if (encoding.kind == 'U') {
    std::u32string codes(bytes.size() / 4, 0);
    std::memcpy(codes.data(), bytes.data(), bytes.size());
    if (encoding.big_endian) files::swap_bytes(codes.data(), std::ssize(codes), 4);
    bytes = files::encode_utf8(codes);
  }
  return bytes.erase(bytes.find_last_not_of('\0') + 1);
}

/// In Fortran order a slab is scattered over the whole file, so the array is held in memory.
void StoredArray::load_transposed() {
  const Index size = header_.encoding.size;
  const std::string stored = source_->text_at(offset_, byte_count());
  transposed_.resize(stored.size());
  View<char> target(transposed_.data(), box_);
  View<const char> source(stored.data(), box_);
  Index step = size;
  for (int i = 0; i < box_.rank; ++i) {
    target.stride[i] *= size;
    source.stride[i] = step;
    step *= box_.shape[i];
  }
  for_each_slice(
      row_axis(box_),
      [size](const View<char>& to, const View<const char>& from) {
        for (Index i = 0; i < to.box.shape[0]; ++i) std::memcpy(to.row(i), from.row(i), size);
      },
      target, source);
}

}  // namespace sigloom::numpy
