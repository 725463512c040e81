#include "samples/buffers.hpp"

#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <new>
#include <string>
#include <utility>

namespace sigloom::framework {
namespace {

#ifdef __SANITIZE_ADDRESS__
constexpr Index mapped_size = Index{1} << 62;  // the sanitiser watches only the heap
#else
constexpr Index mapped_size = mebibyte;
#endif
/// Each thread's heap keeps what is freed into it, so they are trimmed after this share of the
/// limit.
constexpr Index heap_share = 8;
constexpr Index huge_page = 2 * mebibyte;

/// Large buffers are mapped, so that freeing one lowers the resident size at once.
char* allocate(Index capacity) {
  if (capacity < mapped_size) {
    return static_cast<char*>(::operator new(capacity, std::align_val_t{64}));
  }
  void* const start = ::mmap(nullptr, capacity + huge_page, PROT_READ | PROT_WRITE,
                             MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (start == MAP_FAILED) throw std::bad_alloc();
  const auto lead = static_cast<Index>(-reinterpret_cast<std::uintptr_t>(start) % huge_page);
  char* const memory = static_cast<char*>(start) + lead;
  if (lead > 0) ::munmap(start, lead);
  ::munmap(memory + capacity, huge_page - lead);
  ::madvise(memory, capacity, MADV_HUGEPAGE);
  return memory;
}

void release(char* memory, Index capacity) {
  if (capacity < mapped_size) return ::operator delete(memory, std::align_val_t{64});
  ::munmap(memory, capacity);
}

Index capacity_for(Index bytes) {
  static const Index page = ::sysconf(_SC_PAGESIZE);
  return round_up(bytes + padding, page);
}

}  // namespace

void ReturnBuffer::operator()(char* memory) const {
  if (pool == nullptr) return release(memory, capacity);
  const std::scoped_lock lock(pool->mutex_);
  pool->idle_.emplace(capacity, memory);
  pool->slabs_ -= slab_bytes;
}

Buffer unpooled_buffer(Index bytes) {
  return {allocate(capacity_for(bytes)), {nullptr, capacity_for(bytes)}};
}

void BufferPool::limit(Index all, Index slabs) {
  const std::scoped_lock lock(mutex_);
  limit_ = all;
  slab_limit_ = slabs;
}

Buffer BufferPool::take(Index bytes) {
  const Index capacity = capacity_for(bytes);
  std::vector<Buffer> freed;
  bool trims = false;
  {
    const std::scoped_lock lock(mutex_);
    // A larger buffer will do, unless the budget has no room for what it wastes.
    const Index waste = capacity / (2 * slab_limit_ <= limit_ || capacity < mebibyte ? 3 : 64);
    const auto fitting = idle_.lower_bound(capacity);
    if (fitting != idle_.end() && fitting->first <= capacity + waste) {
      const auto node = idle_.extract(fitting);
      return {node.mapped(), {this, node.key()}};
    }
    const auto drop = [&](auto buffer) {
      held_ -= buffer->first;
      if (buffer->first < mapped_size) given_to_heap_ += buffer->first;
      freed.push_back({buffer->second, {nullptr, buffer->first}});
      return idle_.erase(buffer);
    };
    // Buffers of a very different size serve another purpose, and will be wanted again.
    const Index before = held_;
    for (auto it = idle_.lower_bound(capacity / 4);
         it != idle_.end() && it->first < 4 * capacity && before - held_ < capacity;) {
      it = drop(it);
    }
    held_ += capacity;
    while (held_ > limit_ && !idle_.empty()) drop(std::prev(idle_.end()));
    trims = given_to_heap_ > std::max(limit_ / heap_share, 4 * mebibyte);
    if (trims) given_to_heap_ = 0;
  }
  freed.clear();
  if (trims) ::malloc_trim(0);
  return {allocate(capacity), {this, capacity}};
}

Buffer BufferPool::take_slab(Index bytes) {
  {
    const std::scoped_lock lock(mutex_);
    if (slabs_ + bytes > slab_limit_) return nullptr;
    slabs_ += bytes;
  }
  Buffer buffer = take(bytes);
  buffer.get_deleter().slab_bytes = bytes;
  return buffer;
}

void BufferPool::trim() {
  const std::scoped_lock lock(mutex_);
  for (const auto& [capacity, memory] : idle_) {
    release(memory, capacity);
    held_ -= capacity;
  }
  idle_.clear();
}

char* Workspace::take(Index bytes) {
  const Index size = round_up(bytes, 64) + padding;
  for (; current_ < blocks_.size(); ++current_, used_ = 0) {
    if (used_ + size > blocks_[current_].get_deleter().capacity) continue;
    return blocks_[current_].get() + std::exchange(used_, used_ + size);
  }
  used_ = size;
  return blocks_.emplace_back(pool_.take(std::max<Index>(size, 256 << 10))).get();
}

Workspace& Workspace::partner() {
  if (partner_ == nullptr) {
    second_ = std::make_unique<Workspace>(pool_);
    second_->partner_ = this;
    partner_ = second_.get();
  }
  return *partner_;
}

void Workspace::reset() {
  if (second_) second_->reset();
  // Blocks that a tile of another shape has passed over would otherwise pile up.
  if (blocks_.size() > 16) blocks_.clear();
  current_ = 0;
  used_ = 0;
}

namespace {

AnyView laid_out(void* data, const Box& box, Type type, std::string_view order) {
  AnyView view(sigloom_view{data, static_cast<std::int32_t>(type), box, {}});
  Index step = 1;
  for (auto axis = order.rbegin(); axis != order.rend(); ++axis) {
    view.stride[box.find(*axis)] = step;
    step *= box.size(*axis);
  }
  return view;
}

}  // namespace

AnyView dense_view(void* data, const Box& box, Type type) {
  return laid_out(data, box, type, box.names());
}

AnyView planar_view(void* data, const Box& box, Type type) {
  const int position = std::max(0, box.rank - 3);
  if (box.find('c') <= position) return dense_view(data, box, type);
  return laid_out(data, box, type, inner_axes(box).insert(position, "c"));
}

bool is_dense(const AnyView& view) {
  Index step = 1;
  for (int i = view.box.rank - 1; i >= 0; --i) {
    if (view.box.shape[i] != 1 && view.stride[i] != step) return false;
    step *= view.box.shape[i];
  }
  return true;
}

bool has_contiguous_rows(const AnyView& view) {
  return view.box.rank == 0 || view.stride[view.region().find(row_axis(view.box)[0])] == 1;
}

}  // namespace sigloom::framework
