#include <filesystem>
#include <sigloom/plugin.hpp>

#include "common/files/blocks.hpp"
#include "formats/scan/recording.hpp"

namespace sigloom::scan {
namespace {

struct Rows {
  Index first;
  Index count;
};

Rows chosen_rows(const File& file, Index height) {
  if (!file.has("rows")) return {0, height};
  const std::vector<Index> rows = file.integers("rows");
  const auto breaks = [](Index row, Index next) { return next != row + 1; };
  if (rows.empty() || std::ranges::adjacent_find(rows, breaks) != rows.end()) {
    refuse("rows", "'rows' takes one row, or a range without a step such as 100:108");
  }
  if (rows.back() >= height) {
    refuse("rows", "'rows' reaches ", rows.back(), ", but the detector has the rows 0 to ",
           height - 1);
  }
  return {rows[0], std::ssize(rows)};
}

/// One frame of zeros, marked so that `radon.normalize` does without it.
Frames absent_frames(const Box& detector) {
  return {Box(detector).insert(0, 'z', 1), Type::uint8,
          [](const Host&, const AnyView& into) { fill(into.as<std::uint8_t>(), 0); }};
}

class ScanReader final : public Reader {
 public:
  ScanReader(const File& file, Frames frames, const Plane& plane, Index first_row)
      : frames_(std::move(frames)), bands_(file, plane, frames_.thickness), first_row_(first_row) {}

  Index read(const Slab& slab) override {
    bands_.read(slab.plane(), [&](AnyView into) {
      into.box.origin[1] += first_row_;
      frames_.read(slab.host(), into);
    });
    return slab.count();
  }

 private:
  Frames frames_;
  files::BandCache bands_;
  Index first_row_;
};

std::unique_ptr<Reader> open(const File& file, Dataset& dataset) {
  const Part part = file.is("part", "flats")   ? Part::flats
                    : file.is("part", "darks") ? Part::darks
                                               : Part::projections;
  const bool folder = std::filesystem::is_directory(file.path());
  Recording recording = (folder ? open_folder : open_container)(file, part);
  if (recording.frames.box.size('z') == 0) {
    if (part == Part::projections) fail("the scan holds no projections");
    recording.frames = absent_frames(recording.detector);
    dataset.metadata.set("radon.absent", 1);
  }
  Box box = recording.frames.box;
  if (Box(box).erase('z') != recording.detector) {
    fail("the ", file.text("part"), " are ", Box(box).erase('z').describe(),
         ", but the projections are ", recording.detector.describe());
  }
  if (box.count() == 0) fail("the frames are empty");
  if (part == Part::projections) {
    dataset.metadata = recording.metadata;
    file.host().report("layout", recording.layout);
  }
  const Rows rows = chosen_rows(file, box.size('y'));
  dataset.planes = {Plane::stored("data", box.resize('y', rows.count), recording.frames.type)};
  return std::make_unique<ScanReader>(file, std::move(recording.frames), dataset.planes[0],
                                      rows.first);
}

Format format() {
  return {.name = "scan",
          .help =
              "One part of a tomographic scan: NXtomo, Data Exchange, or a folder of TIFF files. "
              "Ask for it with format=scan.",
          .extensions = "scan",
          .read_options =
              {choice("part", "projections flats darks",
                      "The projections carry their angles and the pixel size")
                   .initial("projections"),
               integer("rows", "Only these detector rows, such as 100:108").list().at_least(0)},
          .open = open};
}

}  // namespace
}  // namespace sigloom::scan

SIGLOOM_PLUGIN("scan", SIGLOOM_VERSION, {}, {sigloom::scan::format()})
