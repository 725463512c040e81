// HDF5's identifiers with owners, its errors as exceptions, and its types.
#pragma once

#include <hdf5.h>

#include <functional>
#include <optional>
#include <sigloom/values.hpp>
#include <sigloom/view.hpp>
#include <string>
#include <utility>
#include <vector>

#ifndef H5_HAVE_THREADSAFE
#error "Steps read and write on several threads, which needs a thread-safe build of HDF5."
#endif

namespace sigloom::hdf5 {

/// The root attribute that holds the description of the planes.
inline constexpr const char* description_name = "sigloom";

/// Call it on entering from the host: HDF5 prints errors unless each thread tells it not to.
void enter();
/// Returns `status` unless it is an error.
hid_t check(hid_t status);

class Id {
 public:
  Id() = default;
  Id(hid_t id) : id_(check(id)) {}
  Id(Id&& other) noexcept : id_(std::exchange(other.id_, H5I_INVALID_HID)) {}
  Id& operator=(Id&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~Id();

  operator hid_t() const { return id_; }
  /// Fails if what is still buffered cannot be stored.
  void close() { check(H5Idec_ref(std::exchange(id_, H5I_INVALID_HID))); }

 private:
  hid_t id_ = H5I_INVALID_HID;
};

/// File access that does without locks where the file system has none, as on many clusters.
Id file_access();
/// Complex numbers are h5py's pair `r`, `i`; `Type::bytes` is a list of bytes of any length.
Id memory_type(Type type);
/// UTF-8 of any length.
Id string_type();
Id make_space(const std::vector<hsize_t>& shape, const hsize_t* largest = nullptr);
std::vector<hsize_t> lengths_of(const Box& box);
/// The array's space, with `region` selected.
Id select(hid_t array, const Box& region);

/// `Type::none` if there is none. Booleans are enumerations.
Type type_of_stored(hid_t stored);
std::vector<Index> shape_of(hid_t space);
using ReadInto = std::function<hid_t(hid_t memory_type, void* into)>;
/// Reads `count` strings or lists of bytes.
std::vector<std::string> read_texts(hid_t stored, Index count, const ReadInto& read);
/// Nothing unless the attribute is one text, or a few numbers.
std::optional<Value> attribute(hid_t object, const char* name);

}  // namespace sigloom::hdf5
