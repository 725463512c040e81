// Recycled memory for slabs and tiles.
#pragma once

#include <sigloom/abi.h>

#include <map>
#include <memory>
#include <mutex>
#include <sigloom/view.hpp>
#include <tuple>
#include <utility>
#include <vector>

#include "plan/storage.hpp"

struct sigloom_arena {};

namespace sigloom::framework {

class BufferPool;

struct ReturnBuffer {
  BufferPool* pool = nullptr;
  Index capacity = 0;
  Index slab_bytes = 0;  // that count against the pool's limit for slabs
  void operator()(char* memory) const;
};
/// Uninitialised, and aligned to 64 bytes.
using Buffer = std::unique_ptr<char, ReturnBuffer>;

/// A buffer that outlives any run.
Buffer unpooled_buffer(Index bytes);

/// Fresh pages cost more than most kernels, so buffers are used again. Before the pool grows it
/// frees idle buffers of about that size, so slabs of changing thickness do not pile up.
class BufferPool {
 public:
  BufferPool() = default;
  BufferPool(const BufferPool&) = delete;
  BufferPool& operator=(const BufferPool&) = delete;
  ~BufferPool() { trim(); }

  /// Holds the pool to a plan. Idle buffers are freed to keep it within `all` bytes.
  void limit(Index all, Index slabs);
  Buffer take(Index bytes);
  /// Null if slabs would then take more than their limit.
  Buffer take_slab(Index bytes);
  void trim();

 private:
  friend struct ReturnBuffer;
  std::mutex mutex_;
  std::multimap<Index, char*> idle_;
  Index held_ = 0;  // in use or idle
  Index limit_ = most_bytes;
  Index given_to_heap_ = 0;
  Index slabs_ = 0;
  Index slab_limit_ = 0;
};

/// Scratch memory for one thread, handed out in order and taken back all at once.
class Workspace : public sigloom_arena {
 public:
  explicit Workspace(BufferPool& pool) : pool_(pool) {}

  char* take(Index bytes);
  void reset();

  using Mark = std::pair<size_t, Index>;
  Mark mark() const { return {current_, used_}; }
  /// Takes back all that was handed out since `mark`.
  void rewind(Mark mark) { std::tie(current_, used_) = mark; }

  /// A second workspace, whose partner is this one.
  Workspace& partner();

 private:
  BufferPool& pool_;
  std::unique_ptr<Workspace> second_;
  Workspace* partner_ = nullptr;
  std::vector<Buffer> blocks_;
  size_t current_ = 0;
  Index used_ = 0;
};

/// In the order of the axes, as files hold samples.
AnyView dense_view(void* data, const Box& box, Type type);
/// With each channel in a plane of its own, as kernels want them.
AnyView planar_view(void* data, const Box& box, Type type);
bool is_dense(const AnyView& view);
/// Whether the last axis other than `c` has stride 1.
bool has_contiguous_rows(const AnyView& view);

}  // namespace sigloom::framework
