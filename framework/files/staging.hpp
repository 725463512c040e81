// Outputs are made in a hidden folder beside their place, and moved there only when whole.
#pragma once

#include <sys/types.h>

#include <filesystem>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <string>
#include <utility>
#include <vector>

namespace sigloom::framework {

/// Files by identity, so that links and other spellings of a name do not hide them.
class FileSet {
 public:
  void add(const std::string& path);
  bool contains(const std::string& path) const;

 private:
  std::set<std::pair<dev_t, ino_t>> identities_;
};

class FolderLock {
 public:
  FolderLock(const std::filesystem::path& folder, bool wait);
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock();

  bool held() const { return cause_ == 0; }
  /// EWOULDBLOCK if another has the lock, and ENOENT if the folder has gone.
  int cause() const { return cause_; }

 private:
  int descriptor_;
  int cause_ = 0;
};

/// The files of one output. The folder's name follows from the output's, so a later run finishes
/// or clears what a killed one left, and it is locked, so two runs cannot mix their files.
class Staging {
 public:
  enum class Role {
    owner,
    patient_owner,  // waits for another run that writes the same output, instead of failing
    guest           // only adds files to the folder that another process owns
  };
  Staging(std::string output, const FileSet& inputs, Role role = Role::owner);
  Staging(const Staging&) = delete;
  Staging& operator=(const Staging&) = delete;
  ~Staging();

  /// The name under which to make `path`. A pipe or device keeps its own. Safe on many threads.
  std::string stage(const std::string& path);
  /// Those that this process is to commit.
  std::vector<std::filesystem::path> folders() const;

  /// For a process that is about to die. Waits for a commit in progress, lets no other begin, and
  /// removes the folders of every output.
  static void abandon_all();

 private:
  struct Folder {
    std::filesystem::path path;
    std::unique_ptr<FolderLock> lock;  // null for a guest
  };
  Folder open_folder(const std::filesystem::path& parent) const;

  std::string output_;
  const FileSet& inputs_;
  Role role_;
  std::mutex mutex_;
  std::map<std::filesystem::path, Folder> folders_;  // by the folder that each stands in
};

/// Finishes or removes what a killed run left of `output`, unless a running one holds it.
void clear_staging(const std::string& output);

/// Finishes or awaits the commits that other runs have begun beside `path`, or in it if it is a
/// folder. Returns a warning for each that it has finished, or could not.
std::vector<std::string> finish_commits_near(const std::string& path);

}  // namespace sigloom::framework
