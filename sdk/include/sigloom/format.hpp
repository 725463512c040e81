// The declaration of a file format.
#pragma once

#include <sigloom/abi.h>

#include <memory>
#include <sigloom/dataset.hpp>
#include <sigloom/host.hpp>
#include <sigloom/parameter.hpp>
#include <sigloom/view.hpp>
#include <string>
#include <vector>

namespace sigloom {

/// A file to read or write. The base class holds the format's options. The host puts the path in
/// front of every message, so a format need not.
class File : public Values {
 public:
  File(const sigloom_host* table, const sigloom_file& raw,
       std::optional<detail::Declared> declared = {})
      : Values(raw.options, declared),
        host_(table, raw.step),
        path_(raw.path),
        memory_budget_(static_cast<Index>(raw.memory_budget)) {}

  const Host& host() const { return host_; }
  /// "-" is standard input or output.
  const std::string& path() const { return path_; }
  Index memory_budget() const { return memory_budget_; }

  /// Names another file that the reader uses, so that no output overwrites it.
  void also_reads(const std::string& path) const {
    host_.table()->also_reads(host_.step(), path.c_str());
  }
  /// In `prepare`: every slab will start at a multiple of `slices`.
  void set_granule(Index slices) const { host_.table()->set_granule(host_.step(), slices); }
  /// The name under which to write the file or folder `path`; the host renames it when the run
  /// has succeeded, and removes it otherwise. A pipe or device keeps its own name.
  std::string stage(const std::string& path) const {
    const char* const staged = host_.table()->stage(host_.step(), path.c_str());
    if (staged == nullptr) throw Aborted();
    return staged;
  }
  std::string stage() const { return stage(path_); }

 private:
  Host host_;
  std::string path_;
  Index memory_budget_;
};

/// Slices [first, first + count) along the outermost axis, each plane dense in the order of its
/// axes. A dataset that is not `sliceable()` is one slice.
class Slab : public Arena {
 public:
  Slab(const sigloom_host* table, const sigloom_slab& raw)
      : Arena(table, raw.arena), host_(table, raw.step), raw_(detail::current(raw)) {}

  const Host& host() const { return host_; }
  Index first() const { return raw_.first; }
  Index count() const { return raw_.count; }
  size_t plane_count() const { return raw_.plane_count; }
  AnyView plane(size_t index = 0) const { return raw_.planes[index]; }

 private:
  Host host_;
  sigloom_slab raw_;
};

class Reader {
 public:
  virtual ~Reader() = default;
  /// Fills the slab and returns its count. Slabs come one at a time and mostly in order, but a
  /// reader must be able to skip and go back. Only a stream of `open_length` is read once, in
  /// order; it returns fewer slices at its end.
  virtual Index read(const Slab& slab) = 0;
};

class Writer {
 public:
  /// Without `close`, the run has failed: release everything and throw nothing.
  virtual ~Writer() = default;
  /// Slabs come one at a time and in order.
  virtual void write(const Slab& slab) = 0;
  /// Finishes the file, and throws if any of it could not be stored.
  virtual void close() = 0;
};

enum class Sniff : std::int32_t {
  no = SIGLOOM_SNIFF_NO,
  plausible,  // enough if the extension agrees
  certain
};

struct Format {
  const char* name = "";
  const char* help = "";
  const char* extensions = "";  // space-separated, lower case, no leading dot
  const char* kinds = "array";  // the dataset kinds that it writes; "*" for any
  std::uint32_t flags = 0;      // SIGLOOM_FORMAT_...
  std::vector<Parameter> read_options{};
  std::vector<Parameter> write_options{};

  /// `head` is the file's first 4096 bytes; it is empty for a folder.
  Sniff (*sniff)(const std::string& path, std::string_view head) = nullptr;
  /// Reads the header only, and describes the file in `dataset`.
  std::unique_ptr<Reader> (*open)(const File& file, Dataset& dataset) = nullptr;
  /// Touches no file. Each plane arrives in the type that the user should get. Refuse what the
  /// format cannot hold, naming a format or step that can; or widen the type, and the host
  /// converts.
  void (*prepare)(const File& file, Dataset& dataset) = nullptr;
  std::unique_ptr<Writer> (*create)(const File& file, const Dataset& dataset) = nullptr;
};

}  // namespace sigloom
