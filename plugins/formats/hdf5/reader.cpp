#include <optional>

#include "common/files/arrays.hpp"
#include "common/files/blocks.hpp"
#include "common/files/description.hpp"
#include "formats/hdf5/format.hpp"
#include "formats/hdf5/library.hpp"

namespace sigloom::hdf5 {
namespace {

constexpr const char* exchange_data = "exchange/data";

bool is_list_of_bytes(hid_t stored) {
  return H5Tget_class(stored) == H5T_VLEN && H5Tget_size(Id(H5Tget_super(stored))) == 1;
}

/// `Type::none` if there is none. Booleans are enumerations.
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

/// Reads `count` strings or lists of bytes with `read(memory type, buffer)`.
template <class Read>
std::vector<std::string> read_texts(hid_t stored, Index count, const Read& read) {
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

/// Nothing unless the attribute is one text, or a few numbers.
std::optional<Value> attribute(hid_t object, const char* name) {
  if (H5Aexists(object, name) <= 0) return std::nullopt;
  const Id attribute = H5Aopen(object, name, H5P_DEFAULT);
  const Id stored = H5Aget_type(attribute);
  const Index count = H5Sget_simple_extent_npoints(Id(H5Aget_space(attribute)));
  const auto read = [&attribute](hid_t type, void* into) { return H5Aread(attribute, type, into); };
  const H5T_class_t sort = H5Tget_class(stored);
  if (sort == H5T_STRING && count == 1) return read_texts(stored, 1, read)[0];
  if ((sort != H5T_INTEGER && sort != H5T_FLOAT) || count < 1 || count > 16) return std::nullopt;
  std::vector<double> numbers(count);
  check(read(H5T_NATIVE_DOUBLE, numbers.data()));
  return numbers;
}

bool is_array(hid_t file, const char* path) {
  const hid_t object = H5Oopen(file, path, H5P_DEFAULT);
  return object >= 0 && H5Iget_type(Id(object)) == H5I_DATASET;
}

std::vector<std::string> list_arrays(hid_t file) {
  std::vector<std::string> paths;
  const auto note = [](hid_t root, const char* path, const H5L_info_t* link, void* user) {
    if (link->type == H5L_TYPE_HARD && is_array(root, path))
      static_cast<std::vector<std::string>*>(user)->emplace_back(path);
    return 0;
  };
  check(H5Lvisit(file, H5_INDEX_NAME, H5_ITER_INC, note, &paths));
  return paths;
}

std::string choose_array(const File& file, hid_t root) {
  std::string wanted = file.text("dataset", exchange_data);
  if (is_array(root, wanted.c_str())) return wanted;
  const std::vector<std::string> paths = list_arrays(root);
  if (paths.empty()) fail("the file holds no arrays");
  if (file.has("dataset"))
    refuse("dataset", "there is no array '", wanted, "'; choose from ", files::list_names(paths));
  if (paths.size() > 1)
    refuse("dataset", "the file holds several arrays; set `dataset` to one of ",
           files::list_names(paths));
  return paths[0];
}

/// `units` is Data Exchange's and NeXus's attribute, and `element_size_um` is Fiji's and ilastik's.
void describe_foreign(hid_t array, Dataset& dataset) {
  if (const auto units = attribute(array, "units"); units && units->is_text)
    dataset.metadata.set("hdf5.units", *units);
  const auto sizes = attribute(array, "element_size_um");
  if (!sizes || sizes->numbers.size() != 3) return;
  for (int i = 0; i < 3; ++i) {
    const char axis = "zyx"[i];
    if (!dataset.planes[0].box.has(axis) || !(sizes->numbers[i] > 0)) continue;
    dataset.metadata.set(concat("spacing.", axis), sizes->numbers[i])
        .set(concat("unit.", axis), "um");
  }
}

class Hdf5Reader final : public Reader {
 public:
  Hdf5Reader(const File& file, Dataset& dataset)
      : file_(H5Fopen(file.path().c_str(), H5F_ACC_RDONLY, file_access())) {
    if (const auto description = attribute(file_, description_name);
        description && description->is_text) {
      dataset = files::parse_description(description->text);
    }
    const auto path_of = [&dataset](const Plane& plane) {
      return dataset.metadata.text("hdf5.dataset", files::array_name(plane.name));
    };
    if (file.has("dataset")) {
      const std::string& wanted = file.text("dataset");
      std::erase_if(dataset.planes, [&](const Plane& plane) {
        return plane.name != wanted && path_of(plane) != wanted && "/" + path_of(plane) != wanted;
      });
      dataset.kind = "array";
    }
    for (Plane& plane : dataset.planes) open_array(file, path_of(plane), plane);
    dataset.metadata.erase("hdf5.dataset");
    if (!dataset.planes.empty()) return;
    dataset = Dataset(Box(), Type::none);
    open_array(file, choose_array(file, file_), dataset.planes[0]);
    if (dataset.planes[0].box.count() == 0) fail("the array is empty");
    describe_foreign(arrays_[0].id, dataset);
  }

  Index read(const Slab& slab) override {
    enter();
    for (size_t i = 0; i < arrays_.size(); ++i) {
      const AnyView view = slab.plane(i);
      if (view.region().count() == 0) continue;
      const hid_t array = arrays_[i].id;
      if (view.sample_type() != Type::bytes) {
        arrays_[i].bands.read(view, [array](const AnyView& into) {
          check(read_region(array, into.region(), memory_type(into.sample_type()), into.data));
        });
        continue;
      }
      const std::vector<std::string> texts = read_texts(
          Id(H5Dget_type(array)), view.region().count(),
          [&](hid_t type, void* into) { return read_region(array, view.region(), type, into); });
      std::ranges::transform(texts, view.as<Bytes>().data,
                             [&slab](const std::string& text) { return slab.keep(text); });
    }
    return slab.count();
  }

 private:
  struct StoredArray {
    Id id;
    files::BandCache bands;
  };

  /// Checks here, since releasing the spaces clears the library's record of an error.
  static hid_t read_region(hid_t array, const Box& region, hid_t type, void* into) {
    return check(H5Dread(array, type, make_space(lengths_of(region)), select(array, region),
                         H5P_DEFAULT, into));
  }

  void open_array(const File& file, const std::string& path, Plane& plane) {
    Id array = H5Dopen2(file_, path.c_str(), H5P_DEFAULT);
    const Id stored = H5Dget_type(array);
    const Type type = type_of_stored(stored);
    if (type == Type::none) fail("the array ", path, " holds neither numbers nor strings");
    files::fit_plane(plane, shape_of(Id(H5Dget_space(array))), type);
    const Id creation = H5Dget_create_plist(array);
    Index thickness = 1;
    if (H5Pget_layout(creation) == H5D_CHUNKED && H5Pget_nfilters(creation) > 0) {
      std::vector<hsize_t> chunk(plane.box.rank);
      check(H5Pget_chunk(creation, plane.box.rank, chunk.data()));
      const Box box = files::array_box(std::vector<Index>(chunk.begin(), chunk.end()));
      file.host().reserve(2 * box.count() * size_of(type));
      thickness = box.shape[0];
    }
    if (type == Type::bytes) file.host().reserve(static_cast<Index>(H5Tget_size(stored)));
    arrays_.push_back({std::move(array), files::BandCache(file, plane, thickness)});
  }

  Id file_;
  std::vector<StoredArray> arrays_;
};

}  // namespace

std::unique_ptr<Reader> open(const File& file, Dataset& dataset) {
  enter();
  return std::make_unique<Hdf5Reader>(file, dataset);
}

}  // namespace sigloom::hdf5
