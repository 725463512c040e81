#include "batch/worker.hpp"

#include <malloc.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <utility>

#include "base/uninterrupted.hpp"

namespace sigloom::framework {
namespace {

bool send_line(int socket, const std::string& line) {
  const std::string text = line + "\n";
  for (std::string_view rest = text; !rest.empty();) {
    const ssize_t count = ::send(socket, rest.data(), rest.size(), MSG_NOSIGNAL);
    if (count < 0 && errno != EINTR) return false;
    rest.remove_prefix(std::max<ssize_t>(count, 0));
  }
  return true;
}

/// The two sides take turns, so nothing follows a line that is not empty.
std::optional<std::string> receive_line(int socket) {
  std::string line;
  std::array<char, 4096> block{};
  while (!line.ends_with('\n')) {
    const ssize_t count = ::recv(socket, block.data(), block.size(), 0);
    if (count == 0 || (count < 0 && errno != EINTR)) return std::nullopt;
    line.append(block.data(), std::max<ssize_t>(count, 0));
  }
  return line;
}

[[noreturn]] void serve(JobRunner& runner, int socket, pid_t parent) noexcept {
  // Unlike SIGKILL, this one lets a commit finish.
  sigset_t orphaned;
  sigemptyset(&orphaned);
  sigaddset(&orphaned, SIGUSR2);
  std::signal(SIGUSR2, SIG_DFL);
  ::sigprocmask(SIG_UNBLOCK, &orphaned, nullptr);
  ::prctl(PR_SET_PDEATHSIG, SIGUSR2);
  if (::getppid() != parent) ::_exit(1);
  // One job's freed memory serves the next, which is cheaper than fresh pages.
  ::mallopt(M_MMAP_THRESHOLD, 2 << 20);
  ::mallopt(M_TRIM_THRESHOLD, 8 << 20);
  // MPI's handlers would print a stack trace of their own, and report the whole rank as dead.
  for (const int number : {SIGSEGV, SIGBUS, SIGFPE, SIGABRT}) std::signal(number, SIG_DFL);
  runner.before_each_sync([socket] { send_line(socket, ""); });
  while (const std::optional<std::string> line = receive_line(socket)) {
    const size_t space = line->find(' ');
    const Outcome outcome = runner.run(parse_ticket(line->substr(space + 1)), std::stoi(*line));
    if (!send_line(socket, to_line(outcome))) break;
  }
  ::_exit(0);
}

}  // namespace

void Worker::spawn() {
  std::array<int, 2> ends{};
  const pid_t parent = ::getpid();
  const bool connected = ::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) == 0;
  process_ = connected ? ::fork() : -1;
  if (process_ < 0)
    throw Failure(Status::failed, concat("cannot start a worker: ", std::strerror(errno)));
  ::close(ends[process_ == 0 ? 0 : 1]);
  if (process_ == 0) serve(runner_, ends[1], parent);
  socket_ = ends[0];
}

void Worker::start(const Ticket& ticket, int shares) {
  const std::string line = concat(shares, " ", to_line(ticket));
  if (process_ < 0 || !send_line(socket_, line)) {
    end();
    spawn();
    send_line(socket_, line);
  }
  ticket_ = ticket;
  shares_ = shares;
  syncing_ = false;
  started_ = Clock::now();
}

bool Worker::begins_sync() {
  char first = 0;
  if (::recv(socket_, &first, 1, MSG_PEEK) != 1 || first != '\n') return false;
  syncing_ = ::recv(socket_, &first, 1, 0) == 1;
  return true;
}

std::optional<Outcome> Worker::collect() {
  const std::optional<std::string> line = receive_line(socket_);
  std::optional<Outcome> outcome = line ? parse_outcome(*line) : std::nullopt;
  if (outcome) ticket_.reset();
  return outcome;
}

std::string Worker::end() {
  if (process_ < 0) return "";
  const Uninterrupted until_cleared;
  ::kill(process_, SIGKILL);
  int status = 0;
  ::waitpid(std::exchange(process_, -1), &status, 0);
  ::close(std::exchange(socket_, -1));
  if (ticket_) runner_.clear(*ticket_);
  ticket_.reset();
  return WIFSIGNALED(status) ? ::strsignal(WTERMSIG(status))
                             : concat("exit status ", WEXITSTATUS(status));
}

}  // namespace sigloom::framework
