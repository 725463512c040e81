#include "formats/numpy/archive.hpp"

#include <libdeflate.h>
#include <zip.h>

#include <algorithm>

namespace sigloom::numpy {
namespace {

constexpr Index deflate_ratio_limit = 1032;

class MemberSource final : public files::Source {
 public:
  MemberSource(std::shared_ptr<zip> archive, ArchiveReader::Member member)
      : archive_(std::move(archive)), member_(std::move(member)) {}

  void read_at(Index offset, void* into, Index count) override {
    if (!file_ || offset != position_) seek(offset);
    take(into, count);
    if (position_ < member_.size) return;
    // libzip compares the checksum on reading past the end.
    char beyond = 0;
    if (from_start_ && zip_fread(file_.get(), &beyond, 1) < 0) fail_damaged();
    file_.reset();
  }

 private:
  [[noreturn]] void fail_damaged() const {
    fail("the array ", member_.name, " is damaged: ", zip_file_strerror(file_.get()));
  }

  void take(void* into, Index count) {
    if (zip_fread(file_.get(), into, count) != count) fail_damaged();
    position_ += count;
  }

  void seek(Index offset) {
    if (!file_ || offset < position_) {
      file_.reset(zip_fopen_index(archive_.get(), member_.index, 0));
      if (!file_) fail("cannot read ", member_.name, ": ", zip_strerror(archive_.get()));
      position_ = 0;
      from_start_ = true;
    }
    constexpr Index step = 1 << 16;
    zip_stat_t status;
    zip_stat_index(archive_.get(), member_.index, 0, &status);
    if (status.comp_method == ZIP_CM_STORE && offset - position_ > step) {
      if (zip_fseek(file_.get(), offset, SEEK_SET) != 0) fail_damaged();
      position_ = offset;
      from_start_ = false;
    }
    std::string skipped(std::min(step, offset - position_), '\0');
    while (position_ < offset) take(skipped.data(), std::min(step, offset - position_));
  }

  std::shared_ptr<zip> archive_;
  ArchiveReader::Member member_;
  std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file_{nullptr, zip_fclose};
  Index position_ = 0;
  bool from_start_ = true;
};

/// A little-endian field.
std::string field(Index value, size_t size) {
  return {reinterpret_cast<const char*>(&value), size};
}

constexpr Index zip64_version = 45;
constexpr Index see_zip64 = -1;

}  // namespace

ArchiveReader::ArchiveReader(const std::string& path) {
  const Index file_size = files::InputFile(path).size();
  zip* const archive = zip_open(path.c_str(), ZIP_RDONLY, nullptr);
  if (archive == nullptr) fail("the archive is truncated or damaged");
  archive_.reset(archive, zip_discard);
  for (Index i = 0; i < zip_get_num_entries(archive, 0); ++i) {
    zip_stat_t status;
    if (zip_stat_index(archive, i, 0, &status) != 0) fail(zip_strerror(archive));
    const Index most = file_size * (status.comp_method == ZIP_CM_STORE ? 1 : deflate_ratio_limit);
    members_.push_back(
        {status.name, i, static_cast<Index>(std::min<zip_uint64_t>(status.size, most))});
  }
}

std::unique_ptr<files::Source> ArchiveReader::open(const Member& member) const {
  return std::make_unique<MemberSource>(archive_, member);
}

size_t ArchiveWriter::add(std::string name, Index size) {
  Member& member = members_.emplace_back(Member{std::move(name), size, end_, 0, 0});
  member.position = end_ + std::ssize(local_header(member));
  end_ = member.position + size;
  return members_.size() - 1;
}

void ArchiveWriter::append(size_t member, std::string_view bytes) {
  if (bytes.empty()) return;
  Member& target = members_[member];
  output_.write_at(target.position, bytes);
  target.position += std::ssize(bytes);
  target.checksum = libdeflate_crc32(target.checksum, bytes.data(), bytes.size());
}

void ArchiveWriter::close() {
  std::string directory;
  for (const Member& member : members_) {
    output_.write_at(member.header_offset, local_header(member));
    directory += directory_entry(member);
  }
  const Index count = std::ssize(members_);
  const Index size = std::ssize(directory);
  const std::string end64 = "PK\6\6" + field(44, 8) + field(zip64_version, 2) +
                            field(zip64_version, 2) + field(0, 8) + field(count, 8) +
                            field(count, 8) + field(size, 8) + field(end_, 8);
  const std::string locator = "PK\6\7" + field(0, 4) + field(end_ + size, 8) + field(1, 4);
  const std::string end =
      "PK\5\6" + field(0, 4) + field(see_zip64, 4) + field(see_zip64, 8) + field(0, 2);
  output_.write_at(end_, directory + end64 + locator + end);
  output_.close();
}

/// The date is fixed, so that equal data gives equal files.
std::string ArchiveWriter::shared_fields(const Member& member, Index extra_size) {
  constexpr Index utf8_name = 1 << 11;
  constexpr Index first_of_january_1980 = 0x21;
  return field(zip64_version, 2) + field(utf8_name, 2) + field(ZIP_CM_STORE, 2) + field(0, 2) +
         field(first_of_january_1980, 2) + field(member.checksum, 4) + field(see_zip64, 8) +
         field(std::ssize(member.name), 2) + field(extra_size, 2);
}

std::string ArchiveWriter::local_header(const Member& member) {
  const std::string extra =
      field(1, 2) + field(16, 2) + field(member.size, 8) + field(member.size, 8);
  return "PK\3\4" + shared_fields(member, std::ssize(extra)) + member.name + extra;
}

std::string ArchiveWriter::directory_entry(const Member& member) {
  const std::string extra = field(1, 2) + field(24, 2) + field(member.size, 8) +
                            field(member.size, 8) + field(member.header_offset, 8);
  return "PK\1\2" + field(zip64_version, 2) + shared_fields(member, std::ssize(extra)) +
         field(0, 6) + field(0, 4) + field(see_zip64, 4) + member.name + extra;
}

}  // namespace sigloom::numpy
