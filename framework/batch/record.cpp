#include "batch/record.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <random>
#include <utility>

#include "base/sync.hpp"

namespace sigloom::framework {
namespace fs = std::filesystem;
namespace {

constexpr std::string_view mark = R"({"sigloom_batch_record":)";
constexpr int version = 1;
/// Between two syncs. A kill costs the record of the jobs that ended within about this time.
constexpr std::chrono::milliseconds sync_interval(200);

template <class Change>
void change_paths(Outcome& outcome, const Change& change) {
  outcome.output = change(outcome.output);
  for (auto* stamps : {&outcome.inputs, &outcome.files}) {
    for (FileStamp& stamp : *stamps) stamp.path = change(stamp.path);
  }
}

}  // namespace

bool unchanged(const std::vector<FileStamp>& stamps) {
  return std::ranges::all_of(stamps,
                             [](const FileStamp& stamp) { return stamp_of(stamp.path) == stamp; });
}

Record::Record(const std::string& output_root)
    : root_(output_root), folder_(root_ / ".sigloom-batch") {}

Record::~Record() {
  if (writing_.valid()) writing_.wait();
  if (file_ >= 0) ::close(file_);
}

std::vector<fs::path> Record::files() const {
  std::vector<fs::path> found;
  std::error_code ignored;
  for (const auto& entry : fs::directory_iterator(folder_, ignored)) {
    if (entry.path().extension() == ".jsonl") found.push_back(entry.path());
  }
  return found;
}

void Record::read_file(const fs::path& file,
                       const std::function<void(const Outcome&)>& take) const {
  std::ifstream lines(file);
  std::string line;
  if (!std::getline(lines, line) || !line.starts_with(mark)) return;
  if (std::strtol(line.c_str() + mark.size(), nullptr, 10) > version) {
    throw Failure(Status::wrong, concat("the batch record ", quote(file.string()),
                                        " is from a later Sigloom; install that, or give --force"));
  }
  while (std::getline(lines, line)) {
    std::optional<Outcome> outcome = parse_outcome(line);
    if (!outcome || outcome->state != Outcome::State::done) continue;
    change_paths(*outcome,
                 [this](const std::string& path) { return (root_ / path).lexically_normal(); });
    take(*outcome);
  }
}

void Record::read(const std::function<void(const Outcome&)>& take) const {
  for (const fs::path& file : files()) read_file(file, take);
}

void Record::add(Outcome outcome) {
  waiting_.push_back(std::move(outcome));
  attend();
}

void Record::attend() {
  if (writing_.valid()) {
    if (writing_.wait_for(std::chrono::seconds(0)) != std::future_status::ready) return;
    writing_.get();
  }
  const auto now = std::chrono::steady_clock::now();
  if (waiting_.empty() || now < due_) return;
  due_ = now + sync_interval;
  writing_ = std::async(std::launch::async, &Record::write, this, std::exchange(waiting_, {}));
}

void Record::flush() {
  if (writing_.valid()) writing_.get();
  if (!waiting_.empty()) write(std::exchange(waiting_, {}));
}

void Record::write(std::vector<Outcome> outcomes) {
  std::vector<fs::path> outputs;
  std::string text;
  for (Outcome& outcome : outcomes) {
    for (const FileStamp& stamp : outcome.files) outputs.emplace_back(stamp.path);
    // Relative paths let the inputs and outputs be moved together.
    change_paths(outcome, [this](const std::string& path) {
      return fs::path(full_path(path)).lexically_relative(root_);
    });
    outcome.index = 0;
    text += to_line(outcome) + "\n";
  }
  sync_data(outputs);
  if (file_ < 0) {
    std::error_code ignored;
    fs::create_directories(folder_, ignored);
    std::random_device random;
    const fs::path name = folder_ / fmt::format("{:08x}{:08x}.jsonl", random(), random());
    file_ = ::open(name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_APPEND | O_CLOEXEC, 0666);
    if (file_ >= 0) ::flock(file_, LOCK_EX);
    text = concat(mark, version, "}\n", text);
  }
  for (std::string_view rest = text; !rest.empty();) {
    const ssize_t count = file_ < 0 ? -1 : ::write(file_, rest.data(), rest.size());
    if (count <= 0) {
      throw Failure(Status::failed,
                    concat("cannot write the batch record in ", quote(folder_.string()), ": ",
                           std::strerror(errno), "; the finished results are intact"));
    }
    rest.remove_prefix(count);
  }
}

void Record::compact() {
  const std::vector<fs::path> all = files();
  if (all.size() < 64) return;
  for (const fs::path& file : all) {
    const int lock = ::open(file.c_str(), O_RDWR | O_CLOEXEC);
    if (lock < 0) continue;
    if (::flock(lock, LOCK_EX | LOCK_NB) == 0) {
      std::vector<Outcome> holding;
      read_file(file, [&](const Outcome& outcome) {
        if (unchanged(outcome.files)) holding.push_back(outcome);
      });
      if (!holding.empty()) write(std::move(holding));
      ::unlink(file.c_str());
    }
    ::close(lock);
  }
}

}  // namespace sigloom::framework
