#include "common/files/gzip.hpp"

#include <fcntl.h>
#include <unistd.h>
#include <zlib.h>

#include <sigloom/array.hpp>

#include "common/files/arrays.hpp"
#include "common/files/deflate.hpp"

namespace sigloom::files {
namespace {

constexpr Index block_size = 1 << 18;
constexpr Index deflate_ratio_limit = 1032;
constexpr std::string_view gzip_magic = "\x1F\x8B";

Index batch_of(const Host& host) { return 4 * host.concurrency(); }

/// zlib's reader, which passes a plain file through. Going back starts again.
class Stream final : public Source {
 public:
  Stream(const std::string& path, Index size, Index start = 0) : size_(size) {
    const int descriptor = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) fail_system("open " + path);
    lseek(descriptor, start, SEEK_SET);
    file_ = gzdopen(descriptor, "rb");
    if (file_ == nullptr) throw std::bad_alloc();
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
  gzFile file_ = nullptr;
  Index size_;
};

/// The whole content, inflated by libdeflate at the first read: nearly three times as fast as zlib.
class Inflated final : public Source {
 public:
  Inflated(std::string path, Index size, Index start)
      : path_(std::move(path)), size_(size), start_(start) {}

  void read_at(Index offset, void* into, Index count) override {
    if (content_.data == nullptr) {
      Array<char> content(size_);
      // zlib copes with content beyond the promised size, and otherwise reports the damage.
      if (!inflate_into(content.data)) Stream(path_, size_, start_).read_at(0, content.data, size_);
      content_ = std::move(content);
    }
    std::memcpy(into, content_.data + offset, count);
  }

 private:
  bool inflate_into(char* content) const {
    InputFile input(path_);
    const Array<char> packed(input.size() - start_);
    input.read_at(start_, packed.data, packed.count());
    return inflate({packed.data, packed.samples().size()}, Wrapper::gzip,
                   {content, static_cast<size_t>(size_)});
  }

  std::string path_;
  Index size_;
  Index start_;
  Array<char> content_;
};

}  // namespace

std::string read_start(const std::string& path, Index count) {
  std::string bytes(count, '\0');
  bytes.resize(Stream(path, 0).read(bytes.data(), count));
  return bytes;
}

std::unique_ptr<Source> open_content(const File& file, const std::string& path, Index size,
                                     Index start) {
  auto input = std::make_unique<InputFile>(path);
  if (input->size() < start + 3 || input->text_at(start, 3) != concat(gzip_magic, '\10')) {
    if (start > 0) fail("the compressed data is truncated or damaged");
    require_bytes(size, input->size());
    return input;
  }
  require_bytes(size, input->size() * deflate_ratio_limit);
  if (!worth_holding(file, size + input->size()))
    return std::make_unique<Stream>(path, size, start);
  file.host().reserve(size + input->size());
  return std::make_unique<Inflated>(path, size, start);
}

GzipOutput::GzipOutput(const File& file, const std::string& path)
    : host_(file.host()),
      file_(file.stage(path)),
      level_(file.declares("compression") && file.is("compression", "small") ? 7 : 1) {
  if (!has_suffix(path, ".gz")) return;
  blocks_.emplace(block_size, batch_of(host_), [this](auto blocks) { write_members(blocks); });
}

Index GzipOutput::working_bytes(const Host& host) { return 3 * batch_of(host) * block_size; }

void GzipOutput::write(std::string_view bytes) {
  if (blocks_) return blocks_->push(bytes);
  file_.write(bytes);
}

void GzipOutput::close() {
  if (blocks_) blocks_->finish();
  file_.close();
}

void GzipOutput::write_members(std::string_view blocks) const {
  std::vector<std::string> members(divide_up(std::ssize(blocks), block_size));
  host_.parallel_for(std::ssize(members), [&](Index i) {
    members[i] = deflate(blocks.substr(i * block_size, block_size), Wrapper::gzip, level_);
  });
  for (const std::string& member : members) file_.write(member);
}

}  // namespace sigloom::files
