#include <filesystem>

#include "common/files/arrays.hpp"
#include "common/files/blocks.hpp"
#include "common/files/description.hpp"
#include "common/files/placement.hpp"
#include "common/grid/channels.hpp"
#include "formats/hdf5/attributes.hpp"
#include "formats/hdf5/conventions.hpp"
#include "formats/hdf5/format.hpp"

namespace sigloom::hdf5 {
namespace {

std::string_view filter_package(H5Z_filter_t filter) {
  switch (filter) {
    case 307:
    case 32004: return "hdf5-filter-plugin";
    case 32001: return "hdf5-filter-plugin-blosc-serial";
    case 32008: return "bitshuffle";
    case 32013: return "hdf5-filter-plugin-zfp-serial";
    default: return "it in a folder that HDF5_PLUGIN_PATH names";
  }
}

/// What to say if reading fails; empty if the library has all the array's filters.
std::string explain_missing_filter(hid_t creation, const std::string& path) {
  for (int i = 0; i < H5Pget_nfilters(creation); ++i) {
    std::array<char, 64> name{};
    const H5Z_filter_t filter =
        H5Pget_filter2(creation, i, nullptr, nullptr, nullptr, name.size(), name.data(), nullptr);
    if (H5Zfilter_avail(filter) > 0) continue;
    const std::string_view word = name.data();
    return concat("the array ", path, " needs HDF5's filter ", filter, " (",
                  word.substr(0, word.find(';')), "); install ", filter_package(filter));
  }
  return {};
}

/// The library fills in the parts of a virtual array whose files it does not find.
void check_sources(const File& file, hid_t creation, const std::string& path) {
  namespace fs = std::filesystem;
  size_t count = 0;
  check(H5Pget_virtual_count(creation, &count));
  for (size_t i = 0; i < count; ++i) {
    std::string name(check(H5Pget_virtual_filename(creation, i, nullptr, 0)), '\0');
    H5Pget_virtual_filename(creation, i, name.data(), name.size() + 1);
    if (name == "." || name.find('%') != std::string::npos) continue;
    const fs::path folder = fs::path(file.path()).parent_path();
    const std::array places{folder / name, folder / fs::path(name).filename(), fs::path(name)};
    const auto found =
        std::ranges::find_if(places, [](const fs::path& at) { return fs::exists(at); });
    if (found != places.end()) file.also_reads(*found);
    if (found != places.end()) continue;
    file.host().warn(concat("part of the array ", path, " lies in '", name,
                            "', which is missing; that part is read as empty"));
    return;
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
    const size_t described = dataset.planes.size();
    if (file.has("dataset")) {
      const std::string& wanted = file.text("dataset");
      std::erase_if(dataset.planes, [&](const Plane& plane) {
        return plane.name != wanted && path_of(plane) != wanted && "/" + path_of(plane) != wanted;
      });
      dataset.kind = "array";
    }
    for (Plane& plane : dataset.planes) open_array(file, path_of(plane), plane);
    const bool foreign = dataset.planes.empty();
    if (foreign) dataset = Dataset(Box(), Type::none);
    const std::string path = foreign ? choose_array(file, file_) : path_of(dataset.planes[0]);
    if (foreign) open_array(file, path, dataset.planes[0]);
    if (foreign && dataset.planes[0].box.count() == 0) fail("the array is empty");
    const bool named = foreign || dataset.metadata.has("hdf5.dataset");
    dataset.metadata.erase("hdf5.dataset");
    if (foreign || (described == 1 && dataset.kind == "array")) {
      if (named && path != "data") dataset.metadata.set("hdf5.name", path);
      believe(path, foreign, dataset);
    }
    for (size_t i = 0; i < arrays_.size(); ++i)
      bands_.emplace_back(file, dataset.planes[i], arrays_[i].thickness);
  }

  Index read(const Slab& slab) override {
    enter();
    for (size_t i = 0; i < arrays_.size(); ++i) {
      const AnyView view = slab.plane(i);
      if (view.region().count() == 0) continue;
      const hid_t array = arrays_[i].id;
      if (view.sample_type() != Type::bytes) {
        bands_[i].read(view, [&](const AnyView& into) {
          try {
            read_region(array, into.region(), memory_type(into.sample_type()), into.data);
          } catch (const Error&) {
            if (arrays_[i].missing_filter.empty()) throw;
            fail(arrays_[i].missing_filter);
          }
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
    Index thickness;
    std::string missing_filter;
  };

  /// Checks here, since releasing the spaces clears the library's record of an error.
  static hid_t read_region(hid_t array, const Box& region, hid_t type, void* into) {
    return check(H5Dread(array, type, make_space(lengths_of(region)), select(array, region),
                         H5P_DEFAULT, into));
  }

  /// The attributes that other programs read and correct come before Sigloom's description.
  void believe(const std::string& path, bool foreign, Dataset& dataset) const {
    Plane& plane = dataset.planes[0];
    Values& metadata = dataset.metadata;
    const hid_t array = arrays_[0].id;
    const std::string before(plane.box.names());
    const bool usual = foreign || before.find_first_not_of("tzyxc") == std::string::npos;
    const std::string axes = stated_axes(file_, path, before.size());
    if (usual && !axes.empty() && (foreign || axes != before)) {
      rename_axes(metadata, before, axes);
      std::ranges::copy(axes, plane.box.axes);
      if (plane.box.has('c') && !metadata.has(meta::color_model)) grid::mark_separate(metadata);
    }
    const Values geometry = stated_geometry(file_, path, plane.box);
    if (foreign) {
      for (const auto& [key, value] : geometry.entries()) metadata.set(key, value);
    } else {
      files::prefer_standard(metadata, geometry, inner_axes(plane.box));
    }
    if (const auto units = attribute(array, "units"); units && units->is_text) {
      plane.metadata.set(meta::range_unit, units->text);
      if (foreign) metadata.set("hdf5.units", *units);
    }
    if (H5Aexists(array, "axistags") > 0) metadata.set("hdf5.axistags", 1);
    keep_attributes(array, metadata);
  }

  void open_array(const File& file, const std::string& path, Plane& plane) {
    Id array = H5Dopen2(file_, path.c_str(), H5P_DEFAULT);
    const Id stored = H5Dget_type(array);
    const Type type = type_of_stored(stored);
    if (type == Type::none) fail("the array ", path, " holds neither numbers nor strings");
    files::fit_plane(plane, shape_of(Id(H5Dget_space(array))), type);
    const Id creation = H5Dget_create_plist(array);
    if (H5Pget_layout(creation) == H5D_VIRTUAL) check_sources(file, creation, path);
    Index thickness = 1;
    if (H5Pget_layout(creation) == H5D_CHUNKED && H5Pget_nfilters(creation) > 0) {
      std::vector<hsize_t> chunk(plane.box.rank);
      check(H5Pget_chunk(creation, plane.box.rank, chunk.data()));
      const Box box = files::array_box(std::vector<Index>(chunk.begin(), chunk.end()));
      file.host().reserve(2 * box.count() * size_of(type));
      thickness = box.shape[0];
    }
    if (type == Type::bytes) file.host().reserve(static_cast<Index>(H5Tget_size(stored)));
    arrays_.push_back({std::move(array), thickness, explain_missing_filter(creation, path)});
  }

  Id file_;
  std::vector<StoredArray> arrays_;
  std::vector<files::BandCache> bands_;
};

}  // namespace

std::unique_ptr<Reader> open(const File& file, Dataset& dataset) {
  enter();
  return std::make_unique<Hdf5Reader>(file, dataset);
}

}  // namespace sigloom::hdf5
