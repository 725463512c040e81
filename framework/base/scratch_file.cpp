#include "base/scratch_file.hpp"

#include <fcntl.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <utility>

#include "base/diagnostic.hpp"

namespace sigloom::framework {

ScratchFile::ScratchFile(std::string folder, Index size) : folder_(std::move(folder)) {
  // /tmp is often held in memory, which is what scratch space is meant to spare.
  const char* const variable = std::getenv("TMPDIR");
  if (folder_.empty()) folder_ = variable != nullptr && *variable != 0 ? variable : "/var/tmp";
  const std::string action = "keep " + (size > 0 ? describe_bytes(size) : "data") + " in";
  struct statvfs disk{};
  if (::statvfs(folder_.c_str(), &disk) == 0 && disk.f_blocks > 0 &&
      std::cmp_greater(size / static_cast<Index>(disk.f_frsize), disk.f_bavail)) {
    refuse(action, ENOSPC);
  }
  file_ = ::open(folder_.c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
  if (file_ < 0) {
    std::string name = folder_ + "/.sigloom-XXXXXX";
    file_ = ::mkostemp(name.data(), O_CLOEXEC);
    if (file_ < 0) refuse(action, errno);
    ::unlink(name.c_str());
  }
  if (size > 0 && ::fallocate(file_, 0, 0, size) != 0 && errno != EOPNOTSUPP) {
    const int cause = errno;
    ::close(file_);
    refuse(action, cause);
  }
}

ScratchFile::~ScratchFile() { ::close(file_); }

void ScratchFile::read(Index offset, void* memory, Index bytes) const {
  for (Index done = 0; done < bytes;) {
    const ssize_t count =
        ::pread(file_, static_cast<char*>(memory) + done, bytes - done, offset + done);
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) refuse("read from", count < 0 ? errno : EIO);
    done += count;
  }
}

void ScratchFile::write(Index offset, const void* memory, Index bytes) const {
  for (Index done = 0; done < bytes;) {
    const ssize_t count =
        ::pwrite(file_, static_cast<const char*>(memory) + done, bytes - done, offset + done);
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) refuse("write to", count < 0 ? errno : ENOSPC);
    done += count;
  }
}

void ScratchFile::refuse(const std::string& action, int cause) const {
  throw Failure(Status::failed,
                concat("cannot ", action, " the scratch folder ", quote(folder_), ": ",
                       std::strerror(cause), "; choose another with --scratch, or raise --memory"));
}

}  // namespace sigloom::framework
