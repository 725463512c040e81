// What a `write` step writes: a file, a numbered sequence, or an array for the caller.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "files/format_file.hpp"
#include "plugins/registry.hpp"
#include "samples/pieces.hpp"

namespace sigloom::framework {

/// Nothing is touched before `begin`, and nothing shows under the final name until
/// the staging folders are committed.
class Output {
 public:
  virtual ~Output() = default;

  /// Claims the place, so that a folder that cannot be written is found before any work.
  virtual void begin(const FileSet& /*inputs*/) {}
  /// Slabs come one at a time and in order, dense and in the types of `dataset`.
  virtual void write(Span span, SlabData data) = 0;
  virtual void close() {}
  virtual std::vector<std::filesystem::path> staging_folders() const { return {}; }
  virtual std::optional<HeldArray> array() const { return std::nullopt; }

  Dataset dataset;
  Rounding rounding;
  Index granule = 1;
  Reserved reserved;
  bool takes_open_length = false;
  bool takes_parts = false;
};

/// Refuses data that the format cannot hold. `call` must outlive the result.
std::unique_ptr<Output> prepare_output(Call& call, const Dataset& given, Registry& registry);

}  // namespace sigloom::framework
