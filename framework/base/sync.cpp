#include "base/sync.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <set>
#include <sigloom/error.hpp>

#include "base/diagnostic.hpp"

namespace sigloom::framework {
namespace {

/// Syncing a file system waits for other programs' data too, so it pays only for more than this.
constexpr size_t most_single_syncs = 8;

/// Returns false for what cannot be opened, such as a file that has since been removed.
bool sync_with(int (*function)(int), const std::filesystem::path& path) {
  const int file = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) return false;
  const int cause = function(file) == 0 ? 0 : errno;
  ::close(file);
  const bool unsupported = cause == EINVAL || cause == ENOSYS || cause == EOPNOTSUPP;
  if (cause != 0 && !unsupported)
    fail("cannot get ", quote(path.filename().string()), " onto the disk: ", std::strerror(cause));
  return true;
}

}  // namespace

void sync_entry(const std::filesystem::path& path) { sync_with(::fsync, path); }

void sync_data(const std::vector<std::filesystem::path>& paths) {
  std::set<dev_t> synced;
  for (const std::filesystem::path& path : paths) {
    struct stat status{};
    if (::stat(path.c_str(), &status) != 0 || synced.contains(status.st_dev)) continue;
    if (paths.size() <= most_single_syncs && !S_ISDIR(status.st_mode)) {
      sync_entry(path);
    } else if (sync_with(::syncfs, path)) {
      synced.insert(status.st_dev);
    }
  }
}

}  // namespace sigloom::framework
