// Preloaded into the program: it notes each rename and sync in the file $MEDDLER_LOG. At rename
// number $MEDDLER_AT it sends the signal $MEDDLER_SIGNAL twice, or without one fails.
#include <dlfcn.h>
#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <string>

namespace {

int number_in(const char* variable) {
  const char* const text = std::getenv(variable);
  return text != nullptr ? std::stoi(text) : 0;
}

void note(const std::string& line) {
  const char* const path = std::getenv("MEDDLER_LOG");
  if (path == nullptr) return;
  const int file = open(path, O_WRONLY | O_APPEND | O_CREAT, 0666);
  if (write(file, (line + "\n").c_str(), line.size() + 1) < 0) std::abort();
  close(file);
}

template <class Function>
Function* real(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

}  // namespace

#pragma GCC visibility push(default)
extern "C" {

int rename(const char* from, const char* to) noexcept {
  static std::atomic<int> count;
  note("rename");
  if (++count == number_in("MEDDLER_AT")) {
    const int signal = number_in("MEDDLER_SIGNAL");
    errno = EIO;
    if (signal == 0) return -1;
    note("signalled " + std::to_string(getpid()));
    for (int repeat = 0; repeat < 2; ++repeat) {
      kill(getpid(), signal);
      usleep(100'000);
    }
  }
  return real<int(const char*, const char*)>("rename")(from, to);
}

int fsync(int file) {
  note("sync");
  return real<int(int)>("fsync")(file);
}

int syncfs(int file) noexcept {
  note("sync");
  return real<int(int)>("syncfs")(file);
}

int flock(int file, int operation) noexcept {
  const std::string link = "/proc/self/fd/" + std::to_string(file);
  std::string path(4096, '\0');
  path.resize(std::max<ssize_t>(readlink(link.c_str(), path.data(), path.size()), 0));
  if (path.ends_with(".jsonl")) note("record");
  return real<int(int, int)>("flock")(file, operation);
}
}
#pragma GCC visibility pop
