#include "formats/hdf5/library.hpp"

extern "C" {
#include <lzf.h>
}

namespace sigloom::hdf5 {
namespace {

/// h5py's filter, for reading. Debian's plugin for it does not load. Its third value, if there is
/// one, is the size of a chunk.
size_t undo_lzf(unsigned flags, size_t value_count, const unsigned* values, size_t size,
                size_t* room, void** buffer) {
  if ((flags & H5Z_FLAG_REVERSE) == 0) return 0;
  // LZF shrinks by at most 88 to 1.
  const size_t most = std::min<size_t>(90 * size, UINT32_MAX);
  const size_t length = value_count > 2 && values[2] > 0 ? std::min<size_t>(values[2], most) : most;
  void* const plain = H5allocate_memory(length, false);
  const size_t made = plain != nullptr ? lzf_decompress(*buffer, size, plain, length) : 0;
  H5free_memory(made == 0 ? plain : std::exchange(*buffer, plain));
  if (made > 0) *room = length;
  return made;
}

constexpr H5Z_class2_t lzf_filter{H5Z_CLASS_T_VERS, 32000, 0, 1, "lzf", nullptr, nullptr, undo_lzf};

bool is_list_of_bytes(hid_t stored) {
  return H5Tget_class(stored) == H5T_VLEN && H5Tget_size(Id(H5Tget_super(stored))) == 1;
}

}  // namespace

void enter() {
  // After a failed close, as on a full disk, the library's own clean-up at exit would crash.
  [[maybe_unused]] static const herr_t once = H5dont_atexit();
  [[maybe_unused]] static const herr_t registered = H5Zregister(&lzf_filter);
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

Type type_of_stored(hid_t stored) {
  const size_t bits = 8 * H5Tget_size(stored);
  switch (H5Tget_class(stored)) {
    case H5T_INTEGER:
      return type_named(concat(H5Tget_sign(stored) == H5T_SGN_NONE ? "uint" : "int", bits));
    case H5T_ENUM:
      return bits == 8 && H5Tget_nmembers(stored) == 2 ? Type::uint8
                                                       : type_of_stored(Id(H5Tget_super(stored)));
    case H5T_FLOAT: return bits > 32 ? Type::float64 : Type::float32;
    case H5T_STRING: return Type::bytes;
    case H5T_VLEN: return is_list_of_bytes(stored) ? Type::bytes : Type::none;
    case H5T_COMPOUND: {
      const bool pair = H5Tget_nmembers(stored) == 2 && H5Tget_member_index(stored, "r") >= 0 &&
                        H5Tget_member_index(stored, "i") >= 0;
      return pair ? (bits > 64 ? Type::complex128 : Type::complex64) : Type::none;
    }
    default: return Type::none;
  }
}

std::vector<Index> shape_of(hid_t space) {
  if (H5Sget_simple_extent_type(space) == H5S_NULL) return {0};
  std::vector<hsize_t> shape(check(H5Sget_simple_extent_ndims(space)));
  check(H5Sget_simple_extent_dims(space, shape.data(), nullptr));
  return {shape.begin(), shape.end()};
}

std::vector<std::string> read_texts(hid_t stored, Index count, const ReadInto& read) {
  std::vector<std::string> texts;
  if (is_list_of_bytes(stored)) {
    std::vector<hvl_t> lists(count);
    check(read(memory_type(Type::bytes), lists.data()));
    for (const hvl_t& list : lists) {
      texts.emplace_back(static_cast<char*>(list.p), static_cast<char*>(list.p) + list.len);
      H5free_memory(list.p);
    }
  } else if (H5Tis_variable_str(stored) > 0) {
    std::vector<char*> strings(count);
    check(
        read(Id(H5Tget_native_type(stored, H5T_DIR_DEFAULT)), static_cast<void*>(strings.data())));
    for (char* const string : strings) {
      texts.emplace_back(string != nullptr ? string : "");
      H5free_memory(string);
    }
  } else {
    const size_t width = H5Tget_size(stored);
    std::string joined(count * width, '\0');
    check(read(stored, joined.data()));
    for (Index i = 0; i < count; ++i)
      texts.emplace_back(&joined[i * width], strnlen(&joined[i * width], width));
  }
  return texts;
}

}  // namespace sigloom::hdf5
