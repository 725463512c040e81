#include "base/limits.hpp"

#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sigloom/values.hpp>
#include <string>
#include <vector>

namespace sigloom::framework {
namespace {

namespace fs = std::filesystem;

/// The process's group for `controller` and all above it, in either version of the hierarchy.
std::vector<fs::path> groups(const std::string& controller) {
  const char* const variable = std::getenv("SIGLOOM_CGROUP_ROOT");
  const fs::path root = variable != nullptr ? variable : "/sys/fs/cgroup";
  std::vector<fs::path> folders{root, root / controller};
  std::ifstream listing("/proc/self/cgroup");
  for (std::string line; std::getline(listing, line);) {
    const size_t first = line.find(':') + 1;
    const size_t second = line.find(':', first);
    if (second == std::string::npos) continue;
    const std::vector<std::string> names = split(line.substr(first, second - first), ',');
    if (!names.empty() && std::ranges::count(names, controller) == 0) continue;
    fs::path folder = names.empty() ? root : root / controller;
    for (const std::string& name : split(line.substr(second + 1), '/')) {
      folders.push_back(folder /= name);
    }
  }
  return folders;
}

/// The numbers at the start of a file; "max" and a missing file give none.
std::vector<double> numbers_in(const fs::path& path) {
  std::vector<double> numbers;
  std::ifstream file(path);
  for (double number = 0; file >> number && number > 0;) numbers.push_back(number);
  return numbers;
}

int count_threads() {
  cpu_set_t mask;
  double count = ::sched_getaffinity(0, sizeof mask, &mask) == 0
                     ? CPU_COUNT(&mask)
                     : static_cast<double>(::sysconf(_SC_NPROCESSORS_ONLN));
  for (const fs::path& group : groups("cpu")) {
    std::vector<double> quota = numbers_in(group / "cpu.max");
    if (quota.empty()) {
      quota = numbers_in(group / "cpu.cfs_quota_us");
      for (const double period : numbers_in(group / "cpu.cfs_period_us")) quota.push_back(period);
    }
    if (quota.size() == 2) count = std::min(count, std::ceil(quota[0] / quota[1]));
  }
  return std::max(1, static_cast<int>(count));
}

Index count_memory() {
  auto bytes = static_cast<double>(::sysconf(_SC_PHYS_PAGES) * ::sysconf(_SC_PAGESIZE));
  for (const fs::path& group : groups("memory")) {
    for (const char* name : {"memory.max", "memory.high", "memory.limit_in_bytes"}) {
      for (const double limit : numbers_in(group / name)) bytes = std::min(bytes, limit);
    }
  }
  rlimit limit{};
  if (::getrlimit(RLIMIT_AS, &limit) == 0) {
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  }
  return static_cast<Index>(bytes / 2);
}

}  // namespace

int default_threads() {
  static const int count = count_threads();
  return count;
}

Index default_memory() {
  static const Index bytes = count_memory();
  return bytes;
}

Index peak_memory() {
  std::ifstream status("/proc/self/status");
  for (std::string line; std::getline(status, line);) {
    if (line.starts_with("VmHWM:")) return 1024 * std::stoll(line.substr(6));
  }
  return 0;
}

}  // namespace sigloom::framework
