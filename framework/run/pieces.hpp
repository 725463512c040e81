// Where the samples of a stream are kept: a slab in flight, or the whole of it between stages.
#pragma once

#include <atomic>
#include <deque>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "files/scratch_file.hpp"
#include "run/context.hpp"
#include "run/convert.hpp"

namespace sigloom::framework {

/// All of a stream that cannot be cut into slabs, whatever its planes' lengths.
inline constexpr Span undivided{0, Index{1} << 56};

/// The form in which a stream's samples are kept.
struct Storage {
  std::vector<Box> boxes;  // of the whole planes
  std::vector<Type> types;
  bool sliceable = false;
  bool dense = false;  // in the order of the axes; otherwise planar
  /// For a stream that only a writer reads: it is rounded once, while each tile is in cache.
  std::vector<std::optional<Limits>> limits;
  std::atomic<Index>* clipped = nullptr;

  Storage(const Dataset& dataset, bool in_axis_order);
  Box box(size_t plane, Span span) const;
  Index bytes(Span span) const;
  bool has_text() const;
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

class WritablePiece : public Piece {
 public:
  WritablePiece(std::shared_ptr<const Storage> storage, Span span)
      : Piece(storage->sliceable ? span : undivided), storage_(std::move(storage)) {}

  const Storage& storage() const { return *storage_; }
  /// Takes the memory or disk space, unless it has been taken.
  virtual void allocate(Context& context) = 0;
  /// The place of `region`, if samples of `type` can be made right there.
  virtual std::optional<AnyView> place(size_t plane, const Box& region, Type type) = 0;
  virtual void put(size_t plane, const AnyView& samples, Workspace& workspace) = 0;

 protected:
  void store(size_t plane, const AnyView& from, const AnyView& to) const;

 private:
  std::shared_ptr<const Storage> storage_;
};

class MemoryPiece final : public WritablePiece {
 public:
  using WritablePiece::WritablePiece;

  void allocate(Context& context) override;
  /// With memory of its own, so that it may outlive the run.
  void allocate_for_good();
  AnyView get(size_t plane, const Box& region, Workspace& workspace) const override;
  std::optional<AnyView> place(size_t plane, const Box& region, Type type) override;
  void put(size_t plane, const AnyView& samples, Workspace& workspace) override;
  const std::vector<AnyView>& planes() const { return planes_; }
  /// Replaces the texts in `cells`, a part of this piece, with copies that it owns.
  void own_texts(const AnyView& cells);

 private:
  void lay_out(Buffer buffer);

  Buffer buffer_;
  std::vector<AnyView> planes_;
  std::mutex mutex_;
  std::deque<std::string> texts_;
};

/// For what does not fit the memory budget.
class FilePiece final : public WritablePiece {
 public:
  using WritablePiece::WritablePiece;

  void allocate(Context& context) override;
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
