// What earlier runs have finished. The format is described in docs/batch.md.
#pragma once

#include <chrono>
#include <filesystem>
#include <functional>
#include <future>

#include "batch/outcome.hpp"

namespace sigloom::framework {

/// Each run appends to a file of its own, so runs on several machines never write one file, and a
/// kill can at worst cut the last line short.
class Record {
 public:
  /// Touches nothing.
  explicit Record(const std::string& output_root);
  Record(const Record&) = delete;
  Record& operator=(const Record&) = delete;
  ~Record();

  /// Paths are absolute. It refuses a record of a later version.
  void read(const std::function<void(const Outcome&)>& take) const;
  /// An outcome is written only once its files are on the disk. Outcomes gather meanwhile, so that
  /// one sync, on a thread of its own, serves many. These three throw what an earlier write did.
  void add(Outcome outcome);
  /// Starts to write those that wait, if it is time.
  void attend();
  /// Returns once all have been written.
  void flush();
  /// Moves what still holds from the files of finished runs into this run's, if there are many.
  void compact();

 private:
  void write(std::vector<Outcome> outcomes);
  std::vector<std::filesystem::path> files() const;
  void read_file(const std::filesystem::path& file,
                 const std::function<void(const Outcome&)>& take) const;

  std::filesystem::path root_;
  std::filesystem::path folder_;
  int file_ = -1;
  std::vector<Outcome> waiting_;
  std::future<void> writing_;
  std::chrono::steady_clock::time_point due_;
};

/// Whether each file is still as it was stamped.
bool unchanged(const std::vector<FileStamp>& stamps);

}  // namespace sigloom::framework
