#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cmath>
#include <csignal>
#include <cstring>
#include <sigloom/error.hpp>
#include <span>

#include "base/diagnostic.hpp"
#include "conformance/conformance.hpp"

namespace sigloom::framework {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void run_child(const std::function<void()>& test, const std::string& folder,
                            double timeout, int out) noexcept {
  ::prctl(PR_SET_PDEATHSIG, SIGKILL);
  ::alarm(static_cast<unsigned>(std::ceil(timeout)));
  std::string fault;
  try {
    fs::current_path(folder);
    test();
  } catch (...) {
    fault = current_failure().what();
  }
  fault += '\0';
  ::_exit(::write(out, fault.data(), fault.size()) < 0 ? 1 : 0);
}

std::string fault_of(const std::function<void()>& test, double timeout) {
  std::string folder = fs::temp_directory_path() / "sigloom-test-XXXXXX";
  std::array<int, 2> ends{};
  const pid_t child =
      ::mkdtemp(folder.data()) != nullptr && ::pipe(ends.data()) == 0 ? ::fork() : -1;
  if (child < 0)
    throw Failure(Status::failed, concat("cannot start a test: ", std::strerror(errno)));
  if (child == 0) run_child(test, folder, timeout, ends[1]);
  ::close(ends[1]);
  std::string fault;
  std::array<char, 4096> block{};
  for (ssize_t count = 0; (count = ::read(ends[0], block.data(), block.size())) > 0;)
    fault.append(block.data(), count);
  ::close(ends[0]);
  int status = 0;
  ::waitpid(child, &status, 0);
  fs::remove_all(folder);
  if (fault.ends_with('\0')) return fault.substr(0, fault.size() - 1);
  if (!WIFSIGNALED(status)) return concat("it ended the process with status ", WEXITSTATUS(status));
  if (WTERMSIG(status) == SIGALRM) return concat("it did not finish within ", timeout, " s");
  return concat("it crashed (", ::strsignal(WTERMSIG(status)), ")");
}

}  // namespace

void test_plugin(const sigloom_plugin& plugin, Registry& registry, double timeout,
                 const std::function<void(const Verdict&)>& take) {
  registry.add(plugin);
  for (const sigloom_op* op : std::span(plugin.ops, plugin.op_count)) {
    take({op->name, fault_of([&] { test_op(*op, registry); }, timeout)});
  }
  for (const sigloom_format* format : std::span(plugin.formats, plugin.format_count)) {
    take({concat("format ", format->name),
          fault_of([&] { test_format(*format, registry); }, timeout)});
  }
}

}  // namespace sigloom::framework
