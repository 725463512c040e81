#include "files/journal.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <fstream>
#include <sigloom/error.hpp>
#include <sstream>

#include "base/diagnostic.hpp"

namespace sigloom::framework {
namespace fs = std::filesystem;
namespace {

constexpr std::string_view journal_mark = "sigloom commit ";
constexpr std::string_view journal_version = "1";

/// Fields end with NUL, and a list of them with an empty one. Nothing if the file ends first.
std::optional<std::vector<std::string>> read_fields(std::istream& file) {
  std::vector<std::string> fields;
  for (std::string field; std::getline(file, field, '\0') && !file.eof();) {
    if (field.empty()) return fields;
    fields.push_back(field);
  }
  return std::nullopt;
}

}  // namespace

fs::path journal_file(const fs::path& folder) { return folder / folder.filename() += ".commit"; }

void write_journal(const fs::path& folder, const Journal& journal) {
  std::ofstream file(journal_file(folder), std::ios::binary);
  file << journal_mark << journal_version << '\n' << journal.token << '\n';
  // Relative, so that the outputs can be moved together before the commit is finished.
  for (const fs::path& other : journal.folders)
    file << other.lexically_relative(folder.parent_path()).string() << '\0';
  file << '\0';
  for (const FileStamp& stamp : journal.earlier)
    file << stamp.size << ' ' << stamp.modified << '/' << stamp.path << '\0';
  file << '\0';
  file.close();
  if (!file)
    fail("cannot write in ", quote(folder.parent_path().string()), ": ", std::strerror(errno));
}

std::optional<Journal> read_journal(const fs::path& folder) {
  struct stat status{};
  if (::lstat(journal_file(folder).c_str(), &status) != 0 && (errno == ENOENT || errno == ENOTDIR))
    return std::nullopt;
  std::ifstream file(journal_file(folder), std::ios::binary);
  if (!file)
    fail("cannot read the journal in ", quote(folder.string()), ": ", std::strerror(errno));
  // Where anyone may write, a stranger's journal must not move files with this user's rights.
  struct stat parent{};
  const bool open_to_all =
      ::stat(folder.parent_path().c_str(), &parent) != 0 || (parent.st_mode & S_ISVTX) != 0;
  if (::lstat(folder.c_str(), &status) != 0) return std::nullopt;
  if (!S_ISDIR(status.st_mode) || (open_to_all && status.st_uid != ::geteuid()))
    fail(quote(folder.string()), " is another user's");

  std::string mark;
  Journal journal;
  if (!std::getline(file, mark) || !std::getline(file, journal.token) ||
      !mark.starts_with(journal_mark)) {
    return std::nullopt;
  }
  if (mark.substr(journal_mark.size()) != journal_version) {
    fail("a later Sigloom was killed while it moved files out of ", quote(folder.string()),
         "; run that one again");
  }
  const auto folders = read_fields(file);
  const auto names = read_fields(file);
  if (!folders || !names || folders->empty()) return std::nullopt;
  for (const std::string& other : *folders)
    journal.folders.push_back((folder.parent_path() / other).lexically_normal());
  for (const std::string& field : *names) {
    FileStamp& stamp = journal.earlier.emplace_back();
    std::istringstream(field) >> stamp.size >> stamp.modified;
    stamp.path = field.substr(field.rfind('/') + 1);
    if (stamp.path.empty() || stamp.path == "." || stamp.path == "..") return std::nullopt;
  }
  return journal;
}

}  // namespace sigloom::framework
