#include "formats/scan/inventory.hpp"

#include <filesystem>
#include <sigloom/text.hpp>

#include "common/files/arrays.hpp"

namespace sigloom::scan {
namespace {

using hdf5::check;
using hdf5::Id;

// Links may form circles.
constexpr Index deepest_group = 6;
constexpr Index most_links = 100000;

/// A name that HDF5 hands out with `get(buffer, size)`.
template <class Get>
std::string name_from(const Get& get) {
  std::string name(check(get(nullptr, 0)), '\0');
  check(get(name.data(), name.size() + 1));
  return name;
}

/// The file that an external link names; empty for another link.
std::string linked_file(hid_t group, const std::string& name) {
  H5L_info_t link;
  if (H5Lget_info(group, name.c_str(), &link, H5P_DEFAULT) < 0 || link.type != H5L_TYPE_EXTERNAL) {
    return "";
  }
  std::string value(link.u.val_size, '\0');
  const char* file = nullptr;
  check(H5Lget_val(group, name.c_str(), value.data(), value.size(), H5P_DEFAULT));
  check(H5Lunpack_elink_val(value.data(), value.size(), nullptr, &file, nullptr));
  return file;
}

[[noreturn]] void fail_missing(const std::string& path, const std::string& file) {
  fail(path, " lies in the linked file '", file,
       "', which is missing or lacks it; keep the scan's ", "files together");
}

}  // namespace

Index Inventory::Entry::count() const {
  return shape.size() > 5 ? 0 : files::array_box(shape).count();
}

Inventory::Inventory(const File& file) : file_(file) {
  hdf5::enter();
  if (H5Fis_hdf5(file.path().c_str()) <= 0) {
    fail("a scan is an NXtomo or Data Exchange file, or a folder of TIFF files, but this is ",
         "neither HDF5 nor a folder");
  }
  root_ = H5Fopen(file.path().c_str(), H5F_ACC_RDONLY, hdf5::file_access());
  visit(root_, "");
}

void Inventory::visit(hid_t group, const std::string& prefix) {
  std::vector<std::string> names;
  const auto note = [](hid_t, const char* name, const H5L_info_t*, void* user) {
    static_cast<std::vector<std::string>*>(user)->emplace_back(name);
    return 0;
  };
  check(H5Literate(group, H5_INDEX_NAME, H5_ITER_INC, nullptr, note, &names));
  for (const std::string& name : names) {
    if (++links_ > most_links) return;
    const hid_t opened = H5Oopen(group, name.c_str(), H5P_DEFAULT);
    if (opened < 0) {
      const std::string file = linked_file(group, name);
      if (!file.empty()) entries_.push_back({prefix + name, {}, file});
      continue;
    }
    const Id object = opened;
    if (H5Iget_type(object) == H5I_GROUP && std::ranges::count(prefix, '/') < deepest_group) {
      visit(object, prefix + name + "/");
    }
    if (H5Iget_type(object) != H5I_DATASET) continue;
    const H5T_class_t sort = H5Tget_class(Id(H5Dget_type(object)));
    const Id space = H5Dget_space(object);
    if (sort != H5T_INTEGER && sort != H5T_FLOAT && sort != H5T_ENUM) continue;
    if (H5Sget_simple_extent_type(space) == H5S_NULL) continue;
    std::vector<hsize_t> shape(check(H5Sget_simple_extent_ndims(space)));
    check(H5Sget_simple_extent_dims(space, shape.data(), nullptr));
    entries_.push_back({prefix + name, {shape.begin(), shape.end()}, ""});
  }
}

const Inventory::Entry* Inventory::find(std::string_view path) const {
  const auto found = std::ranges::find(entries_, path, &Entry::path);
  if (found == entries_.end()) return nullptr;
  if (!found->missing_file.empty()) fail_missing(found->path, found->missing_file);
  return &*found;
}

Id Inventory::open(const Entry& entry) const {
  Id array = H5Dopen2(root_, entry.path.c_str(), H5P_DEFAULT);
  const std::filesystem::path holder =
      name_from([&](char* name, size_t size) { return H5Fget_name(array, name, size); });
  file_.also_reads(holder);
  // HDF5 would silently give zeros for the missing sources of a virtual array.
  const Id creation = H5Dget_create_plist(array);
  size_t sources = 0;
  if (H5Pget_layout(creation) == H5D_VIRTUAL) check(H5Pget_virtual_count(creation, &sources));
  for (size_t i = 0; i < sources; ++i) {
    const std::string source = name_from(
        [&](char* name, size_t size) { return H5Pget_virtual_filename(creation, i, name, size); });
    if (source == "." || source.find('%') < source.size()) continue;
    const std::array<std::filesystem::path, 3> places{
        holder.parent_path() / source, source,
        holder.parent_path() / std::filesystem::path(source).filename()};
    const auto* const place = std::ranges::find_if(
        places, [](const auto& path) { return std::filesystem::exists(path); });
    if (place == places.end()) fail_missing(entry.path, source);
    file_.also_reads(*place);
  }
  return array;
}

std::vector<double> Inventory::numbers(const Entry& entry) const {
  if (entry.count() > Index{1} << 24) fail(entry.path, " has ", entry.count(), " values");
  std::vector<double> values(entry.count());
  if (values.empty()) return values;
  check(H5Dread(open(entry), H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()));
  return values;
}

std::string Inventory::units(const Entry& entry) const {
  const Id array = open(entry);
  for (const char* name : {"units", "unit"}) {
    const auto value = hdf5::attribute(array, name);
    if (value && value->is_text) return files::lower_case(files::trim(value->text));
  }
  return "";
}

}  // namespace sigloom::scan
