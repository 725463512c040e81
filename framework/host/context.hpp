// What all the steps of one run share.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <sigloom/dataset.hpp>
#include <sigloom/view.hpp>
#include <string>
#include <vector>

#include "base/diagnostic.hpp"
#include "samples/pieces.hpp"

namespace sigloom::framework {

struct Progress {
  size_t pass = 0;
  size_t pass_count = 1;
  char axis = 't';
  Index slices = 0;
  double fraction = 0;  // of the pass; negative while a pipe's length is unknown
};

/// One step's work on one slab. Times are seconds since the run began.
struct TraceEvent {
  std::string step;
  Span span;
  int thread = 0;
  double start = 0;
  double end = 0;
};

/// This process's share of an output that several write together.
struct Part {
  Index index = 0;
  Index count = 1;
  /// Called by every process with whether it succeeded; returns whether all did.
  std::function<bool(bool)> agree;
};

struct Settings {
  int threads = 0;   // 0: as many as the process may use
  Index tile = 0;    // the longest side of a tile or slab; 0: the planner chooses
  Index memory = 0;  // 0: half of what the process may use
  bool oracle = false;
  bool trace = false;
  std::string scratch;  // a folder; empty for TMPDIR, or else /var/tmp
  Part part;
  std::map<std::string, HeldArray> arrays;
  std::vector<std::string> protected_files;  // which no output may replace, beside the inputs
  bool exact_arrays = false;       // they are returned as computed, not rounded as a file would be
  std::string literal_output;      // a path whose `%d` is part of its name
  bool waits_for_outputs = false;  // that another run is writing
  /// Called when the work is done, if the run must still wait for the disk.
  std::function<void()> before_sync;
  /// A job that reads more samples than this is given up, before any work, as `TooLarge`.
  Index most_samples = 0;
  const std::atomic<bool>* interrupt = nullptr;
  /// Called on one thread at a time.
  std::function<void(const Progress&)> progress;
};

/// Safe on many threads.
class Context {
 public:
  explicit Context(Settings settings = {});

  const Settings& settings() const { return settings_; }
  BufferPool& buffers() { return buffers_; }
  void allocate(WritablePiece& piece) { piece.allocate(buffers_, settings_.scratch); }
  double seconds() const;

  /// Stops the run. Only the first failure is kept, since later ones are its echo.
  void stop(const Failure& failure);
  bool stopped() const;
  /// Throws the reason if the run has stopped.
  void poll() const;

  /// `open_length` until the end of the pipe has been seen.
  Index pipe_length() const { return pipe_length_; }
  void end_pipe(Index length) { pipe_length_ = length; }

  void record(TraceEvent event);
  std::vector<TraceEvent> take_trace();

 private:
  Settings settings_;
  BufferPool buffers_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::atomic<bool> failed_ = false;
  std::atomic<Index> pipe_length_ = open_length;
  mutable std::mutex mutex_;
  std::optional<Failure> failure_;
  std::vector<TraceEvent> trace_;
};

}  // namespace sigloom::framework
