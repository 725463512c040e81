#include "files/commit.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <deque>
#include <random>
#include <ranges>
#include <sigloom/error.hpp>

#include "base/diagnostic.hpp"
#include "base/sync.hpp"
#include "base/uninterrupted.hpp"
#include "files/journal.hpp"
#include "files/signposts.hpp"

namespace sigloom::framework {
namespace fs = std::filesystem;
namespace {

std::atomic<bool> committed = false;

/// Zero if there is nothing of that name.
mode_t mode_of(const fs::path& path) {
  struct stat status{};
  return ::lstat(path.c_str(), &status) == 0 ? status.st_mode : 0;
}

/// It is made once the commit is decided.
fs::path aside_in(const fs::path& folder) { return folder / folder.filename(); }

struct Move {
  const fs::path* folder;
  std::string name;

  fs::path staged() const { return *folder / name; }
  fs::path target() const { return folder->parent_path() / name; }
  /// Where the earlier output waits until all have been replaced.
  fs::path aside() const { return aside_in(*folder) / name; }

  [[noreturn]] void refuse_move(int cause) const {
    fail("cannot put ", quote(target().string()), " in place: ", std::strerror(cause));
  }
  void rename(const fs::path& from, const fs::path& to) const {
    if (::rename(from.c_str(), to.c_str()) != 0) refuse_move(errno);
  }

  /// Returns whether there is an earlier output, whose permissions it takes.
  bool prepare() const {
    const mode_t old = mode_of(target());
    if (old != 0 && S_ISDIR(old) != S_ISDIR(mode_of(staged())))
      refuse_move(S_ISDIR(old) ? EISDIR : ENOTDIR);
    if (S_ISREG(old)) ::chmod(staged().c_str(), old & 0777);
    return old != 0;
  }

  /// In one step; false if the file system cannot do that.
  bool swap() const {
    if (!S_ISDIR(mode_of(target()))) {
      rename(staged(), target());
      return true;
    }
    return ::renameat2(AT_FDCWD, staged().c_str(), AT_FDCWD, target().c_str(), RENAME_EXCHANGE) ==
           0;
  }

  /// It can be repeated from any point at which it was killed.
  void forward() const {
    // With a second link, the name is never missing.
    if (prepare() && ::link(target().c_str(), aside().c_str()) != 0 && errno != EEXIST)
      rename(target(), aside());
    rename(staged(), target());
  }

  void back() const {
    if (mode_of(staged()) == 0 && mode_of(target()) != 0) rename(target(), staged());
    if (mode_of(aside()) != 0 && mode_of(target()) == 0) rename(aside(), target());
  }
};

/// Held by whoever moves files. A lock on a file, unlike one on a folder, spans the hosts of NFS.
class JournalLock {
 public:
  JournalLock(const fs::path& folder, int flags)
      : file_(::open(journal_file(folder).c_str(), O_RDWR | O_NOFOLLOW | O_CLOEXEC | flags, 0666)) {
    while (file_ >= 0 && ::flock(file_, LOCK_EX) != 0) {
      if (errno == EINTR) continue;
      supported_ = false;
      break;
    }
  }
  JournalLock(const JournalLock&) = delete;
  JournalLock& operator=(const JournalLock&) = delete;
  ~JournalLock() {
    if (file_ >= 0) ::close(file_);
  }

  bool supported() const { return supported_; }

