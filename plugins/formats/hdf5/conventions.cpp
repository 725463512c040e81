#include "formats/hdf5/conventions.hpp"

#include <sigloom/text.hpp>

#include "common/files/arrays.hpp"
#include "common/files/placement.hpp"
#include "formats/hdf5/attributes.hpp"

namespace sigloom::hdf5 {
namespace {

std::string text_of(hid_t object, const char* name) {
  return attribute(object, name).value_or(Value()).text;
}

/// `H5I_BADID` for what cannot be opened.
H5I_type_t kind_at(hid_t root, const std::string& path) {
  const hid_t object = H5Oopen(root, path.c_str(), H5P_DEFAULT);
  return object >= 0 ? H5Iget_type(Id(object)) : H5I_BADID;
}

Id object_at(hid_t root, const std::string& path) {
  return H5Oopen(root, path.c_str(), H5P_DEFAULT);
}

struct Contents {
  std::vector<std::string> arrays;
  std::vector<std::string> groups;
  std::vector<std::string> unopened;
};

Contents list_contents(hid_t file) {
  Contents contents;
  const auto note = [](hid_t root, const char* path, const H5L_info_t* link, void* user) {
    auto& found = *static_cast<Contents*>(user);
    const H5I_type_t kind = link->type == H5L_TYPE_SOFT ? H5I_UNINIT : kind_at(root, path);
    if (kind == H5I_DATASET) found.arrays.emplace_back(path);
    if (kind == H5I_GROUP) found.groups.emplace_back(path);
    if (kind == H5I_BADID) found.unopened.emplace_back(path);
    return 0;
  };
  check(H5Lvisit(file, H5_INDEX_NAME, H5_ITER_INC, note, &contents));
  return contents;
}

[[noreturn]] void refuse_unopened(hid_t root, const std::string& path, const std::string& rest) {
  H5L_info_t link{};
  H5Lget_info(root, path.c_str(), &link, H5P_DEFAULT);
  fail("the array ", path, " cannot be opened: ",
       link.type == H5L_TYPE_HARD
           ? "it is damaged, or has a layout newer than HDF5 " H5_PACKAGE_VERSION
             "; h5repack can rewrite it"
           : "it is a link to a file or object that is missing",
       rest);
}

/// NeXus: `default` leads from group to group, and `signal` names the array in the last.
std::string signal_below(hid_t root, std::string path) {
  for (int depth = 0; depth < 16 && kind_at(root, path) == H5I_GROUP; ++depth) {
    const Id group = object_at(root, path);
    if (const std::string signal = text_of(group, "signal"); !signal.empty())
      return (path + "/" + signal).substr(path.starts_with('.') ? 2 : 0);
    if (text_of(group, "default").empty()) break;
    path += "/" + text_of(group, "default");
  }
  return {};
}

/// Without a `default`, every signal counts; older files mark the array itself with signal=1.
std::vector<std::string> list_signals(hid_t root, const Contents& contents) {
  if (const std::string path = signal_below(root, "."); !path.empty()) return {path};
  std::vector<std::string> signals;
  for (const bool entries_only : {true, false}) {
    for (const std::string& group : contents.groups) {
      if (entries_only && group.find('/') != std::string::npos) continue;
      const std::string path = signal_below(root, group);
      if (!path.empty() && std::ranges::count(signals, path) == 0) signals.push_back(path);
    }
    if (!signals.empty()) return signals;
  }
  for (const std::string& path : contents.arrays) {
    const std::optional<Value> mark = attribute(object_at(root, path), "signal");
    if (mark == Value(1) || mark == Value("1")) signals.push_back(path);
  }
  return signals;
}

std::string parent_of(const std::string& path) {
  const size_t slash = path.rfind('/');
  return slash == std::string::npos ? "./" : path.substr(0, slash + 1);
}

/// The names of NeXus's coordinate arrays.
std::vector<std::string> nexus_axes(hid_t root, const std::string& path) {
  const Id group = object_at(root, parent_of(path));
  const bool is_signal = text_of(group, "signal") == path.substr(path.rfind('/') + 1);
  std::vector<std::string> names =
      text_attribute(object_at(root, is_signal ? parent_of(path) : path), "axes");
  if (names.size() != 1) return names;
  std::ranges::replace(names[0], ',', ':');
  return split(names[0], ':');
}

/// The value after each `"key":` in ilastik's list of axes.
std::vector<std::string> tag_values(hid_t array, std::string_view key) {
  const std::string tags = text_of(array, "axistags");
  const std::string lead = concat('"', key, "\":");
  std::vector<std::string> values;
  for (size_t at = 0; (at = tags.find(lead, at)) != std::string::npos;) {
    at = std::min(tags.find_first_not_of(" \"", at + lead.size()), tags.size());
    values.push_back(tags.substr(at, tags.find_first_of("\",} \n", at) - at));
  }
  return values;
}

char letter_of(std::string_view label) {
  const std::string name = files::lower_case(files::trim(label));
  if (name == "time" || name == "frame" || name == "frames") return 't';
  if (name == "channel" || name == "channels") return 'c';
  return name.size() == 1 && std::string_view("tzyxc").find(name) != std::string_view::npos
             ? name[0]
             : '?';
}

/// An axis without a known name gets the innermost that is free.
std::string letters_of(const std::vector<std::string>& labels) {
  std::string axes;
  for (const std::string& label : labels) {
    if (letter_of(label) != '?' && axes.find(letter_of(label)) != std::string::npos) return {};
    axes += letter_of(label);
  }
  if (axes.find_first_not_of('?') == std::string::npos) return {};
  for (const char name : std::string_view("xyztwvus")) {
    if (axes.find(name) == std::string::npos && axes.find('?') != std::string::npos)
      axes[axes.rfind('?')] = name;
  }
  return axes;
}

/// The first and last coordinate, if they run in even steps.
std::optional<std::pair<double, double>> even_ends(hid_t array, Index length) {
  const Type type = type_of_stored(Id(H5Dget_type(array)));
  if (length < 2 || length > 1 << 20 || (!is_integer(type) && type != real_of(type)) ||
      shape_of(Id(H5Dget_space(array))) != std::vector{length})
    return std::nullopt;
  std::vector<double> at(length);
  if (H5Dread(array, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, at.data()) < 0)
    return std::nullopt;
  const double step = (at.back() - at[0]) / static_cast<double>(length - 1);
  for (Index i = 0; i < length; ++i) {
    if (!(std::abs(at[i] - at[0] - i * step) < 0.01 * std::abs(step))) return std::nullopt;
  }
  return std::pair(at[0], step);
}

void describe_coordinates(hid_t root, const std::string& path, const Box& box, Values& metadata) {
  const std::vector<std::string> names = nexus_axes(root, path);
  std::vector<std::pair<char, std::pair<double, double>>> lines;
  for (int i = 0; i < box.rank && std::ssize(names) == box.rank; ++i) {
    if (box.axes[i] == 'c' || kind_at(root, parent_of(path) + names[i]) != H5I_DATASET) continue;
    const Id array = object_at(root, parent_of(path) + names[i]);
    const std::string unit = text_of(array, "units");
    const auto line = unit_size(unit) > 0 ? even_ends(array, box.shape[i]) : std::nullopt;
    if (!line) continue;
    files::describe_spacing(metadata, box.axes[i], std::abs(line->second), unit);
    lines.emplace_back(box.axes[i], *line);
  }
  for (const auto& [axis, line] : lines) {
    if (line.second < 0) files::describe_reversal(metadata, axis);
    files::describe_origin(metadata, axis, line.first);
  }
}

std::string spell_axistags(const Box& box, const Values& metadata) {
  std::string text;
  for (const char axis : box.names()) {
    const int flags = axis == 'c' ? 1 : (axis == 't' ? 8 : (is_space_axis(axis) ? 2 : 64));
    text += concat(text.empty() ? "" : ", ", R"({"key": ")", axis, R"(", "typeFlags": )", flags,
                   R"(, "resolution": )",
                   files::spell_number(files::placement_of(metadata, axis).spacing),
                   R"(, "description": ""})");
  }
  return concat(R"({"axes": [)", text, "]}");
}

}  // namespace

std::string choose_array(const File& file, hid_t root) {
  std::string wanted = file.text("dataset", "exchange/data");
  if (kind_at(root, wanted) == H5I_DATASET) return wanted;
  const Contents contents = list_contents(root);
  const std::vector<std::string>& paths = contents.arrays;
  const std::string others =
      paths.empty() ? "" : ". `dataset` may choose from " + files::list_names(paths);
  std::vector<std::string> signals{signal_below(root, wanted)};
  if (!file.has("dataset")) signals = list_signals(root, contents);
  if (signals.size() == 1 && !signals[0].empty()) {
    if (kind_at(root, signals[0]) == H5I_DATASET) return signals[0];
    if (!file.has("dataset")) refuse_unopened(root, signals[0], others);
  }
  for (const std::string& path : contents.unopened) {
    if (file.has("dataset") && wanted != path && wanted != "/" + path) continue;
    refuse_unopened(root, path, others);
  }
  if (paths.empty()) fail("the file holds no arrays");
  if (file.has("dataset"))
    refuse("dataset", "there is no array '", wanted, "'; choose from ", files::list_names(paths));
  if (paths.size() > 1)
    refuse("dataset", "the file holds several arrays; set `dataset` to one of ",
           files::list_names(signals.empty() ? paths : signals));
  return paths[0];
}

std::string stated_axes(hid_t root, const std::string& path, size_t rank) {
  const Id array = object_at(root, path);
  for (const std::vector<std::string>& labels :
       {text_attribute(array, "DIMENSION_LABELS"), tag_values(array, "key"),
        text_attribute(array, "_ARRAY_DIMENSIONS"), nexus_axes(root, path)}) {
    if (labels.size() == rank && !letters_of(labels).empty()) return letters_of(labels);
  }
  return {};
}

Values stated_geometry(hid_t root, const std::string& path, const Box& box) {
  const Id array = object_at(root, path);
  Values metadata;
  const std::vector<std::string> resolutions = tag_values(array, "resolution");
  for (int i = 0; i < box.rank && std::ssize(resolutions) == box.rank; ++i) {
    if (box.axes[i] == 'c') continue;
    files::describe_spacing(metadata, box.axes[i], files::parse_number(resolutions[i]).value_or(0),
                            "");
  }
  const std::vector<double> sizes = attribute(array, "element_size_um").value_or(Value()).numbers;
  for (size_t i = 0; i < sizes.size() && sizes.size() <= 3; ++i) {
    const char axis = "zyx"[3 - sizes.size() + i];
    if (box.has(axis)) files::describe_spacing(metadata, axis, sizes[i], "um");
  }
  describe_coordinates(root, path, box, metadata);
  return metadata;
}

void write_conventions(hid_t array, const Dataset& dataset, size_t index) {
  const Plane& plane = dataset.planes[index];
  const Values& metadata = dataset.metadata;
  if (dataset.kind != "array" || plane.box.rank == 0) return;
  std::vector<std::string> labels;
  for (const char axis : plane.box.names()) labels.emplace_back(1, axis);
  write_texts(array, "DIMENSION_LABELS", labels);
  if (plane.metadata.is_text(meta::range_unit))
    write_attribute(array, "units", "text", plane.metadata.text(meta::range_unit));
  if (index > 0) return;
  if (metadata.flag("hdf5.axistags"))
    write_attribute(array, "axistags", "text", spell_axistags(plane.box, metadata));
  std::vector<double> sizes;
  for (const char axis : {'z', 'y', 'x'}) {
    const double size = spacing_in(metadata, axis, "um");
    if (!(size > 0) && plane.box.has(axis)) return;
    sizes.push_back(size > 0 ? size : 1);
  }
  if (plane.box.has('x') || plane.box.has('y'))
    write_attribute(array, "element_size_um", "float64 3", sizes);
}

}  // namespace sigloom::hdf5
