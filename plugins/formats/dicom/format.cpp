#include "formats/dicom/format.hpp"

#include <unistd.h>

#include <filesystem>

#include "common/files/arrays.hpp"
#include "common/files/blocks.hpp"
#include "formats/dicom/pixels.hpp"
#include "formats/dicom/series.hpp"

namespace sigloom::dicom {
namespace {

namespace fs = std::filesystem;

std::string head_of(files::InputFile& input) {
  return input.text_at(0, std::min<Index>(input.size(), 132));
}

/// The files below `folder`, but for hidden ones, until `visit` returns true.
template <class Visit>
void walk(const std::string& folder, const Visit& visit) {
  for (auto at =
           fs::recursive_directory_iterator(folder, fs::directory_options::skip_permission_denied);
       at != fs::recursive_directory_iterator(); ++at) {
    if (at->path().filename().string().starts_with('.')) {
      at.disable_recursion_pending();
    } else if (at->is_regular_file() && visit(at->path().string())) {
      return;
    }
  }
}

/// A file in a folder that does not look like DICOM has none.
std::vector<Frame> frames_in(const File& file, const std::string& path) {
  const bool in_folder = path != file.path();
  try {
    files::InputFile input(path);
    const std::string head = head_of(input);
    if (in_folder && !has_preamble(head) && !starts_with_element(head)) return {};
    return frames_of(input, {path, parse_instance(input, input.size(), file.memory_budget() / 8)});
  } catch (const Error& error) {
    fail(in_folder ? concat("in '", name_within(file, path), "', ") : "", error.what());
  }
}

std::vector<Frame> list_frames(const File& file) {
  if (!fs::is_directory(file.path())) return frames_in(file, file.path());
  std::vector<std::string> paths;
  walk(file.path(), [&paths](std::string path) {
    paths.push_back(std::move(path));
    return false;
  });
  std::ranges::sort(paths);
  std::vector<std::vector<Frame>> lists(paths.size());
  file.host().parallel_for(std::ssize(paths),
                           [&](Index i) { lists[i] = frames_in(file, paths[i]); });
  std::vector<Frame> frames;
  for (size_t i = 0; i < paths.size(); ++i) {
    if (!lists[i].empty()) file.also_reads(paths[i]);
    frames.insert(frames.end(), lists[i].begin(), lists[i].end());
  }
  return frames;
}

/// Only numbers and fixed words are passed on, so nothing that names the patient can be.
void describe_values(const File& file, const Frame& first, Dataset& dataset) {
  Plane& plane = dataset.planes[0];
  const std::string modality = first.text("modality");
  if (std::ranges::count(split("CR CT DX MG MR NM OT PT RF RTDOSE SEG US XA", ' '), modality) > 0)
    dataset.metadata.set("dicom.modality", modality);
  if (modality == "SEG") dataset.metadata.set(meta::labels, true);
  if (modality == "CT" && first.find("intercept") != nullptr)
    plane.metadata.set(meta::range_unit, "HU");
  dataset.metadata.set(meta::color_model,
                       plane.box.has('c') ? meta::ColorModel::rgb : meta::ColorModel::gray);
  const double center = first.number("window_center", 0);
  if (const double width = first.number("window_width", 0); width > 0 && !plane.box.has('c'))
    plane.metadata.set(meta::range_display, std::vector{center - width / 2, center + width / 2});
  if (first.file->layout.photometric == "MONOCHROME1")
    file.host().warn("the values are as stored, though the file wants the lowest shown as white");
  if (first.find("modality_table") != nullptr)
    file.host().warn("the values are as stored; the file's table of output values is not applied");
  if (first.text("burned_in") == "YES")
    file.host().warn("the file says that its pixels show text, which may name the patient");
}

class DicomReader final : public Reader {
 public:
  DicomReader(const File& file, Dataset& dataset)
      : file_(file), frames_(choose_series(file, list_frames(file))) {
    const Box counted = arrange_frames(file, frames_, dataset.metadata);
    Plane& plane = dataset.planes.emplace_back(plane_for(frames_));
    picture_ = plane.box;
    for (int i = 0; i < counted.rank; ++i) plane.box.insert(i, counted.axes[i], counted.shape[i]);
    describe_values(file, frames_[0], dataset);
    const StoredFile& stored = *frames_[0].file;
    const Index threads = std::min<Index>(file.host().concurrency(), std::ssize(frames_));
    for (const Frame& frame : frames_) {
      if (frame.index == 0) file.host().reserve(std::ssize(frame.file->instance.inflated));
    }
    const Index copies = stored.instance.compressed ? 8 : 2;
    const Index colors = picture_.size('c') > stored.layout.samples ? 12 * picture_.count() : 0;
    file.host().reserve(threads * (copies * stored.layout.frame_bytes() + colors));
    if (counted.rank == 0)
      rows_.emplace(file, plane, stored.instance.compressed ? plane.box.shape[0] : 1);
  }

  Index read(const Slab& slab) override {
    const AnyView view = slab.plane();
    if (rows_) {
      rows_->read(view, [this](const AnyView& into) { read_frame(frames_[0], into); });
      return slab.count();
    }
    const Index first = files::first_sample(slab) / picture_.count();
    const Index size = picture_.count() * size_of(view.sample_type());
    slab.host().parallel_for(view.byte_count() / size, [&](Index i) {
      const Frame& frame = frames_[first + i];
      try {
        read_frame(frame, files::dense_view(static_cast<char*>(view.data) + i * size, picture_,
                                            view.sample_type()));
      } catch (const Error& error) {
        fail("in '", name_within(file_, frame.file->path), "', ", error.what());
      }
    });
    return slab.count();
  }

 private:
  File file_;
  std::vector<Frame> frames_;
  Box picture_;
  /// For a single picture, whose slabs are rows.
  std::optional<files::BandCache> rows_;
};

/// A folder is judged by its first files.
Sniff sniff(const std::string& path, std::string_view head) {
  if (!head.empty())
    return has_preamble(head) || starts_with_element(head) ? Sniff::certain : Sniff::no;
  Sniff verdict = Sniff::no;
  int left = 1000;
  walk(path, [&](const std::string& inner) {
    if (::access(inner.c_str(), R_OK) != 0) return false;
    files::InputFile input(inner);
    if (input.size() > 0) verdict = sniff(inner, head_of(input));
    return verdict == Sniff::certain || --left == 0;
  });
  return verdict;
}

}  // namespace

Format format() {
  return {.name = "dicom",
          .help = "DICOM pictures and volumes: a file, or a folder of slices. Read only.",
          .extensions = "dcm dicom ima",
          .read_options =
              {integer("series", "Which of the folder's series to read, from 0").at_least(0),
               flag("uneven", "Read slices with gaps or uneven spacing as evenly spaced")},
          .sniff = sniff,
          .open = [](const File& file, Dataset& dataset) -> std::unique_ptr<Reader> {
            return std::make_unique<DicomReader>(file, dataset);
          }};
}

}  // namespace sigloom::dicom
