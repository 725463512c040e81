#include "cli/console.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <fstream>
#include <utility>

#include "files/commit.hpp"
#include "files/staging.hpp"
#include "report/text.hpp"

namespace sigloom::framework {

void print(const std::string& text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) == text.size() && std::fflush(stdout) == 0)
    return;
  if (errno == EPIPE) return;  // the reader, such as `head`, has seen enough
  throw Failure(Status::failed, concat("cannot write to standard output: ", std::strerror(errno)));
}

void print_aside(const std::string& text) { std::fwrite(text.data(), 1, text.size(), stderr); }

void print_warnings(const std::vector<std::string>& warnings) {
  for (const std::string& line : warnings)
    print_aside("sigloom: warning: " + printable(line) + "\n");
}

void print_errors(const Failure& failure) {
  for (const Diagnostic& diagnostic : failure.diagnostics()) {
    // A line that starts with the file lets editors jump to the place.
    print_aside((diagnostic.location.file.empty() ? "sigloom: " : "") +
                printable(diagnostic.text()) + "\n");
  }
}

void write_text_file(const std::string& path, const std::string& text,
                     const std::vector<std::string>& inputs) {
  FileSet taken;
  for (const std::string& input : inputs) taken.add(input);
  try {
    Staging staging(path, taken);
    std::ofstream file(staging.stage(path), std::ios::binary);
    file << text;
    file.close();
    if (!file) fail(std::strerror(errno));
    commit(staging.folders(), [] {});
  } catch (const Error& error) {
    throw Failure(Status::failed, concat("cannot write ", quote(path), ": ", error.what()));
  }
}

ProgressLine::ProgressLine(bool wanted) : enabled_(wanted && ::isatty(STDERR_FILENO) != 0) {}

void ProgressLine::show(const Progress& progress) {
  if (std::exchange(pass_, progress.pass) != progress.pass) start_ = Clock::now();
  const char* things = "slices";
  if (progress.axis == 't') things = "frames";
  if (progress.axis == 'y') things = "rows";
  if (progress.axis == 'x') things = "samples";
  show(progress.fraction, progress.slices, things,
       progress.pass_count > 1 ? concat("pass ", pass_ + 1, " of ", progress.pass_count) : "");
}

void ProgressLine::show(double fraction, Index count, const std::string& things,
                        const std::string& note) {
  const Clock::time_point now = Clock::now();
  if (!enabled_ || now - last_ < std::chrono::milliseconds(200)) return;
  last_ = now;
  const double seconds = std::chrono::duration<double>(now - start_).count();
  std::string line =
      fmt::format("{} {}, {:.1f}/s", count, things, static_cast<double>(count) / seconds);
  if (fraction > 0) {
    const auto filled = static_cast<size_t>(20 * std::min(fraction, 1.0));
    line = fmt::format("[{:20}] {:3.0f}%  {}, {} left", std::string(filled, '#'), 100 * fraction,
                       line, describe_seconds(seconds * (1 - fraction) / fraction));
  }
  print_aside(concat("\r", line, note.empty() ? "" : ", ", note, "\033[K"));
  drawn_ = true;
}

void ProgressLine::clear() {
  if (std::exchange(drawn_, false)) print_aside("\r\033[K");
}

}  // namespace sigloom::framework
