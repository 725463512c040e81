#include "samples/pieces.hpp"

#include <algorithm>

namespace sigloom::framework {
namespace {

const char* highest_address(const AnyView& view) {
  const View<char> bytes = view.as_chars();
  const char* address = bytes.data;
  for (int i = 0; i < view.box.rank; ++i) {
    address += std::max<Index>(0, (view.box.shape[i] - 1) * bytes.stride[i]);
  }
  return address;
}

}  // namespace

std::optional<Limits> WritablePiece::limits(size_t plane) const {
  return rounding_ != nullptr ? rounding_->limits[plane] : std::nullopt;
}

void WritablePiece::store(size_t plane, const AnyView& from, const AnyView& to) const {
  const Index clipped = convert_in_parallel(from, to, limits(plane));
  if (clipped > 0 && rounding_ != nullptr) rounding_->clipped += clipped;
}

void MemoryPiece::allocate(BufferPool& pool, const std::string& /*scratch*/) {
  if (!buffer_) adopt(pool.take(storage().bytes(span())));
}

void MemoryPiece::adopt(Buffer buffer) {
  buffer_ = std::move(buffer);
  char* next = buffer_.get();
  for (size_t plane = 0; plane < storage().boxes.size(); ++plane) {
    const Box box = storage().box(plane, span());
    const Type type = storage().types[plane];
    planes_.push_back(storage().dense ? dense_view(next, box, type) : planar_view(next, box, type));
    next += storage().plane_bytes(plane, span());
  }
}

AnyView MemoryPiece::get(size_t plane, const Box& region, Workspace& /*workspace*/) const {
  return planes_.at(plane).crop(region);
}

std::optional<AnyView> MemoryPiece::place(size_t plane, const Box& region, Type type) {
  const bool rounded = limits(plane) && !is_integer(type);
  if (type != storage().types[plane] || type == Type::bytes || rounded) return std::nullopt;
  return planes_[plane].crop(region);
}

void MemoryPiece::put(size_t plane, const AnyView& samples, Workspace& /*workspace*/) {
  const AnyView target = planes_[plane].crop(samples.box);
  store(plane, samples, target);
  own_texts(target);
}

void MemoryPiece::own_texts(const AnyView& cells) {
  if (cells.sample_type() != Type::bytes) return;
  const std::scoped_lock lock(mutex_);
  const auto own = [this](const View<Bytes>& cell) {
    cell.data->data = texts_.emplace_back(as_text(*cell.data)).data();
  };
  for_each_slice("", own, cells.as<Bytes>());
}

void FilePiece::allocate(BufferPool& /*pool*/, const std::string& scratch) {
  if (file_) return;
  Index size = 0;
  for (size_t plane = 0; plane < storage().boxes.size(); ++plane) {
    offsets_.push_back(size);
    size += storage().plane_bytes(plane, span());
  }
  file_ = std::make_unique<ScratchFile>(scratch, size);
}

/// Calls `transfer(offset, memory, bytes)` for each stretch of `dense` that is one in the file.
template <class Transfer>
void FilePiece::each_run(size_t plane, const AnyView& dense, const Transfer& transfer) const {
  const Box whole = storage().box(plane, span());
  const AnyView in_file = dense_view(nullptr, whole, dense.sample_type());
  const Index size = size_of(dense.sample_type());
  const Box box = dense.box;
  int outer = std::max(0, box.rank - 1);
  while (outer > 0 && box.shape[outer] == whole.shape[outer]) --outer;
  const Index length = box.rank == 0 ? 1 : box.shape[outer] * dense.stride[outer];
  for (Index done = 0; done < box.count(); done += length) {
    Index offset = 0;
    for (int i = 0; i <= outer && i < box.rank; ++i) {
      const Index position = box.origin[i] + done / dense.stride[i] % box.shape[i];
      offset += (position - whole.origin[i]) * in_file.stride[i];
    }
    transfer(offsets_[plane] + offset * size, static_cast<char*>(dense.data) + done * size,
             length * size);
  }
}

AnyView FilePiece::get(size_t plane, const Box& region, Workspace& workspace) const {
  const Type type = storage().types[plane];
  const AnyView view = dense_view(workspace.take(region.count() * size_of(type)), region, type);
  each_run(plane, view,
           [this](Index offset, char* memory, Index bytes) { file_->read(offset, memory, bytes); });
  return view;
}

void FilePiece::put(size_t plane, const AnyView& samples, Workspace& workspace) {
  const Type type = storage().types[plane];
  AnyView view = dense_view(samples.data, samples.box, type);
  if (type != samples.sample_type() || !is_dense(samples) || limits(plane)) {
    view.data = workspace.take(view.byte_count());
    store(plane, samples, view);
  }
  each_run(plane, view, [this](Index offset, char* memory, Index bytes) {
    file_->write(offset, memory, bytes);
  });
}

void SlabPiece::allocate(BufferPool& pool, const std::string& scratch) {
  Buffer buffer = pool.take_slab(storage().bytes(span()));
  if (buffer || storage().has_text()) {
    inner_ = std::make_unique<MemoryPiece>(storage_, span(), rounding_);
    if (buffer) inner_->in_memory()->adopt(std::move(buffer));
  } else {
    inner_ = std::make_unique<FilePiece>(storage_, span(), rounding_);
  }
  inner_->allocate(pool, scratch);
}

bool BorrowedPiece::padded(size_t plane, const AnyView& view) const {
  return highest_address(view) + padding <= highest_address(array_.planes[plane]);
}

}  // namespace sigloom::framework
