// Each plane is an array in the root group, and the root's attribute `sigloom` describes them.
#include "common/files/description.hpp"
#include "formats/hdf5/attributes.hpp"
#include "formats/hdf5/conventions.hpp"
#include "formats/hdf5/format.hpp"

namespace sigloom::hdf5 {
namespace {

constexpr Index chunk_size = 1 << 19;

bool is_open(const Box& box) { return box.rank > 0 && box.shape[0] == open_length; }

/// Whole along the inner axes, as far as they fit, so that slabs fill one chunk after another.
Box chunk_of(const Plane& plane) {
  Box chunk = plane.box;
  Index room = chunk_size / size_of(plane.type);
  for (int i = chunk.rank - 1; i >= 0; --i) {
    chunk.shape[i] = std::clamp<Index>(chunk.shape[i], 1, room);
    room /= chunk.shape[i];
  }
  return chunk;
}

/// The layout of HDF5 1.8 has checksums on its structures, and attributes of any size.
Id create_file(const std::string& path) {
  const Id access = file_access();
  check(H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18));
  const Id creation = H5Pcreate(H5P_FILE_CREATE);
  check(H5Pset_obj_track_times(creation, false));
  return Id(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, creation, access));
}

class Hdf5Writer final : public Writer {
 public:
  Hdf5Writer(const File& file, const Dataset& dataset)
      : dataset_(dataset), file_(create_file(file.stage())) {
    Values& metadata = dataset_.metadata.erase("hdf5.dataset");
    const bool alone = dataset.planes.size() == 1 && dataset.kind == "array";
    if (alone && metadata.is_text("hdf5.name"))
      metadata.set("hdf5.dataset", metadata.text("hdf5.name"));
    if (file.has("dataset")) metadata.set("hdf5.dataset", file.text("dataset"));
    for (size_t i = 0; i < dataset.planes.size(); ++i)
      write_conventions(arrays_.emplace_back(create_array(file, dataset.planes[i])), dataset, i);
    if (!alone) return;
    write_kept_attributes(arrays_[0], metadata);
    if (metadata.is_text("hdf5.unkept"))
      file.host().warn("these attributes are left out: " + metadata.text("hdf5.unkept"));
    for (const char* key : {"hdf5.name", "hdf5.attribute", "hdf5.form", "hdf5.unkept"})
      metadata.erase(key);
  }

  void write(const Slab& slab) override {
    enter();
    slices_ = slab.first() + slab.count();
    for (size_t i = 0; i < arrays_.size(); ++i) {
      const AnyView view = slab.plane(i);
      if (view.region().count() == 0) continue;
      if (Box box = dataset_.planes[i].box; is_open(box)) {
        check(H5Dset_extent(arrays_[i], lengths_of(box.resize(box.axes[0], slices_)).data()));
      }
      const void* const data = view.sample_type() == Type::bytes ? cells_of(slab, view) : view.data;
      check(H5Dwrite(arrays_[i], stored_type(view.sample_type()),
                     make_space(lengths_of(view.region())), select(arrays_[i], view.region()),
                     H5P_DEFAULT, data));
    }
  }

  void close() override {
    enter();
    for (Plane& plane : dataset_.planes) {
      if (is_open(plane.box)) plane.box.shape[0] = slices_;
    }
    const std::string description = files::spell_description(dataset_);
    const Id type = H5Tcopy(H5T_C_S1);
    check(H5Tset_size(type, description.size() + 1));
    Id attribute =
        H5Acreate2(file_, description_name, type, make_space({}), H5P_DEFAULT, H5P_DEFAULT);
    check(H5Awrite(attribute, type, description.c_str()));
    attribute.close();
    for (Id& array : arrays_) array.close();
    file_.close();
  }

 private:
  bool holds_text() const { return dataset_.kind == "table" || dataset_.kind == "text"; }
  Id stored_type(Type type) const {
    return type == Type::bytes && holds_text() ? string_type() : memory_type(type);
  }

  Id create_array(const File& file, const Plane& plane) const {
    const Id links = H5Pcreate(H5P_LINK_CREATE);
    check(H5Pset_create_intermediate_group(links, 1));
    check(H5Pset_char_encoding(links, H5T_CSET_UTF8));
    const Id creation = H5Pcreate(H5P_DATASET_CREATE);
    check(H5Pset_obj_track_times(creation, false));
    std::vector<hsize_t> shape = lengths_of(plane.box);
    std::vector<hsize_t> largest = shape;
    const bool deflate =
        file.is("compression", "deflate") && plane.type != Type::bytes && plane.box.count() > 1;
    if (deflate || is_open(plane.box))
      check(H5Pset_chunk(creation, plane.box.rank, lengths_of(chunk_of(plane)).data()));
    if (deflate) {
      check(H5Pset_shuffle(creation));
      check(H5Pset_deflate(creation, 1));
    }
    if (is_open(plane.box)) {
      shape[0] = 0;
      largest[0] = H5S_UNLIMITED;
    }
    const std::string path = dataset_.metadata.text("hdf5.dataset", files::array_name(plane.name));
    return Id(H5Dcreate2(file_, path.c_str(), stored_type(plane.type),
                         make_space(shape, largest.data()), links, creation, H5P_DEFAULT));
  }

  /// Byte strings in the form in which the library takes them.
  const void* cells_of(const Slab& slab, const AnyView& view) const {
    const std::span cells(view.as<Bytes>().data, view.region().count());
    if (!holds_text()) {
      auto* const lists = slab.scratch<hvl_t>(std::ssize(cells));
      std::ranges::transform(cells, lists, [](const Bytes& cell) {
        return hvl_t{cell.count, const_cast<char*>(cell.data)};
      });
      return lists;
    }
    const char** const strings = slab.scratch<const char*>(std::ssize(cells));
    std::ranges::transform(cells, strings, [&slab](const Bytes& cell) {
      if (as_text(cell).find('\0') != std::string_view::npos)
        fail("an HDF5 string cannot hold a zero byte; write .npz");
      return slab.keep(concat(as_text(cell), '\0')).data;
    });
    return static_cast<const void*>(strings);
  }

  Dataset dataset_;
  Id file_;
  std::vector<Id> arrays_;
  Index slices_ = 0;
};

}  // namespace

void prepare(const File& file, Dataset& dataset) {
  files::require_array_names(dataset);
  if (file.has("dataset") && dataset.planes.size() > 1) {
    refuse("dataset", "`dataset` names one array, but the data has ", dataset.planes.size(),
           " planes; leave it out, or `select` a plane");
  }
}

std::unique_ptr<Writer> create(const File& file, const Dataset& dataset) {
  enter();
  return std::make_unique<Hdf5Writer>(file, dataset);
}

}  // namespace sigloom::hdf5
