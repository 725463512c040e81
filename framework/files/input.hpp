// What a `read` step reads: a file, a numbered sequence, a pipe, or an array of the caller.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "files/format_file.hpp"
#include "plugins/registry.hpp"
#include "samples/pieces.hpp"

namespace sigloom::framework {

/// It is opened once, and serves every pass of the planner and the run.
class Input {
 public:
  virtual ~Input() = default;

  /// Fills `piece`, which is dense. One call at a time.
  virtual void read(Span span, MemoryPiece& piece) = 0;
  /// `length`, or less if the input ends before that. A pipe is read that far, and kept.
  virtual Index available(Index length) { return std::min(length, dataset.slice_count()); }
  /// The bytes that a pipe keeps in memory for that.
  virtual Index buffered() const { return 0; }
  /// Lets a pipe forget what has been read, since it will not be asked for again.
  virtual void last_pass() {}
  /// Reads a pipe to its end through scratch space, so that its length is known.
  virtual void spool() {}

  Dataset dataset;
  std::string format;
  std::vector<std::string> files;
  Reserved reserved;
  /// All the samples, if they are in memory already.
  std::shared_ptr<const Piece> held;
};

/// `call` must outlive the result.
std::unique_ptr<Input> open_input(Call& call, Registry& registry);

/// For a reader whose dataset has `open_length`.
std::unique_ptr<Input> open_pipe(Call& call, std::unique_ptr<FileReader> reader);

/// The address of each plane of `piece` at `slice`.
std::vector<void*> slab_data(const MemoryPiece& piece, Index slice);

}  // namespace sigloom::framework