 private:
  int file_;
  bool supported_ = true;
};

/// The journal that decides the commit goes first.
void close_journals(const std::vector<fs::path>& folders) {
  for (const fs::path& folder : folders) ::unlink(journal_file(folder).c_str());
  for (const fs::path& folder : folders) remove_signpost(folder);
}

void move_all(const std::vector<fs::path>& folders, const std::vector<Move>& moves) {
  for (const fs::path& folder : folders) ::mkdir(aside_in(folder).c_str(), 0777);
  for (const Move& move : moves) move.forward();
}

void end_commit(const std::vector<fs::path>& folders, bool synced, std::string_view outcome) {
  try {
    for (const fs::path& folder : folders) {
      if (synced) sync_entry(folder.parent_path());
    }
  } catch (const Error& error) {
    fail(error.what(), "; ", outcome);
  }
  close_journals(folders);
}

[[noreturn]] void undo(const std::vector<fs::path>& folders, const std::vector<Move>& moves,
                       const Error& cause) {
  try {
    for (const Move& move : moves | std::views::reverse) move.back();
    std::error_code ignored;
    for (const fs::path& folder : folders) fs::remove_all(aside_in(folder), ignored);
  } catch (const Error&) {
    fail(cause.what(), "; only some outputs are new, and the next run tries again");
  }
  end_commit(folders, true, "no output was changed yet, and the next run tries again");
  fail(cause.what(), "; no output was changed");
}

void write_journals(const std::vector<fs::path>& folders, const std::vector<Move>& moves,
                    bool synced) {
  std::random_device random;
  Journal journal{fmt::format("{:08x}{:08x}", random(), random()), folders, {}};
  try {
    for (const fs::path& folder : folders | std::views::reverse) {
      journal.earlier.clear();
      for (const Move& move : moves) {
        if (move.folder == &folder)
          journal.earlier.emplace_back(stamp_of(move.target())).path = move.name;
      }
      raise_signpost(folder);
      write_journal(folder, journal);
      if (!synced) continue;
      sync_entry(journal_file(folder));
      sync_entry(folder);
    }
  } catch (const Error&) {
    close_journals(folders);
    throw;
  }
}

/// The journal of `folder`, if its commit has been decided.
std::optional<Journal> decided_journal(const fs::path& folder) {
  std::optional<Journal> journal = read_journal(folder);
  // The user may have removed the first folder since.
  if (!journal || mode_of(aside_in(folder)) != 0) return journal;
  const std::optional<Journal> first = read_journal(journal->folders[0]);
  return first && first->token == journal->token ? journal : std::nullopt;
}

/// Whether the target is still what the killed run was about to replace, or has been set aside.
bool is_untouched(const Move& move, const FileStamp& earlier) {
  const FileStamp now = stamp_of(move.target());
  if (now.size < 0 && mode_of(move.aside()) != 0) return true;
  return now.size == earlier.size && now.modified == earlier.modified;
}

}  // namespace

std::vector<FileStamp> commit(const std::vector<fs::path>& folders,
                              const std::function<void()>& last_call,
                              const std::function<void()>& before_sync) {
  std::vector<Move> moves;
  for (const fs::path& folder : folders) {
    const auto first = std::ssize(moves);
    for (const auto& entry : fs::directory_iterator(folder))
      moves.push_back({&folder, entry.path().filename()});
    std::ranges::sort(moves.begin() + first, moves.end(), {}, &Move::name);
  }
  std::vector<FileStamp> stamps;
  std::vector<fs::path> staged;
  bool replaces = false;
  for (const Move& move : moves) {
    replaces = move.prepare() || replaces;
    // Stamped here, where no other run can have replaced it.
    stamps.emplace_back(stamp_of(staged.emplace_back(move.staged()))).path = move.target();
  }
  if (replaces && before_sync) before_sync();
  if (replaces) sync_data(staged);

  const std::scoped_lock lock(Uninterrupted::mutex());
  last_call();
  if (moves.empty()) return stamps;
  if (moves.size() > 1 || !moves[0].swap()) {
    const Uninterrupted whole;
    const JournalLock moving(folders[0], O_CREAT);
    write_journals(folders, moves, replaces);
    try {
      move_all(folders, moves);
    } catch (const Error& error) {
      undo(folders, moves, error);
    }
    committed = true;
    end_commit(folders, replaces, "all outputs are in place");
  }
  committed = true;
  return stamps;
}

bool has_committed() { return committed; }

Recovery finish_commit(const fs::path& folder, bool owns_folder) {
  const std::optional<Journal> journal = decided_journal(folder);
  if (!journal) return {};
  std::deque<JournalLock> locks;
  for (const fs::path& other : journal->folders) {
    // Without locks, its run may still be alive.
    if (!locks.emplace_back(other, 0).supported() && !owns_folder) return {};
  }
  const std::optional<Journal> still = decided_journal(folder);
  if (!still || still->token != journal->token) return {};

  Recovery recovery;
  std::vector<Move> moves;
  for (const fs::path& other : journal->folders) {
    const std::optional<Journal> own = read_journal(other);
    if (!own || own->token != journal->token) continue;
    recovery.folders.push_back(other);
    for (const FileStamp& earlier : own->earlier) {
      const Move move{&other, earlier.path};
      if (mode_of(move.staged()) == 0) continue;
      if (is_untouched(move, earlier)) {
        moves.push_back(move);
      } else {
        ++recovery.spared;
      }
    }
  }
  recovery.moved = std::ssize(moves);
  const Uninterrupted whole;
  move_all(recovery.folders, moves);
  end_commit(recovery.folders, true, "all outputs are in place");
  return recovery;
}

void discard(const fs::path& folder) {
  if (::rmdir(folder.c_str()) == 0) return;
  try {
    if (decided_journal(folder)) return;
  } catch (const Error&) {
    return;
  }
  std::error_code ignored;
  remove_signpost(folder);
  fs::remove_all(folder, ignored);
}

}  // namespace sigloom::framework
