// One file in the hands of a format plugin.
#pragma once

#include <span>
#include <string>

#include "files/staging.hpp"
#include "host/call.hpp"

namespace sigloom::framework {

/// Where the dense samples of each plane of a slab are.
using SlabData = std::span<void* const>;

class FileReader {
 public:
  FileReader(Call& step, const std::string& path, const sigloom_format& format,
             const Values& options);
  FileReader(const FileReader&) = delete;
  FileReader& operator=(const FileReader&) = delete;
  ~FileReader();

  const Dataset& dataset() const { return call_.outputs[0]; }
  const Call& call() const { return call_; }
  /// Returns how many slices there were. Texts last as long as `workspace`.
  Index read(Span span, SlabData data, Workspace& workspace);

 private:
  Call call_;
  const sigloom_format& format_;
  void* reader_ = nullptr;
};

class FileWriter {
 public:
  /// Asks the format whether it can hold `dataset`, and touches no file.
  FileWriter(Call& step, std::string path, const sigloom_format& format, Values options,
             const Dataset& dataset);
  FileWriter(const FileWriter&) = delete;
  FileWriter& operator=(const FileWriter&) = delete;
  ~FileWriter();

  /// In the sample types that the format wants.
  const Dataset& dataset() const { return call_.outputs[0]; }
  const Call& call() const { return call_; }
  void create(Staging& staging);
  void write(Span span, SlabData data, Workspace& workspace);
  void close();

 private:
  template <class Function>
  void with_file(const Dataset& dataset, const Function& function);

  Call call_;
  std::string path_;
  const sigloom_format& format_;
  Values options_;
  void* writer_ = nullptr;
  bool created_ = false;
};

}  // namespace sigloom::framework
