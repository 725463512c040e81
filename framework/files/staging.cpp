#include "files/staging.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <sigloom/error.hpp>

#include "base/diagnostic.hpp"
#include "base/stamp.hpp"
#include "base/uninterrupted.hpp"
#include "files/commit.hpp"
#include "files/signposts.hpp"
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

/// Finishes or removes what a killed run left in a staging folder, unless a running one holds it.
void clear_folder(const fs::path& folder) {
  const FolderLock lock(folder, false);
  if (!lock.held()) return;
  const Recovery recovery = finish_commit(folder, true);
  discard(folder);
  for (const fs::path& other : recovery.folders) clear_folder(other);
}

/// Returns what to tell the user, if anything.
std::string finish_signposted(const fs::path& folder) {
  try {
    const Recovery recovery = finish_commit(folder, false);
    for (const fs::path& other : recovery.folders) clear_folder(other);
    if (recovery.spared > 0) {
      return concat("a killed run had left its outputs in this folder half moved; ",
                    recovery.spared, " that have changed since were left as they are");
    }
    if (recovery.moved == 0) return {};
    return "a killed run had left its outputs in this folder half moved; all are now in place";
  } catch (const Error& error) {
    return concat("another run has moved only some of its outputs out of ", quote(folder.string()),
                  ", and this one cannot finish that: ", error.what());
  }
}

}  // namespace

FolderLock::FolderLock(const fs::path& folder, bool wait)
    : descriptor_(::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC)) {
  struct stat status{};
  if (descriptor_ < 0) {
    cause_ = errno;
  } else if (::flock(descriptor_, LOCK_EX | (wait ? 0 : LOCK_NB)) != 0 && errno == EWOULDBLOCK) {
    // A file system without locks gives another error, and is used all the same.
    cause_ = EWOULDBLOCK;
  } else if (::fstat(descriptor_, &status) != 0 || status.st_nlink == 0) {
    cause_ = ENOENT;
  }
}

FolderLock::~FolderLock() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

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
    if (!folder.lock) continue;
    // A signal then waits, and does not end the process with the folder half removed.
    const std::scoped_lock lock(open_folders().mutex);
    discard(folder.path);
    open_folders().paths.erase(folder.path);
  }
}

Staging::Folder Staging::open_folder(const fs::path& parent) const {
  const fs::path path = parent / folder_name(output_);
  if (role_ == Role::guest) return {path, nullptr};
  std::error_code error;
  fs::create_directories(parent, error);
  int cause = error ? error.value() : ENOENT;
  // The run that holds the folder may remove it between any two of these calls.
  for (int attempt = 0; attempt < 100 && cause == ENOENT && !error; ++attempt) {
    const bool fresh = ::mkdir(path.c_str(), 0777) == 0;
    cause = errno;
    if (!fresh && cause != EEXIST) continue;
    auto lock = std::make_unique<FolderLock>(path, role_ == Role::patient_owner);
    cause = lock->cause();
    if (cause == EWOULDBLOCK) fail("another run is writing this output");
    if (cause != 0) continue;
    if (!fresh) {
      for (const fs::path& other : finish_commit(path, true).folders) clear_folder(other);
      discard(path);
      cause = fs::exists(path) ? ENOTEMPTY : ENOENT;
      continue;
    }
    const std::scoped_lock listing(open_folders().mutex);
    open_folders().paths.insert(path);
    return {path, std::move(lock)};
  }
  fail("cannot write in ", quote(parent.string()), ": ", std::strerror(cause));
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

std::vector<fs::path> Staging::folders() const {
  std::vector<fs::path> paths;
  for (const auto& [parent, folder] : folders_) {
    if (folder.lock) paths.push_back(folder.path);
  }
  return paths;
}

void Staging::abandon_all() {
  Uninterrupted::mutex().lock();
  const std::scoped_lock lock(open_folders().mutex);
  for (const fs::path& folder : open_folders().paths) discard(folder);
}

void clear_staging(const std::string& output) {
  try {
    clear_folder(resolved(output).parent_path() / folder_name(output));
  } catch (const Error&) {
    return;  // the next run that writes this output names the cause
  }
}

std::vector<std::string> finish_commits_near(const std::string& path) {
  // Resolving every path would show in a batch of small files.
  std::error_code ignored;
  const fs::path place = fs::is_symlink(path, ignored) ? resolved(path) : fs::path(path);
  const fs::path named = place.has_filename() ? place : place.parent_path();
  std::vector<std::string> warnings;
  for (const fs::path& parent : {named.parent_path(), named}) {
    for (const fs::path& folder : signposted_in(parent))
      warnings.push_back(finish_signposted(resolved(folder)));
  }
  std::erase(warnings, std::string());
  return warnings;
}

}  // namespace sigloom::framework
