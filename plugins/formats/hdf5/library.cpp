#include "formats/hdf5/library.hpp"

namespace sigloom::hdf5 {

void enter() {
  // After a failed close, as on a full disk, the library's own clean-up at exit would crash.
  [[maybe_unused]] static const herr_t once = H5dont_atexit();
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

hid_t check(hid_t status) {
  if (status >= 0) return status;
  std::string cause;
  const auto note = [](unsigned, const H5E_error2_t* error, void* user) {
    std::string& text = *static_cast<std::string*>(user);
    // A filter that is missing shows first as a folder of plugins that is missing.
    if (text.empty() && error->maj_num != H5E_PLUGIN && error->desc != nullptr) text = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, note, &cause);
  constexpr std::string_view system_cause = "error message = '";
  if (const size_t at = cause.find(system_cause); at != std::string::npos) {
    cause.erase(0, at + system_cause.size());
    cause = cause.substr(0, cause.find('\''));
  }
  fail("HDF5 reports: ", cause);
}

Id::~Id() {
  if (id_ < 0) return;
  enter();
  H5Idec_ref(id_);
}

Id file_access() {
  Id access = H5Pcreate(H5P_FILE_ACCESS);
  check(H5Pset_file_locking(access, true, true));
  return access;
}

Id memory_type(Type type) {
  if (type == Type::bytes) return H5Tvlen_create(H5T_NATIVE_UINT8);
  if (is_complex(type)) {
    Id pair = H5Tcreate(H5T_COMPOUND, size_of(type));
    check(H5Tinsert(pair, "r", 0, memory_type(real_of(type))));
    check(H5Tinsert(pair, "i", size_of(type) / 2, memory_type(real_of(type))));
    return pair;
  }
  const std::array natives{H5T_NATIVE_UINT8,  H5T_NATIVE_INT8,  H5T_NATIVE_UINT16, H5T_NATIVE_INT16,
                           H5T_NATIVE_UINT32, H5T_NATIVE_INT32, H5T_NATIVE_UINT64, H5T_NATIVE_INT64,
                           H5T_NATIVE_FLOAT,  H5T_NATIVE_DOUBLE};
  return H5Tcopy(natives.at(static_cast<size_t>(type) - SIGLOOM_UINT8));
}

Id string_type() {
  Id type = H5Tcopy(H5T_C_S1);
  check(H5Tset_size(type, H5T_VARIABLE));
  check(H5Tset_cset(type, H5T_CSET_UTF8));
  return type;
}

Id make_space(const std::vector<hsize_t>& shape, const hsize_t* largest) {
  return shape.empty() ? H5Screate(H5S_SCALAR)
                       : H5Screate_simple(static_cast<int>(shape.size()), shape.data(), largest);
}

std::vector<hsize_t> lengths_of(const Box& box) { return {box.shape, box.shape + box.rank}; }

Id select(hid_t array, const Box& region) {
  Id space = H5Dget_space(array);
  if (region.rank == 0) return space;
  const std::vector<hsize_t> start(region.origin, region.origin + region.rank);
  check(H5Sselect_hyperslab(space, H5S_SELECT_SET, start.data(), nullptr, lengths_of(region).data(),
                            nullptr));
  return space;
}

}  // namespace sigloom::hdf5
