// What a commit of several files writes down before it moves any. docs/architecture.md has the
// format.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "base/stamp.hpp"

namespace sigloom::framework {

/// Each staging folder of a commit holds one. That of the first is written last, and decides it.
struct Journal {
  std::string token;                           // the same in all of one commit
  std::vector<std::filesystem::path> folders;  // all of the commit
  /// For each name to be moved out of this one, the stamp of what it replaces.
  std::vector<FileStamp> earlier;
};

std::filesystem::path journal_file(const std::filesystem::path& folder);

void write_journal(const std::filesystem::path& folder, const Journal& journal);

/// Nothing if there is none, or if it was cut short. Throws an `Error` for one that cannot be read,
/// is of a later version, or is a stranger's.
std::optional<Journal> read_journal(const std::filesystem::path& folder);

}  // namespace sigloom::framework
