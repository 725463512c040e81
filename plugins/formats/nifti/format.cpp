#include "formats/nifti/format.hpp"

#include <filesystem>

#include "common/files/arrays.hpp"
#include "common/files/gzip.hpp"
#include "formats/nifti/header.hpp"

namespace sigloom::nifti {
namespace {

constexpr Index most_extension_bytes = 16 << 20;

/// Either file of a pair may be compressed without the other.
std::string existing(const std::string& path) {
  if (std::filesystem::exists(path)) return path;
  std::string other =
      files::has_suffix(path, ".gz") ? path.substr(0, path.size() - 3) : path + ".gz";
  if (!std::filesystem::exists(other)) fail("the pair's other file, ", path, ", is missing");
  return other;
}

class NiftiReader final : public Reader {
 public:
  NiftiReader(const File& file, Dataset& dataset) {
    const Pair pair = pair_names(file.path());
    const std::string header_path = existing(pair.header);
    header_ = parse_header(files::read_start(header_path, longest_header));
    if (header_.paired && pair.header == pair.samples) {
      fail("this is the header of a pair; name it .hdr, beside its .img");
    }
    const std::string sample_path = header_.paired ? existing(pair.samples) : header_path;
    for (const std::string& path : {header_path, sample_path}) {
      if (path != file.path()) file.also_reads(path);
    }
    content_ =
        files::open_content(file, sample_path, header_.data_offset + header_.plane.byte_count());
    dataset.metadata = header_.metadata;
    read_extensions(header_path, dataset.metadata);
    const Type stored = header_.plane.type;
    dataset.planes.push_back(
        Plane::stored("data", header_.plane.box, scaled() ? files::scaled_type(stored) : stored));
    dataset.planes[0].metadata = header_.plane.metadata;
  }

  Index read(const Slab& slab) override {
    const AnyView view = slab.plane();
    const Type stored = header_.plane.type;
    const Index count = view.region().count();
    void* const raw =
        stored == view.sample_type() ? view.data : slab.scratch<char>(count * size_of(stored));
    content_->read_at(header_.data_offset + files::first_sample(slab) * size_of(stored), raw,
                      count * size_of(stored));
    if (header_.swapped) files::swap_samples(raw, count, stored);
    if (scaled()) files::scale_samples(raw, stored, header_.slope, header_.intercept, view);
    return slab.count();
  }

 private:
  bool scaled() const { return header_.slope != 1 || header_.intercept != 0; }

  void read_extensions(const std::string& path, Values& metadata) const {
    const Index end = header_.paired ? most_extension_bytes : header_.data_offset;
    const std::string flag = files::read_start(path, header_.size + 4).substr(header_.size);
    if (flag.empty() || flag[0] == 0 || end > most_extension_bytes) return;
    const std::string extensions =
        parse_extensions(files::read_start(path, end).substr(header_.size), header_.swapped);
    if (!extensions.empty()) metadata.set("nifti.extensions", extensions);
  }

  Header header_;
  std::unique_ptr<files::Source> content_;
};

std::string header_for(const File& file, const Dataset& dataset) {
  const Pair pair = pair_names(file.path());
  return spell_header(dataset, file.integer("version", 0), pair.header != pair.samples);
}

class NiftiWriter final : public Writer {
 public:
  NiftiWriter(const File& file, const Dataset& dataset)
      : samples_(file, pair_names(file.path()).samples) {
    const Pair pair = pair_names(file.path());
    if (pair.header == pair.samples) {
      samples_.write(header_for(file, dataset));
      return;
    }
    files::GzipOutput header(file, pair.header);
    header.write(header_for(file, dataset));
    header.close();
  }

  void write(const Slab& slab) override { samples_.write(files::bytes_of(slab.plane())); }
  void close() override { samples_.close(); }

 private:
  files::GzipOutput samples_;
};

Sniff sniff(const std::string& path, std::string_view head) {
  if (files::has_suffix(path, ".img") || files::has_suffix(path, ".img.gz"))
    return Sniff::plausible;
  const bool packed = head.starts_with("\x1F\x8B");
  const int version = version_of(packed ? files::read_start(path, longest_header) : head);
  if (version > 0) return Sniff::certain;
  return version == 0 || packed ? Sniff::plausible : Sniff::no;
}

void prepare(const File& file, Dataset& dataset) {
  files::single_array(dataset, "NIfTI");
  header_for(file, dataset);
  if (files::has_suffix(file.path(), ".gz"))
    file.host().reserve(files::GzipOutput::working_bytes(file.host()));
}

}  // namespace

Format format() {
  return {
      .name = "nifti",
      .help = "NIfTI-1 and NIfTI-2 volumes, plain or gzipped, single or as .hdr and .img pairs.",
      .extensions = "nii nii.gz hdr img hdr.gz img.gz",
      .write_options = {integer("version",
                                "The source's without it, or 1 where that can hold the size")
                            .range(1, 2),
                        choice("compression", "fast small", "For .gz").initial("fast")},
      .sniff = sniff,
      .open = [](const File& file, Dataset& dataset) -> std::unique_ptr<Reader> {
        return std::make_unique<NiftiReader>(file, dataset);
      },
      .prepare = prepare,
      .create = [](const File& file, const Dataset& dataset) -> std::unique_ptr<Writer> {
        return std::make_unique<NiftiWriter>(file, dataset);
      }};
}

}  // namespace sigloom::nifti
