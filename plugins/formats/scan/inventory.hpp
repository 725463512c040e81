// The arrays of an HDF5 file and of the files that it links to.
#pragma once

#include <optional>
#include <sigloom/format.hpp>

#include "formats/hdf5/library.hpp"

namespace sigloom::scan {

class Inventory {
 public:
  struct Entry {
    std::string path;
    std::vector<Index> shape;
    std::string missing_file;  // of a link that leads nowhere

    Index count() const;
    std::string_view name() const { return std::string_view(path).substr(path.rfind('/') + 1); }
    std::string group() const { return path.substr(0, path.rfind('/') + 1); }
  };

  explicit Inventory(const File& file);

  const std::vector<Entry>& entries() const { return entries_; }
  /// Null if there is no such array. Fails if it lies in a file that is missing.
  const Entry* find(std::string_view path) const;

  /// Tells the host of the files that hold the array, and fails if one is missing.
  hdf5::Id open(const Entry& entry) const;
  std::vector<double> numbers(const Entry& entry) const;
  /// The attribute `units` in lower case, or empty.
  std::string units(const Entry& entry) const;

 private:
  void visit(hid_t group, const std::string& prefix);

  const File& file_;
  hdf5::Id root_;
  std::vector<Entry> entries_;
  Index links_ = 0;
};

}  // namespace sigloom::scan
