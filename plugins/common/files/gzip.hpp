// Files that may be compressed with gzip.
#pragma once

#include <memory>
#include <optional>
#include <sigloom/files.hpp>
#include <sigloom/format.hpp>
#include <string>

#include "common/files/blocks.hpp"

namespace sigloom::files {

/// The first `count` bytes of the content, or fewer if it ends.
std::string read_start(const std::string& path, Index count);
/// The content, of which the header promises `size` bytes. With `start`, it is a gzip stream that
/// begins there.
std::unique_ptr<Source> open_content(const File& file, const std::string& path, Index size,
                                     Index start = 0);

/// Compresses if the path ends in .gz: in parallel, each block as a gzip member of its own.
class GzipOutput {
 public:
  GzipOutput(const File& file, const std::string& path);
  static Index working_bytes(const Host& host);

  void write(std::string_view bytes);
  void close();
  /// The file itself, to correct what was written without compression.
  const OutputFile& plain() const { return file_; }

 private:
  void write_members(std::string_view blocks) const;

  Host host_;
  OutputFile file_;
  int level_;
  std::optional<BlockStream> blocks_;
};

}  // namespace sigloom::files
