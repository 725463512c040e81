#include "run/buffers.hpp"

#include <sys/mman.h>

#include <cstdlib>
#include <new>
#include <string>
#include <utility>

namespace sigloom::framework {
namespace {

#ifdef __SANITIZE_ADDRESS__
constexpr Index mapped_size = Index{1} << 62;  // the sanitiser watches only the heap
#else
constexpr Index mapped_size = Index{1} << 20;
#endif
constexpr Index huge_page = Index{2} << 20;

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

Index capacity_for(Index bytes) { return round_up(bytes + padding, 4096); }

}  // namespace

void ReturnBuffer::operator()(char* memory) const {
  if (pool == nullptr) return release(memory, capacity);
  const std::scoped_lock lock(pool->mutex_);
  pool->idle_.emplace(capacity, memory);
}

Buffer unpooled_buffer(Index bytes) {
  return {allocate(capacity_for(bytes)), {nullptr, capacity_for(bytes)}};
}

Buffer BufferPool::take(Index bytes) {
  const Index capacity = capacity_for(bytes);
  std::vector<Buffer> freed;
  {
    const std::scoped_lock lock(mutex_);
    const auto fitting = idle_.lower_bound(capacity);
    if (fitting != idle_.end() && fitting->first <= capacity + capacity / 3) {
      const auto node = idle_.extract(fitting);
      return {node.mapped(), {this, node.key()}};
    }
    // Buffers of a very different size serve another purpose, and will be wanted again.
    Index total = 0;
    for (auto it = idle_.lower_bound(capacity / 4);
         it != idle_.end() && it->first < 4 * capacity && total < capacity;) {
      total += it->first;
      freed.push_back({it->second, {nullptr, it->first}});
      it = idle_.erase(it);
    }
  }
  freed.clear();
  return {allocate(capacity), {this, capacity}};
}

void BufferPool::trim() {
  const std::scoped_lock lock(mutex_);
  for (const auto& [capacity, memory] : idle_) release(memory, capacity);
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
