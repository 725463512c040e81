#include "base/stamp.hpp"

#include <sys/stat.h>

#include <algorithm>
#include <filesystem>

namespace sigloom::framework {

FileStamp stamp_of(const std::string& path) {
  struct stat status{};
  if (::stat(path.c_str(), &status) != 0) return {path};
  if (!S_ISDIR(status.st_mode)) {
    return {path, status.st_size, status.st_mtim.tv_sec * 1'000'000'000 + status.st_mtim.tv_nsec};
  }
  FileStamp total{path, 0, 0};
  std::error_code ignored;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(path, ignored)) {
    if (entry.is_directory(ignored)) continue;
    const FileStamp part = stamp_of(entry.path());
    total.size += part.size;
    total.modified = std::max(total.modified, part.modified);
  }
  return total;
}

}  // namespace sigloom::framework
