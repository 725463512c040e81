#include "formats/nifti/gzip.hpp"

#include <zlib.h>

#include <sigloom/array.hpp>

#include "common/files/arrays.hpp"
#include "common/files/deflate.hpp"

namespace sigloom::nifti {
namespace {

constexpr Index block_size = 1 << 18;
constexpr Index deflate_ratio_limit = 1032;
constexpr std::string_view gzip_magic = "\x1F\x8B";

Index batch_of(const Host& host) { return 4 * host.concurrency(); }

/// zlib's reader, which passes a plain file through. Going back starts again.
class Stream final : public files::Source {
 public:
  Stream(const std::string& path, Index size) : file_(gzopen(path.c_str(), "rbe")), size_(size) {
    if (file_ == nullptr) files::fail_system("open " + path);
    if (size > 0) gzbuffer(file_, 1 << 17);
  }
  ~Stream() override { gzclose(file_); }

  Index read(void* into, Index count) { return static_cast<Index>(gzfread(into, 1, count, file_)); }

  void read_at(Index offset, void* into, Index count) override {
    const bool whole = gzseek(file_, offset, SEEK_SET) == offset && read(into, count) == count;
    // Reading past the end makes zlib compare the checksum.
    if (char beyond = 0; whole && offset + count == size_) read(&beyond, 1);
    int status = Z_OK;
    gzerror(file_, &status);
    if (!whole || status != Z_OK) fail("the compressed data is truncated or damaged");
  }

 private:
  gzFile file_;
  Index size_;
};

/// The whole content, inflated by libdeflate at the first read: nearly three times as fast as zlib.
class Inflated final : public files::Source {
 public:
  Inflated(std::string path, Index size) : path_(std::move(path)), size_(size) {}

  void read_at(Index offset, void* into, Index count) override {
    if (content_.data == nullptr) {
      Array<char> content(size_);
      // zlib copes with content beyond the promised size, and otherwise reports the damage.
      if (!inflate_into(content.data)) Stream(path_, size_).read_at(0, content.data, size_);
      content_ = std::move(content);
    }
    std::memcpy(into, content_.data + offset, count);
  }

 private:
  bool inflate_into(char* content) const {
    files::InputFile input(path_);
    const Array<char> packed(input.size());
    input.read_at(0, packed.data, input.size());
    return files::inflate({packed.data, packed.samples().size()}, files::Wrapper::gzip,
                          {content, static_cast<size_t>(size_)});
  }

  std::string path_;
  Index size_;
  Array<char> content_;
};

}  // namespace

std::string read_start(const std::string& path, Index count) {
  std::string bytes(count, '\0');
  bytes.resize(Stream(path, 0).read(bytes.data(), count));
  return bytes;
}

std::unique_ptr<files::Source> open_content(const File& file, const std::string& path, Index size) {
  auto input = std::make_unique<files::InputFile>(path);
  if (input->size() < 3 || input->text_at(0, 3) != concat(gzip_magic, '\10')) {
    files::require_bytes(size, input->size());
    return input;
  }
  files::require_bytes(size, input->size() * deflate_ratio_limit);
  if (!files::worth_holding(file, size + input->size()))
    return std::make_unique<Stream>(path, size);
  file.host().reserve(size + input->size());
  return std::make_unique<Inflated>(path, size);
}

Output::Output(const File& file, const std::string& path)
    : host_(file.host()), file_(file.stage(path)), level_(file.is("compression", "small") ? 7 : 1) {
  if (!files::has_suffix(path, ".gz")) return;
  blocks_.emplace(block_size, batch_of(host_), [this](auto blocks) { write_members(blocks); });
}

Index Output::working_bytes(const Host& host) { return 3 * batch_of(host) * block_size; }

void Output::write(std::string_view bytes) {
  if (blocks_) return blocks_->push(bytes);
  file_.write(bytes);
}

void Output::close() {
  if (blocks_) blocks_->finish();
  file_.close();
}

void Output::write_members(std::string_view blocks) const {
  std::vector<std::string> members(divide_up(std::ssize(blocks), block_size));
  host_.parallel_for(std::ssize(members), [&](Index i) {
    members[i] =
        files::deflate(blocks.substr(i * block_size, block_size), files::Wrapper::gzip, level_);
  });
  for (const std::string& member : members) file_.write(member);
}

}  // namespace sigloom::nifti
