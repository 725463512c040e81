#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <sigloom/files.hpp>
#include <sigloom/text.hpp>
#include <system_error>
#include <utility>

namespace sigloom::files {
namespace {

/// Repeats `call(done)` until `count` bytes have moved or it returns 0.
template <class Call>
Index transfer(Index count, std::string_view action, const Call& call) {
  Index done = 0;
  while (done < count) {
    const ssize_t moved = call(done);
    if (moved == 0) break;
    if (moved < 0 && errno != EINTR) fail_system(action);
    if (moved > 0) done += moved;
  }
  return done;
}

/// A pipe of 64 KiB costs a context switch for every few rows of a frame. Harmless on a file.
void widen_pipe(int descriptor) { fcntl(descriptor, F_SETPIPE_SZ, 1 << 20); }

}  // namespace

std::string Source::text_at(Index offset, Index count) {
  std::string text(static_cast<size_t>(count), '\0');
  read_at(offset, text.data(), count);
  return text;
}

void MemorySource::read_at(Index offset, void* into, Index count) {
  require_bytes(offset + count, std::ssize(bytes_));
  bytes_.copy(static_cast<char*>(into), count, offset);
}

InputFile::InputFile(const std::string& path)
    : descriptor_(path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
  if (descriptor_ < 0) fail_system("open");
  struct stat status{};
  if (path != "-" && fstat(descriptor_, &status) == 0 && S_ISREG(status.st_mode)) {
    size_ = status.st_size;
  } else {
    widen_pipe(descriptor_);
  }
}

InputFile::~InputFile() { ::close(descriptor_); }

void InputFile::read_at(Index offset, void* into, Index count) {
  const Index got = transfer(count, "read", [&](Index done) {
    return pread(descriptor_, static_cast<char*>(into) + done, count - done, offset + done);
  });
  if (got < count) fail("the file is truncated: it ends before byte ", offset + count);
}

Index InputFile::read(void* into, Index count) const {
  return transfer(count, "read", [&](Index done) {
    return ::read(descriptor_, static_cast<char*>(into) + done, count - done);
  });
}

OutputFile::OutputFile(const std::string& path, Existing existing) {
  const int flags = O_WRONLY | O_CREAT | O_CLOEXEC | (existing == Existing::emptied ? O_TRUNC : 0);
  descriptor_ = path == "-" ? dup(STDOUT_FILENO) : open(path.c_str(), flags, 0666);
  if (descriptor_ < 0) fail_system("create");
  widen_pipe(descriptor_);
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

void OutputFile::write(const void* data, Index count) const {
  const Index stored = transfer(count, "write", [&](Index done) {
    return ::write(descriptor_, static_cast<const char*>(data) + done, count - done);
  });
  if (stored < count) fail("cannot write: the device takes no more");
}

void OutputFile::write_at(Index offset, std::string_view bytes) const {
  const Index stored = transfer(std::ssize(bytes), "write", [&](Index done) {
    return pwrite(descriptor_, bytes.data() + done, bytes.size() - done, offset + done);
  });
  if (stored < std::ssize(bytes)) fail("cannot write: the device takes no more");
}

void OutputFile::close() {
  if (::close(std::exchange(descriptor_, -1)) != 0) fail_system("write");
}

void fail_system(std::string_view action) {
  fail("cannot ", action, ": ", std::generic_category().message(errno));
}

void require_bytes(Index promised, Index available) {
  if (promised <= available) return;
  fail("the file is truncated or its header is damaged: it promises ", promised,
       " bytes but holds at most ", available);
}

std::string path_beside(const std::string& path, const std::string& name) {
  if (name.starts_with('/') || ("/" + name + "/").find("/../") != std::string::npos) {
    fail("the file refers to '", name, "', which lies outside its folder; put both in one folder");
  }
  const std::string folder = path.substr(0, path.rfind('/') + 1);
  return (folder.empty() && name == "-" ? "./" : folder) + name;
}

bool has_suffix(std::string_view path, std::string_view suffix) {
  return lower_case(path).ends_with(suffix);
}

}  // namespace sigloom::files
