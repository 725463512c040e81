// ZIP archives. libzip reads them. It can only write one whole member after another, whereas slabs
// bring a piece of every plane at a time, so the writer is ours.
#pragma once

#include <memory>
#include <sigloom/files.hpp>
#include <string>
#include <vector>

struct zip;

namespace sigloom::numpy {

class ArchiveReader {
 public:
  struct Member {
    std::string name;
    Index index;
    Index size;
  };

  explicit ArchiveReader(const std::string& path);
  const std::vector<Member>& members() const { return members_; }
  std::unique_ptr<files::Source> open(const Member& member) const;

 private:
  std::shared_ptr<zip> archive_;
  std::vector<Member> members_;
};

/// Uncompressed ZIP64 members of known sizes, which may be filled side by side.
class ArchiveWriter {
 public:
  explicit ArchiveWriter(const std::string& path) : output_(path) {}

  /// Makes room for a member and returns its number.
  size_t add(std::string name, Index size);
  void append(size_t member, std::string_view bytes);
  void close();

 private:
  struct Member {
    std::string name;
    Index size;
    Index header_offset;
    Index position;
    std::uint32_t checksum;
  };
  static std::string shared_fields(const Member& member, Index extra_size);
  static std::string local_header(const Member& member);
  static std::string directory_entry(const Member& member);

  files::OutputFile output_;
  std::vector<Member> members_;
  Index end_ = 0;
};

}  // namespace sigloom::numpy
