// The host's services: threads, messages and cancellation. For FFTs, see fft.hpp.
#pragma once

#include <sigloom/abi.h>

#include <atomic>
#include <exception>
#include <sigloom/values.hpp>
#include <string>

namespace sigloom {

/// A small handle, valid on any thread for as long as the step; copy it freely.
class Host {
 public:
  Host(const sigloom_host* table, sigloom_step* step) : table_(table), step_(step) {}

  /// Shown once, however many tiles say it.
  void warn(const std::string& message) const { table_->warn(step_, message.c_str()); }
  /// A result for the user and for `--json`, such as an estimate or a chosen method.
  void report(const std::string& key, const Value& value) const {
    const sigloom_value raw = value.raw(key.c_str());
    table_->report(step_, &raw);
  }
  /// With a unit, which may be empty, and the magnitude below which it is only rounding error.
  void report(const std::string& key, const Value& value, const char* unit,
              double negligible = 0) const {
    report(key, value);
    if (table_->size > offsetof(sigloom_host, describe_result))
      table_->describe_result(step_, key.c_str(), unit, negligible);
  }
  /// Throws if the run has been interrupted or has failed. Call it in long serial loops.
  void poll() const { require(table_->cancelled(step_)); }
  /// For sizing memory only: results must not depend on it.
  int concurrency() const { return table_->concurrency(step_); }

  /// Calls `body(i)` for each i in [0, count) on the run's threads. It may be nested in a tile.
  template <class Body>
  void parallel_for(Index count, const Body& body) const {
    struct Loop {
      const Body& body;
      std::atomic<bool> failed;
      std::exception_ptr error;
    } loop{body, false, nullptr};
    const auto call = [](void* user, Index i) noexcept {
      auto& state = *static_cast<Loop*>(user);
      try {
        state.body(i);
        return 0;
      } catch (...) {
        if (!state.failed.exchange(true)) state.error = std::current_exception();
        return 1;
      }
    };
    const int status = table_->parallel_for(step_, count, call, &loop);
    if (loop.error) std::rethrow_exception(loop.error);
    require(status);
  }
  /// Calls `body(first, last)` for the blocks of [0, count), each `block` long but the last.
  template <class Body>
  void parallel_blocks(Index count, Index block, const Body& body) const {
    parallel_for((count + block - 1) / block,
                 [&](Index i) { body(i * block, std::min(count, (i + 1) * block)); });
  }

  /// Declares memory held throughout the run, before it is allocated; fails beyond the budget.
  void reserve(Index bytes) const {
    require(table_->reserve(step_, static_cast<std::uint64_t>(bytes)));
  }

  const sigloom_host* table() const { return table_; }
  sigloom_step* step() const { return step_; }
  /// Unwinds if a host function returned failure.
  static void require(int status) {
    if (status != 0) throw Aborted();
  }

 private:
  const sigloom_host* table_;
  sigloom_step* step_;
};

/// Memory from the host's recycled buffers, which lasts until the current call returns. It is for
/// the calling thread only.
class Arena {
 public:
  Arena(const sigloom_host* table, sigloom_arena* arena) : table_(table), arena_(arena) {}

  /// Uninitialised, and aligned to 64 bytes.
  template <class T>
  T* scratch(Index count) const {
    void* memory = table_->scratch(arena_, static_cast<size_t>(count) * sizeof(T));
    if (memory == nullptr) throw std::bad_alloc();
    return static_cast<T*>(memory);
  }
  /// A copy of `text` that may be stored in an output of `Type::bytes`.
  Bytes keep(std::string_view text) const {
    char* const kept = scratch<char>(static_cast<Index>(text.size()) + 1);
    return {kept, text.copy(kept, text.size())};
  }

 private:
  const sigloom_host* table_;
  sigloom_arena* arena_;
};

}  // namespace sigloom
