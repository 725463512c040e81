// Telling whether a file has changed.
#pragma once

#include <cstdint>
#include <sigloom/sample_type.hpp>
#include <string>
#include <string_view>

namespace sigloom::framework {

/// For a folder, the sum of its files' sizes and the latest of their times.
struct FileStamp {
  std::string path;
  Index size = -1;     // -1 if there is no such file
  Index modified = 0;  // in nanoseconds

  bool operator==(const FileStamp&) const = default;
};

FileStamp stamp_of(const std::string& path);

/// FNV-1a. Stored names and records depend on it, so it is the same in every release.
constexpr std::uint64_t hash_of(std::string_view bytes) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const char byte : bytes) hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001b3;
  return hash;
}

}  // namespace sigloom::framework
