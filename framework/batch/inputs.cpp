#include "batch/inputs.hpp"

#include <fnmatch.h>

#include <algorithm>
#include <filesystem>
#include <sigloom/values.hpp>
#include <span>

#include "base/diagnostic.hpp"
#include "base/encoding.hpp"
#include "files/sequence.hpp"
#include "files/staging.hpp"

namespace sigloom::framework {
namespace {

namespace fs = std::filesystem;

constexpr const char* wildcards = "*?[";

bool exists(const std::string& path) {
  std::error_code ignored;
  return fs::exists(fs::symlink_status(path, ignored));
}

/// `folder` is empty or ends in a slash. As in a shell, wildcards skip hidden names and `**`
/// follows no links. A folder counts as a file only if it has an extension, as scan.zarr does.
void expand(const std::string& folder, std::span<const std::string> parts, size_t base,
            std::vector<BatchInput>& found) {
  const std::string& part = parts[0];
  const bool last = parts.size() == 1;
  if (last) finish_commits_near(folder + part);
  if (part.find_first_of(wildcards) == std::string::npos) {
    if (!last) return expand(folder + part + "/", parts.subspan(1), base, found);
    if (exists(folder + part)) found.push_back({folder + part, base});
    return;
  }
  const bool deep = part == "**" && !last;
  if (deep) expand(folder, parts.subspan(1), base, found);
  std::error_code error;
  for (const auto& entry : fs::directory_iterator(folder.empty() ? "." : folder, error)) {
    const std::string name = entry.path().filename();
    if (::fnmatch(part.c_str(), name.c_str(), FNM_PERIOD) != 0) continue;
    std::error_code ignored;
    const bool is_folder = entry.is_directory(ignored);
    if (last && (!is_folder || entry.path().has_extension()))
      found.push_back({folder + name, base});
    if (last || !is_folder || (deep && entry.is_symlink(ignored))) continue;
    expand(folder + name + "/", deep ? parts : parts.subspan(1), base, found);
  }
  if (error == std::errc::permission_denied) {
    throw Failure(Status::failed, concat("cannot list ", quote(folder), ": ", error.message()));
  }
}

void add_glob(const std::string& pattern, std::vector<BatchInput>& found) {
  const size_t wild = pattern.find_first_of(wildcards);
  const size_t earlier = found.size();
  if (wild != std::string::npos) {
    const size_t base = pattern.rfind('/', wild) + 1;
    std::vector<std::string> parts = split(pattern.substr(base), '/');
    if (parts.back() == "**") parts.emplace_back("*");
    expand(pattern.substr(0, base), parts, base, found);
  }
  if (found.size() == earlier) throw Failure(Status::wrong, "no file matches " + quote(pattern));
}

std::vector<std::string> listed_names(const std::string& file) {
  const std::string bytes = read_file(file, size_t{1} << 30);
  // `find -print0` ends each name with a NUL; UTF-16 has one in nearly every letter.
  const bool marked = bytes.starts_with("\xff\xfe") || bytes.starts_with("\xfe\xff");
  const auto nuls = std::ranges::count(bytes, '\0');
  const bool separated = nuls > 0 && !marked && 3 * nuls < std::ssize(bytes);
  std::vector<std::string> names =
      separated ? split(bytes, '\0') : split(decode_text(bytes, file), '\n');
  std::erase_if(names, [](const std::string& name) {
    return name.find_first_not_of(" \t") == std::string::npos;
  });
  if (names.empty()) throw Failure(Status::wrong, quote(file) + " lists no file");
  return names;
}

void add_names(std::vector<std::string> names, std::vector<BatchInput>& found) {
  if (names.empty()) return;
  for (std::string& name : names) {
    name = fs::path(name).lexically_normal();
    if (name.size() > 1 && name.ends_with('/')) name.pop_back();
  }
  std::string_view shared = names[0];
  for (const std::string& name : names) {
    shared = shared.substr(0, std::ranges::mismatch(shared, name).in1 - shared.begin());
  }
  const size_t base = shared.rfind('/') + 1;
  for (std::string& name : names) found.push_back({std::move(name), base});
}

}  // namespace

std::vector<BatchInput> find_inputs(const BatchOptions& options) {
  if (options.patterns.empty() && options.list.empty()) {
    throw Failure(Status::wrong, "name the input files with --inputs GLOB... or --list FILE");
  }
  std::vector<BatchInput> found;
  std::vector<std::string> names;
  if (!options.list.empty()) names = listed_names(options.list);
  for (const std::string& pattern : options.patterns) {
    exists(pattern) ? names.push_back(pattern) : add_glob(pattern, found);
  }
  add_names(std::move(names), found);
  std::ranges::stable_sort(found, naturally_less, &BatchInput::path);
  const auto repeats = std::ranges::unique(found, {}, &BatchInput::path);
  found.erase(repeats.begin(), repeats.end());
  return found;
}

}  // namespace sigloom::framework
