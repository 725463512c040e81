// The layouts of a scan in HDF5: NXtomo, whose frames are told apart by `image_key`, and Data
// Exchange, which has an array for each part.
#include <sigloom/text.hpp>
#include <sigloom/units.hpp>

#include "common/files/arrays.hpp"
#include "formats/scan/inventory.hpp"
#include "formats/scan/recording.hpp"

namespace sigloom::scan {
namespace {

using Entry = Inventory::Entry;

/// Small counts stay small, for the sake of the scratch space.
Type frame_type(hid_t array) {
  const hdf5::Id stored = H5Dget_type(array);
  const size_t size = H5Tget_size(stored);
  if (H5Tget_class(stored) == H5T_FLOAT) return size > 4 ? Type::float64 : Type::float32;
  if (size > 2) return Type::float32;
  return H5Tget_sign(stored) == H5T_SGN_NONE ? Type::uint16 : Type::int16;
}

Box frames_box(const Entry& entry) {
  if (entry.shape.size() != 2 && entry.shape.size() != 3) {
    fail(entry.path, " has ", entry.shape.size(), " axes, but frames have 2 or 3");
  }
  Box box = files::array_box(entry.shape);
  return box.rank == 2 ? box.insert(0, 'z', 1) : box;
}

/// The array's frames `picks`, which rise; all of them if there are none.
Frames frames_of_array(const Inventory& inventory, const Entry& entry, std::vector<Index> picks) {
  const auto array = std::make_shared<hdf5::Id>(inventory.open(entry));
  Frames frames{frames_box(entry), frame_type(*array), {}};
  if (!picks.empty()) frames.box.resize('z', std::ssize(picks));
  const bool stacked = entry.shape.size() == 3;
  const hdf5::Id creation = H5Dget_create_plist(*array);
  if (stacked && H5Pget_layout(creation) == H5D_CHUNKED && H5Pget_nfilters(creation) > 0) {
    std::array<hsize_t, 3> chunk{};
    hdf5::check(H5Pget_chunk(creation, 3, chunk.data()));
    frames.thickness = static_cast<Index>(chunk[0]);
  }
  frames.read = [array, stacked, picks = std::move(picks)](const Host&, const AnyView& into) {
    hdf5::enter();
    const auto source = [&](Index frame) { return picks.empty() ? frame : picks[frame]; };
    const Box box = into.region();
    for (Index first = box.begin('z'), run = 1; first < box.end('z'); first += run, run = 1) {
      while (first + run < box.end('z') && source(first + run) == source(first) + run) ++run;
      Box region = Box(box).set('z', source(first), run);
      if (!stacked) region.erase('z');
      hdf5::check(H5Dread(*array, hdf5::memory_type(into.sample_type()),
                          hdf5::make_space(hdf5::lengths_of(region)), hdf5::select(*array, region),
                          H5P_DEFAULT, into.crop(Box(box).set('z', first, run)).data));
    }
  };
  return frames;
}

void note_angles(std::vector<double> angles, const std::string& units, Values& metadata) {
  metadata.set("radon.angles", std::move(angles));
  if (units.starts_with("rad")) metadata.set("radon.angle_unit", "radians");
  if (units.starts_with("deg")) metadata.set("radon.angle_unit", "degrees");
}

/// The first of these arrays that holds a positive length or energy with a known unit, in metres
/// or keV; 0 if none does.
double quantity(const Inventory& inventory, const std::vector<std::string>& paths, bool energy) {
  for (const std::string& path : paths) {
    const auto entry = std::ranges::find(inventory.entries(), path, &Entry::path);
    if (entry == inventory.entries().end() || !entry->missing_file.empty()) continue;
    const std::vector<double> values = inventory.numbers(*entry);
    const std::string unit = inventory.units(*entry);
    const double in_kev = unit == "kev" ? 1 : unit == "ev" ? 1e-3 : 0;
    const double size = energy ? in_kev : unit_ratio(unit, "m");
    if (!values.empty() && std::isnormal(values[0] * size) && values[0] > 0)
      return values[0] * size;
  }
  return 0;
}

/// `scan` and `detector` are groups, with their closing slashes.
void note_optics(const Inventory& inventory, const std::string& scan, const std::string& detector,
                 Values& metadata) {
  const std::string instrument = scan + "instrument/";
  // Data Exchange's plain `pixel_size` is the camera's, before the objective.
  for (const std::string axis : {"y", "x"}) {
    const double pitch = quantity(
        inventory,
        {detector + axis + "_pixel_size", detector + "actual_pixel_size_" + axis,
         instrument + "objective/resolution", instrument + "detection_system/objective/resolution"},
        false);
    if (pitch > 0) metadata.set(meta::spacing(axis[0]), pitch * 1e6).set(meta::unit(axis[0]), "um");
  }
  const double distance = quantity(inventory, {detector + "distance"}, false);
  const double energy =
      quantity(inventory,
               {instrument + "beam/incident_energy", scan + "beam/incident_energy",
                instrument + "monochromator/energy"},
               true);
  if (distance > 0) metadata.set("radon.distance", distance);
  if (energy > 0) metadata.set("radon.energy", energy);
}

Recording data_exchange(const Inventory& inventory, const Entry& data, Part part) {
  if (data.shape.size() != 3) fail(data.path, " must have the axes angle, row and column");
  Recording recording{"Data Exchange", {}, frames_box(data).erase('z'), {}};
  constexpr std::array suffixes{"", "_white", "_dark"};
  if (const Entry* array = inventory.find(data.path + suffixes[static_cast<size_t>(part)])) {
    recording.frames = frames_of_array(inventory, *array, {});
  }
  if (const Entry* theta = inventory.find("exchange/theta"); theta && theta->count() > 0) {
    note_angles(inventory.numbers(*theta), inventory.units(*theta), recording.metadata);
  }
  const auto sizes = hdf5::attribute(inventory.open(data), "element_size_um");
  if (sizes && sizes->numbers.size() == 3 && sizes->numbers[1] > 0 && sizes->numbers[2] > 0) {
    recording.metadata.set(meta::spacing('y'), sizes->numbers[1]).set(meta::unit('y'), "um");
    recording.metadata.set(meta::spacing('x'), sizes->numbers[2]).set(meta::unit('x'), "um");
  }
  note_optics(inventory, "measurement/", "measurement/instrument/detector/", recording.metadata);
  return recording;
}

/// Beamlines that do not write `rotation_angle` name the array after their motor.
const Entry* rotation_of(const Inventory& inventory, const std::string& scan, Index frames) {
  for (const char* word : {"rotation_angle", "theta", "angle", "omega", "rot"}) {
    for (const Entry& entry : inventory.entries()) {
      if (entry.path.starts_with(scan) && entry.shape == std::vector{frames} &&
          files::lower_case(entry.path).find(word, scan.size()) != std::string::npos) {
        return &entry;
      }
    }
  }
  return nullptr;
}

Recording nxtomo(const Inventory& inventory, const Entry& data, Part part) {
  // The control key tells the frames taken for alignment from the projections.
  const Entry* key = inventory.find(data.group() + "image_key_control");
  if (key == nullptr) key = inventory.find(data.group() + "image_key");
  const std::vector<double> keys = inventory.numbers(*key);
  if (std::ssize(keys) != data.shape[0]) {
    fail(key->path, " has ", keys.size(), " values, but there are ", data.shape[0], " frames");
  }
  std::vector<Index> picks;
  for (Index i = 0; i < std::ssize(keys); ++i) {
    if (keys[i] == static_cast<int>(part)) picks.push_back(i);
  }
  Recording recording{"NXtomo", {}, frames_box(data).erase('z'), {}};
  if (picks.empty()) return recording;
  recording.frames = frames_of_array(inventory, data, picks);

  const size_t instrument = data.path.find("instrument/");
  const std::string scan =
      data.path.substr(0, instrument != std::string::npos ? instrument : data.path.find('/') + 1);
  if (const Entry* rotation = rotation_of(inventory, scan, data.shape[0])) {
    const std::vector<double> all = inventory.numbers(*rotation);
    std::vector<double> angles(picks.size());
    std::ranges::transform(picks, angles.begin(), [&](Index pick) { return all[pick]; });
    note_angles(std::move(angles), inventory.units(*rotation), recording.metadata);
  }
  note_optics(inventory, scan, data.group(), recording.metadata);
  return recording;
}

/// The largest stack of frames that has an `image_key` beside it; the detector's own, if the stack
/// has several names.
const Entry* keyed_frames(const Inventory& inventory) {
  const Entry* best = nullptr;
  const auto rank = [](const Entry* entry) {
    const bool stack = entry->shape.size() == 3;
    return std::tuple(stack, entry->count(), entry->path.find("instrument/") != std::string::npos);
  };
  for (const Entry& key : inventory.entries()) {
    if (key.name() != "image_key") continue;
    const auto data = std::ranges::find(inventory.entries(), key.group() + "data", &Entry::path);
    if (data == inventory.entries().end()) continue;
    if (data->shape.size() != 3 && data->missing_file.empty()) continue;
    if (best == nullptr || rank(&*data) >= rank(best)) best = &*data;
  }
  return best == nullptr ? nullptr : inventory.find(best->path);
}

[[noreturn]] void fail_unknown_layout(const Inventory& inventory) {
  std::vector<Entry> likely = inventory.entries();
  std::ranges::stable_sort(likely, std::greater(), [](const Entry& entry) {
    return std::pair(entry.shape.size() == 3, entry.count());
  });
  likely.resize(std::min<size_t>(likely.size(), 3));
  std::string list;
  for (const Entry& entry : likely) {
    list += concat(list.empty() ? "" : ", ", entry.path, " (");
    for (const Index length : entry.shape) list += concat(list.ends_with('(') ? "" : "x", length);
    list += entry.missing_file.empty() ? ")" : "in the missing file " + entry.missing_file + ")";
  }
  fail("the file has neither exchange/data (Data Exchange) nor frames beside an image_key (NXtomo)",
       list.empty() ? ", and no numbers at all"
                    : concat(". Its likeliest arrays are ", list,
                             "; give one to `read dataset=` and go on with radon.normalize"));
}

}  // namespace

Recording open_container(const File& file, Part part) {
  const Inventory inventory(file);
  if (const Entry* data = inventory.find("exchange/data")) {
    return data_exchange(inventory, *data, part);
  }
  if (const Entry* data = keyed_frames(inventory)) return nxtomo(inventory, *data, part);
  fail_unknown_layout(inventory);
}

}  // namespace sigloom::scan
