// Moving staged files into place: all of them, or none.
#pragma once

#include <filesystem>
#include <functional>
#include <vector>

#include "base/stamp.hpp"

namespace sigloom::framework {

/// Moves the contents of each staging folder into the folder that it stands in, and returns their
/// stamps under the final paths. If any replaces an earlier output, all are synced first.
/// `last_call` may still throw to call it off; after that no signal but SIGKILL stops it. An
/// `Error` leaves the earlier outputs as they were, unless it says otherwise. The caller holds the
/// folders' locks.
std::vector<FileStamp> commit(const std::vector<std::filesystem::path>& folders,
                              const std::function<void()>& last_call,
                              const std::function<void()>& before_sync = {});

/// Whether this process has put any output in place.
bool has_committed();

struct Recovery {
  std::vector<std::filesystem::path> folders;  // all of the commit; none if it had not begun
  Index moved = 0;
  Index spared = 0;  // outputs that have been changed since the kill, and so are not replaced
};

/// Finishes the commit that a killed run had begun in this staging folder, or waits for a running
/// one to end. With `owns_folder`, the caller holds the folder's lock.
Recovery finish_commit(const std::filesystem::path& folder, bool owns_folder);

/// Removes a staging folder, unless it holds what is needed to finish a commit.
void discard(const std::filesystem::path& folder);

}  // namespace sigloom::framework
