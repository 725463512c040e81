// An input that can be read only once, and whose length shows only at its end.
#include <deque>
#include <mutex>

#include "files/input.hpp"

namespace sigloom::framework {
namespace {

class PipeInput final : public Input {
 public:
  PipeInput(Call& call, std::unique_ptr<FileReader> reader)
      : call_(call), reader_(std::move(reader)) {
    for (const Plane& plane : reader_->dataset().planes) {
      Box slice = plane.box;
      slice.shape[0] = 1;
      sizes_.push_back(slice.count() * size_of(plane.type));
      slice_size_ += sizes_.back();
      if (plane.type == Type::bytes) fail("a stream of unknown length cannot carry text");
    }
    const Index budget = call.context().settings().memory;
    if (slice_size_ > budget) {
      fail("one frame takes ", describe_bytes(slice_size_), ", but the memory budget is ",
           describe_bytes(budget), "; raise --memory");
    }
    chunk_slices_ = std::max<Index>(1, (Index{1} << 18) / std::max<Index>(slice_size_, 1));
  }

  /// Before the last pass nothing is forgotten, so what exceeds a share of the budget goes to disk.
  Index available(Index length) override {
    const Index room = call_.context().settings().memory / 8;
    while (!ended_ && length_ < length) {
      Buffer chunk = read_chunk();
      const std::scoped_lock lock(mutex_);
      chunks_.push_back(std::move(chunk));
      const bool full = !forgets_ && std::ssize(chunks_) * chunk_bytes() > room;
      if (full || spooled_) move_to_disk(std::ssize(chunks_) - 1);
    }
    return std::min(length, length_);
  }

  void read(Span span, MemoryPiece& piece) override {
    for (Index at = span.begin; at < span.end;) {
      const Index chunk = at / chunk_slices_;
      const Index count = std::min(span.end, (chunk + 1) * chunk_slices_) - at;
      const std::vector<void*> targets = slab_data(piece, at);
      Index start = 0;
      for (size_t plane = 0; plane < sizes_.size(); ++plane) {
        fetch(chunk, start + at % chunk_slices_ * sizes_[plane], targets[plane],
              count * sizes_[plane]);
        start += chunk_slices_ * sizes_[plane];
      }
      at += count;
    }
    const std::scoped_lock lock(mutex_);
    for (; forgets_ && !chunks_.empty() && dropped_ < span.end / chunk_slices_; ++dropped_) {
      chunks_.pop_front();
    }
  }

  Index buffered() const override {
    return std::ranges::count_if(chunks_, [](const Buffer& chunk) { return chunk != nullptr; }) *
           chunk_bytes();
  }

  void last_pass() override { forgets_ = !spooled_; }

  void spool() override {
    if (std::exchange(spooled_, true)) return;
    for (Index chunk = 0; chunk < std::ssize(chunks_); ++chunk) move_to_disk(chunk);
    available(open_length);
    for (Plane& plane : dataset.planes) plane.box.shape[0] = length_;
  }

 private:
  Index chunk_bytes() const { return chunk_slices_ * slice_size_; }

  void move_to_disk(Index chunk) {
    if (!chunks_[chunk]) return;
    if (!file_) file_ = std::make_unique<ScratchFile>(call_.context().settings().scratch, 0);
    file_->write(chunk * chunk_bytes(), chunks_[chunk].get(), chunk_bytes());
    chunks_[chunk].reset();
  }

  Buffer read_chunk() {
    Context& context = call_.context();
    context.poll();
    const Call::Busy busy(call_, {length_, length_ + chunk_slices_});
    Buffer chunk = context.buffers().take(chunk_bytes());
    std::vector<void*> data;
    data.reserve(sizes_.size());
    char* next = chunk.get();
    for (const Index size : sizes_)
      data.push_back(std::exchange(next, next + chunk_slices_ * size));
    Workspace workspace(context.buffers());
    const Index count = reader_->read({length_, length_ + chunk_slices_}, data, workspace);
    length_ += count;
    ended_ = count < chunk_slices_;
    if (ended_ && length_ == 0) throw reader_->call().failure("the stream holds no data");
    if (ended_) context.end_pipe(length_);
    return chunk;
  }

  void fetch(Index chunk, Index offset, void* target, Index bytes) {
    std::unique_lock lock(mutex_);
    const char* const source = chunks_.at(chunk - dropped_).get();
    lock.unlock();
    if (source == nullptr) return file_->read(chunk * chunk_bytes() + offset, target, bytes);
    std::memcpy(target, source + offset, bytes);
  }

  Call& call_;
  std::unique_ptr<FileReader> reader_;
  std::vector<Index> sizes_;  // of one slice of each plane
  Index slice_size_ = 0;
  Index chunk_slices_ = 1;
  Index length_ = 0;
  bool ended_ = false;
  bool forgets_ = false;
  bool spooled_ = false;
  std::mutex mutex_;
  std::deque<Buffer> chunks_;  // null for those on disk
  Index dropped_ = 0;
  std::unique_ptr<ScratchFile> file_;
};

}  // namespace

std::unique_ptr<Input> open_pipe(Call& call, std::unique_ptr<FileReader> reader) {
  return std::make_unique<PipeInput>(call, std::move(reader));
}

}  // namespace sigloom::framework
