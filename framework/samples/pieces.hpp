// Where the samples of a stream are kept: a slab in flight, or the whole of it between passes.
#pragma once

#include <atomic>
#include <deque>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "base/scratch_file.hpp"
#include "samples/buffers.hpp"
#include "samples/convert.hpp"

namespace sigloom::framework {

/// A dataset in the calling program's memory, which a pipeline names as `array:NAME`.
struct HeldArray {
  Dataset dataset;
  std::vector<AnyView> planes;
  std::shared_ptr<const void> owner;
};

/// How a writer wants each plane rounded, and how many samples that has clipped.
struct Rounding {
  std::vector<std::optional<Limits>> limits;
  std::atomic<Index> clipped = 0;
};

/// Some slices of a stream. Disjoint regions may be written, and any read, on many threads.
class Piece {
 public:
  explicit Piece(Span span) : span_(span) {}
  Piece(const Piece&) = delete;
  Piece& operator=(const Piece&) = delete;
  virtual ~Piece() = default;

  Span span() const { return span_; }
  /// The samples of `region` as they are kept, fetched into `workspace` if need be.
  virtual AnyView get(size_t plane, const Box& region, Workspace& workspace) const = 0;
  /// Whether a vector may be loaded at every sample of a view from `get`.
  virtual bool padded(size_t /*plane*/, const AnyView& /*view*/) const { return true; }

 private:
  Span span_;
};

/// In order, and without gaps.
using Pieces = std::vector<std::shared_ptr<const Piece>>;

class MemoryPiece;

class WritablePiece : public Piece {
 public:
  /// With `rounding`, which must outlive it, samples are rounded as they are put.
  WritablePiece(std::shared_ptr<const Storage> storage, Span span, Rounding* rounding = nullptr)
      : Piece(storage->sliceable ? span : undivided),
        storage_(std::move(storage)),
        rounding_(rounding) {}

  const Storage& storage() const { return *storage_; }
  /// Takes the memory, or the space in the folder `scratch`, unless it has been taken.
  virtual void allocate(BufferPool& pool, const std::string& scratch) = 0;
  /// Null if the samples are on disk.
  virtual MemoryPiece* in_memory() { return nullptr; }
  /// The place of `region`, if samples of `type` can be made right there.
  virtual std::optional<AnyView> place(size_t plane, const Box& region, Type type) = 0;
  virtual void put(size_t plane, const AnyView& samples, Workspace& workspace) = 0;

 protected:
  std::optional<Limits> limits(size_t plane) const;
  void store(size_t plane, const AnyView& from, const AnyView& to) const;

  std::shared_ptr<const Storage> storage_;
  Rounding* rounding_;
};

class MemoryPiece final : public WritablePiece {
 public:
  using WritablePiece::WritablePiece;

  void allocate(BufferPool& pool, const std::string& scratch) override;
  /// Lays the planes out in a buffer of `storage().bytes(span())`.
  void adopt(Buffer buffer);
  MemoryPiece* in_memory() override { return this; }
  AnyView get(size_t plane, const Box& region, Workspace& workspace) const override;
  std::optional<AnyView> place(size_t plane, const Box& region, Type type) override;
  void put(size_t plane, const AnyView& samples, Workspace& workspace) override;
  const std::vector<AnyView>& planes() const { return planes_; }
  /// Replaces the texts in `cells`, a part of this piece, with copies that it owns.
  void own_texts(const AnyView& cells);

 private:
  Buffer buffer_;
  std::vector<AnyView> planes_;
  std::mutex mutex_;
  std::deque<std::string> texts_;
};

/// For what does not fit the memory budget.
class FilePiece final : public WritablePiece {
 public:
  using WritablePiece::WritablePiece;

  void allocate(BufferPool& pool, const std::string& scratch) override;
  AnyView get(size_t plane, const Box& region, Workspace& workspace) const override;
  std::optional<AnyView> place(size_t /*plane*/, const Box& /*region*/, Type /*type*/) override {
    return std::nullopt;
  }
  void put(size_t plane, const AnyView& samples, Workspace& workspace) override;

 private:
  template <class Transfer>
  void each_run(size_t plane, const AnyView& dense, const Transfer& transfer) const;

  std::unique_ptr<ScratchFile> file_;
  std::vector<Index> offsets_;
};

/// A slab in flight. It is in memory as far as the plan allows, and otherwise in scratch space.
class SlabPiece final : public WritablePiece {
 public:
  using WritablePiece::WritablePiece;

  void allocate(BufferPool& pool, const std::string& scratch) override;
  MemoryPiece* in_memory() override { return inner_->in_memory(); }
  AnyView get(size_t plane, const Box& region, Workspace& workspace) const override {
    return inner_->get(plane, region, workspace);
  }
  std::optional<AnyView> place(size_t plane, const Box& region, Type type) override {
    return inner_->place(plane, region, type);
  }
  void put(size_t plane, const AnyView& samples, Workspace& workspace) override {
    inner_->put(plane, samples, workspace);
  }

 private:
  std::unique_ptr<WritablePiece> inner_;
};

/// An array of the calling program, read where it lies.
class BorrowedPiece final : public Piece {
 public:
  explicit BorrowedPiece(HeldArray array) : Piece(undivided), array_(std::move(array)) {}

  AnyView get(size_t plane, const Box& region, Workspace& /*workspace*/) const override {
    return array_.planes.at(plane).crop(region);
  }
  bool padded(size_t plane, const AnyView& view) const override;

 private:
  HeldArray array_;
};

}  // namespace sigloom::framework
