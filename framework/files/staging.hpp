// Outputs are made in a hidden folder beside their place, and moved there only when whole.
#pragma once

#include <sys/types.h>

#include <filesystem>
#include <map>
#include <mutex>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "files/stamp.hpp"

namespace sigloom::framework {

/// Files by identity, so that links and other spellings of a name do not hide them.
class FileSet {
 public:
  void add(const std::string& path);
  bool contains(const std::string& path) const;

 private:
  std::set<std::pair<dev_t, ino_t>> identities_;
};

/// The files of one output. The folder's name follows from the output's, so a later run clears
/// what a killed one left, and it is locked, so two runs cannot mix their files.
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
  /// Moves all that was made into place, and returns its stamps under the final paths.
  std::vector<FileStamp> commit();

  /// Removes the folders of every output in progress, for a process that is about to die.
  static void abandon_all();

 private:
  struct Folder {
    std::filesystem::path path;
    int lock = -1;
  };
  Folder open_folder(const std::filesystem::path& parent) const;

  std::string output_;
  const FileSet& inputs_;
  Role role_;
  std::mutex mutex_;
  std::map<std::filesystem::path, Folder> folders_;  // by the folder that each stands in
};

/// Removes what a killed run left of `output`, unless a running one holds it.
void clear_staging(const std::string& output);

}  // namespace sigloom::framework
