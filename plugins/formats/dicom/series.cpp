#include "formats/dicom/series.hpp"

#include <filesystem>
#include <sigloom/text.hpp>

#include "common/files/placement.hpp"

namespace sigloom::dicom {
namespace {

using Frames = std::vector<Frame>;

/// Positions are written with few digits. In millimeters.
constexpr double position_noise = 0.02;

bool has_word(const Frame& frame, std::string_view word) {
  return std::ranges::count(split(frame.text("image_type"), '\\'), word) > 0;
}

/// A scanner may put a survey, several echoes, or phase beside magnitude under one series.
bool belong_together(const Frame& one, const Frame& other) {
  const Layout& first = one.file->layout;
  const Layout& second = other.file->layout;
  return one.text("series_uid") == other.text("series_uid") &&
         one.number("series_number", 0) == other.number("series_number", 0) &&
         one.number("echo", 0) == other.number("echo", 0) &&
         has_word(one, "P") == has_word(other, "P") &&
         one.window.size('y') == other.window.size('y') &&
         one.window.size('x') == other.window.size('x') &&
         first.photometric == second.photometric && first.samples == second.samples &&
         one.position.has_value() == other.position.has_value() &&
         (one.across - other.across).length() + (one.down - other.down).length() < 1e-3 &&
         std::hypot(one.spacing[0] - other.spacing[0], one.spacing[1] - other.spacing[1]) < 1e-4;
}

/// A description that repeats the patient's name or number is left out.
std::string describe_series(const Frames& frames) {
  const Frame& first = frames[0];
  std::string description = first.text("description").substr(0, 64);
  std::string identifiers = first.text("patient_name") + '^' + first.text("patient_id");
  std::ranges::replace_if(
      identifiers, [](char letter) { return letter == ' ' || letter == '=' || letter == ','; },
      '^');
  for (const std::string& part : split(files::lower_case(identifiers), '^')) {
    if (part.size() > 1 && files::lower_case(description).find(part) != std::string::npos)
      description.clear();
  }
  std::erase_if(description, [](char letter) { return letter < ' ' || letter > '~'; });
  return concat("number ", static_cast<Index>(first.number("series_number", 0)),
                description.empty() ? "" : ", '" + description + "'", ", ", frames.size(), " of ",
                first.window.size('y'), 'x', first.window.size('x'));
}

auto time_order(const Frame& frame) {
  return std::tuple(frame.number("time_index", 0), frame.number("acquisition", 0),
                    frame.number("instance", 0), frame.index);
}

/// The frames at each position, from the lowest along the normal, each in the order of time.
std::vector<Frames> group_by_position(const File& file, Frames frames) {
  const Vector normal = frames[0].normal();
  const auto height = [&normal](const Frame& frame) {
    return normal.dot(frame.position.value_or(Vector()));
  };
  std::ranges::stable_sort(frames, {}, height);
  std::vector<Frames> places;
  for (Frame& frame : frames) {
    if (places.empty() || height(frame) - height(places.back()[0]) > position_noise / 10)
      places.emplace_back();
    places.back().push_back(std::move(frame));
  }
  for (Frames& place : places) {
    std::ranges::stable_sort(place, {}, time_order);
    const auto copies = std::ranges::unique(place, [](const Frame& one, const Frame& other) {
      return time_order(one) == time_order(other) && one.find("instance_uid") != nullptr &&
             one.text("instance_uid") == other.text("instance_uid");
    });
    if (!copies.empty()) file.host().warn("some files are copies of others, and are read once");
    place.erase(copies.begin(), copies.end());
  }
  return places;
}

std::string describe_place(const File& file, const std::vector<Frames>& places, size_t index) {
  const Frame& frame = places[index][0];
  return concat("slice ", index, " ('", name_within(file, frame.file->path), "', at ",
                frame.normal().dot(*frame.position), " mm)");
}

void require_whole_volumes(const File& file, const std::vector<Frames>& places) {
  const auto [fewest, most] = std::ranges::minmax_element(places, {}, &Frames::size);
  if (fewest->size() == most->size()) return;
  fail("a slice is missing or repeated: there are ", most->size(), " pictures of ",
       describe_place(file, places, most - places.begin()), ", but ", fewest->size(), " of ",
       describe_place(file, places, fewest - places.begin()));
}

/// The mean step from slice to slice. With a tilted gantry it is not along the normal.
Vector slice_step(const File& file, const std::vector<Frames>& places) {
  const Frame& first = places[0][0];
  if (places.size() == 1) {
    const double stated = std::abs(first.number("slice_spacing", first.number("thickness", 1)));
    return first.normal() * (stated > 0 ? stated : 1);
  }
  const auto step_at = [&places](size_t i) {
    return *places[i + 1][0].position - *places[i][0].position;
  };
  std::vector<Vector> steps;
  for (size_t i = 0; i + 1 < places.size(); ++i) steps.push_back(step_at(i));
  std::ranges::sort(steps, {}, &Vector::length);
  const Vector usual = steps[(steps.size() - 1) / 2];
  std::vector<size_t> odd;
  for (size_t i = 0; i < steps.size(); ++i) {
    if ((step_at(i) - usual).length() > position_noise + 0.01 * usual.length()) odd.push_back(i);
  }
  if (!odd.empty()) {
    const double ratio = step_at(odd[0]).length() / usual.length();
    const std::string message = concat(
        ratio > 1.5 && std::abs(ratio - std::round(ratio)) < 0.05 ? "a slice is missing: "
                                                                  : "the spacing is uneven: ",
        describe_place(file, places, odd[0]), " and ", describe_place(file, places, odd[0] + 1),
        " are ", step_at(odd[0]).length(), " mm apart, but most are ", usual.length(), " mm",
        odd.size() > 1 ? concat(", and ", odd.size() - 1, " more steps differ") : "");
    if (!file.flag("uneven"))
      fail(message, "; `read uneven=true` takes the slices as evenly spaced");
    file.host().warn(message + "; they are taken as evenly spaced");
  }
  return (*places.back()[0].position - *first.position) * (1 / static_cast<double>(steps.size()));
}

/// The world points right and forwards, as NIfTI's does.
void describe_affine(const Frame& first, const Vector& step, Values& metadata) {
  files::describe_spacing(metadata, 'z', step.length(), "mm");
  if (!(first.spacing[0] > 0 && first.spacing[1] > 0)) return;
  const std::array columns{first.across * first.spacing[1], first.down * first.spacing[0], step,
                           *first.position};
  std::vector<double> affine(16);
  affine[15] = 1;
  for (size_t i = 0; i < 4; ++i) {
    affine[i] = 0 - columns[i].x;
    affine[4 + i] = 0 - columns[i].y;
    affine[8 + i] = columns[i].z;
  }
  constexpr int scanner_space = 1;
  metadata.set(meta::affine, affine).set("nifti.sform_code", scanner_space);
  // A qform cannot shear.
  if (step.cross(first.normal()).length() < 1e-3 * step.length())
    metadata.set("nifti.qform_code", scanner_space);
}

}  // namespace

std::string name_within(const File& file, const std::string& path) {
  const std::filesystem::path whole(path);
  return path == file.path() ? whole.filename() : whole.lexically_relative(file.path());
}

std::vector<Frame> choose_series(const File& file, std::vector<Frame> frames) {
  std::ranges::stable_sort(frames, {}, [](const Frame& frame) {
    return std::pair(frame.number("series_number", 0), frame.number("instance", 0));
  });
  std::vector<Frames> all;
  for (Frame& frame : frames) {
    const auto found = std::find_if(all.rbegin(), all.rend(), [&](const Frames& series) {
      return belong_together(series[0], frame);
    });
    (found != all.rend() ? *found : all.emplace_back()).push_back(std::move(frame));
  }
  if (all.empty()) fail("no DICOM file here holds a picture");
  const Index chosen = file.integer("series", all.size() == 1 ? 0 : -1);
  if (chosen >= 0 && chosen < std::ssize(all)) return std::move(all[chosen]);
  std::string list;
  for (size_t i = 0; i < all.size(); ++i)
    list += concat(i > 0 ? "; " : "", "series=", i, " (", describe_series(all[i]), ')');
  refuse("series", "there ", all.size() == 1 ? "is " : "are ", all.size(),
         " series; choose with `read`: ", list);
}

Box arrange_frames(const File& file, std::vector<Frame>& frames, Values& metadata) {
  const std::vector<Frames> places = group_by_position(file, std::move(frames));
  const Frame& first = places[0][0];
  require_whole_volumes(file, places);
  frames.clear();
  for (size_t time = 0; time < places[0].size(); ++time) {
    for (const Frames& place : places) frames.push_back(place[time]);
  }
  files::describe_spacing(metadata, 'y', first.spacing[0], "mm");
  files::describe_spacing(metadata, 'x', first.spacing[1], "mm");
  if (first.position) describe_affine(first, slice_step(file, places), metadata);

  Box box;
  if (places.size() > 1) box.insert(0, 'z', std::ssize(places));
  if (places[0].size() == 1) return box;
  if (!first.position && first.find("frame_time") == nullptr) {
    file.host().warn("the pictures have no positions, so they are in the order of their numbers");
    files::describe_spacing(metadata, 'z', std::abs(first.number("slice_spacing", 0)), "mm");
    return box.insert(0, 'z', std::ssize(frames));
  }
  const double interval = first.number("frame_time", first.number("repetition_time", 0));
  files::describe_spacing(metadata, 't', interval / 1000, "s");
  return box.insert(0, 't', std::ssize(places[0]));
}

}  // namespace sigloom::dicom
