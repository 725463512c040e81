// Disk space for data that does not fit the memory budget.
#pragma once

#include <sigloom/sample_type.hpp>
#include <string>

namespace sigloom::framework {

/// It has no name, so it vanishes however the process ends. Safe on many threads.
class ScratchFile {
 public:
  /// An empty `folder` means TMPDIR, or else /var/tmp. `size` bytes are claimed at once.
  ScratchFile(std::string folder, Index size);
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;
  ~ScratchFile();

  void read(Index offset, void* memory, Index bytes) const;
  void write(Index offset, const void* memory, Index bytes) const;

 private:
  [[noreturn]] void refuse(const std::string& action, int cause) const;

  std::string folder_;
  int file_ = -1;
};

}  // namespace sigloom::framework
