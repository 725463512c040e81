#include "files/staging.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <sigloom/error.hpp>

#include "pipeline/diagnostic.hpp"
#include "plugins/format_choice.hpp"

namespace sigloom::framework {
namespace fs = std::filesystem;
namespace {

/// A signal ends the process, not one run, so this list is the process's.
struct OpenFolders {
  std::mutex mutex;
  std::set<fs::path> paths;
};
OpenFolders& open_folders() {
  static auto* const folders = new OpenFolders;
  return *folders;
}

/// Writing through a link replaces the file that it points at.
fs::path resolved(std::string path) {
  while (path.size() > 1 && path.ends_with('/')) path.pop_back();
  std::error_code error;
  const fs::path target = fs::weakly_canonical(fs::absolute(path), error);
  return error ? fs::absolute(path) : target;
}

std::string folder_name(const std::string& output) {
  return fmt::format(".sigloom-{:016x}.tmp", hash_of(resolved(output).filename().string()));
}

/// A descriptor that holds the folder's lock, or -1 with `errno` set.
int lock_folder(const fs::path& folder, bool wait) {
  const int lock = ::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
  if (lock < 0) return -1;
  // A file system without locks gives another error, and is used all the same.
  const bool busy = ::flock(lock, LOCK_EX | (wait ? 0 : LOCK_NB)) != 0 && errno == EWOULDBLOCK;
  struct stat status{};
  if (!busy && ::fstat(lock, &status) == 0 && status.st_nlink > 0) return lock;
  ::close(lock);
  errno = busy ? EWOULDBLOCK : ENOENT;
  return -1;
}

std::vector<fs::path> contents(const fs::path& folder) {
  std::vector<fs::path> paths{fs::directory_iterator(folder), fs::directory_iterator()};
  std::ranges::sort(paths);
  return paths;
}

void move_into_place(const fs::path& from, const fs::path& to) {
  struct stat old{};
  const bool replaces = ::stat(to.c_str(), &old) == 0;
  int result = 0;
  if (replaces && S_ISDIR(old.st_mode) && fs::is_directory(from)) {
    // The old folder ends up among the staged files, and is removed with them.
    result = ::renameat2(AT_FDCWD, from.c_str(), AT_FDCWD, to.c_str(), RENAME_EXCHANGE);
    if (result != 0 && ::rename(to.c_str(), (from.string() + ".old").c_str()) == 0) {
      result = ::rename(from.c_str(), to.c_str());
    }
  } else {
    if (replaces && S_ISREG(old.st_mode)) ::chmod(from.c_str(), old.st_mode & 0777);
    result = ::rename(from.c_str(), to.c_str());
  }
  if (result != 0) fail("cannot put the result in place: ", std::strerror(errno));
}

}  // namespace

void FileSet::add(const std::string& path) {
  struct stat status{};
  if (::stat(path.c_str(), &status) == 0) identities_.emplace(status.st_dev, status.st_ino);
}

bool FileSet::contains(const std::string& path) const {
  struct stat status{};
  return ::stat(path.c_str(), &status) == 0 && identities_.contains({status.st_dev, status.st_ino});
}

Staging::Staging(std::string output, const FileSet& inputs, Role role)
    : output_(std::move(output)), inputs_(inputs), role_(role) {}

Staging::~Staging() {
  for (const auto& [parent, folder] : folders_) {
    if (folder.lock < 0) continue;
    std::error_code ignored;
    if (::rmdir(folder.path.c_str()) != 0) fs::remove_all(folder.path, ignored);
    ::close(folder.lock);
    const std::scoped_lock lock(open_folders().mutex);
    open_folders().paths.erase(folder.path);
  }
}

Staging::Folder Staging::open_folder(const fs::path& parent) const {
  Folder folder{parent / folder_name(output_)};
  if (role_ == Role::guest) return folder;
  std::error_code error;
  fs::create_directories(parent, error);
  bool fresh = false;
  // The run that holds the folder may remove it between these two calls.
  for (int attempt = 0; attempt < 100 && folder.lock < 0 && !error; ++attempt) {
    fresh = ::mkdir(folder.path.c_str(), 0777) == 0;
    if (fresh || errno == EEXIST)
      folder.lock = lock_folder(folder.path, role_ == Role::patient_owner);
    if (folder.lock < 0 && errno == EWOULDBLOCK) fail("another run is writing this output");
    if (folder.lock < 0 && errno != ENOENT) error.assign(errno, std::generic_category());
  }
  if (folder.lock < 0 && !error) error.assign(ENOENT, std::generic_category());
  if (folder.lock < 0) fail("cannot write in ", quote(parent.string()), ": ", error.message());
  if (!fresh) {
    for (const fs::path& stale : contents(folder.path)) fs::remove_all(stale, error);
  }
  const std::scoped_lock lock(open_folders().mutex);
  open_folders().paths.insert(folder.path);
  return folder;
}

std::string Staging::stage(const std::string& path) {
  if (is_pipe(path)) return path;
  if (inputs_.contains(path)) fail(quote(path), " is also an input; write to another name");
  const fs::path target = resolved(path);
  const std::scoped_lock lock(mutex_);
  auto found = folders_.find(target.parent_path());
  if (found == folders_.end()) {
    found = folders_.emplace(target.parent_path(), open_folder(target.parent_path())).first;
  }
  return found->second.path / target.filename();
}

std::vector<FileStamp> Staging::commit() {
  std::vector<FileStamp> stamps;
  for (const auto& [parent, folder] : folders_) {
    if (folder.lock < 0) continue;
    for (const fs::path& made : contents(folder.path)) {
      // Stamped here, where no other run can have replaced it.
      FileStamp& stamp = stamps.emplace_back(stamp_of(made));
      move_into_place(made, stamp.path = parent / made.filename());
    }
  }
  return stamps;
}

void Staging::abandon_all() {
  const std::scoped_lock lock(open_folders().mutex);
  std::error_code ignored;
  for (const fs::path& folder : open_folders().paths) fs::remove_all(folder, ignored);
}

void clear_staging(const std::string& output) {
  const fs::path folder = resolved(output).parent_path() / folder_name(output);
  const int lock = lock_folder(folder, false);
  if (lock < 0) return;
  std::error_code ignored;
  fs::remove_all(folder, ignored);
  ::close(lock);
}

}  // namespace sigloom::framework
