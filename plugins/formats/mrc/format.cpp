#include "formats/mrc/format.hpp"

#include "common/files/gzip.hpp"
#include "common/files/placement.hpp"
#include "formats/mrc/header.hpp"

namespace sigloom::mrc {
namespace {

/// Sums are taken over blocks of this many samples, so that they do not depend on the slabs.
constexpr Index summed_samples = 1 << 14;

std::unique_ptr<Reader> open(const File& file, Dataset& dataset) {
  const Header header = parse_header(files::read_start(file.path(), header_size));
  const Index offset = header_size + header.extension_size;
  dataset.metadata = header.metadata;
  dataset.planes.push_back(Plane::stored("data", header.box, header.encoding.type()));
  return files::dense_reader(
      files::open_content(file, file.path(), offset + header.box.count() * header.encoding.size),
      offset, header.encoding);
}

class MrcWriter final : public Writer {
 public:
  MrcWriter(const File& file, const Dataset& dataset)
      : dataset_(dataset), output_(file, file.path()) {
    output_.write(spell_header(dataset, {}));
    const Type type = dataset.planes[0].type;
    if (is_complex(type) || files::has_suffix(file.path(), ".gz")) return;
    blocks_.emplace(summed_samples * size_of(type), 1, [this, type](std::string_view block) {
      const Index count = std::ssize(block) / size_of(type);
      files::scale_samples(block.data(), type, 1, 0,
                           files::dense_view(values_.data(), Box("x", {count}), Type::float64));
      add({values_.data(), static_cast<size_t>(count)});
    });
  }

  void write(const Slab& slab) override {
    output_.write(files::bytes_of(slab.plane()));
    if (blocks_) blocks_->push(files::bytes_of(slab.plane()));
  }

  void close() override {
    if (blocks_) blocks_->finish();
    const auto count = static_cast<double>(dataset_.planes[0].box.count());
    const double mean = sum_ / count;
    if (blocks_ && std::isfinite(squares_)) {
      const double deviation = std::sqrt(std::max(squares_ / count - mean * mean, 0.0));
      output_.plain().write_at(
          0, spell_header(dataset_, {minimum_, maximum_, *first_ + mean, deviation}));
    }
    output_.close();
  }

 private:
  /// The sums are of the differences from the first sample, which keeps the variance exact enough.
  void add(std::span<const double> values) {
    if (!first_) first_ = values[0];
    const double first = *first_;
    double sum = 0;
    double squares = 0;
    double minimum = minimum_;
    double maximum = maximum_;
    for (const double value : values) {
      sum += value - first;
      squares += (value - first) * (value - first);
      minimum = std::min(minimum, value);
      maximum = std::max(maximum, value);
    }
    sum_ += sum;
    squares_ += squares;
    minimum_ = minimum;
    maximum_ = maximum;
  }

  Dataset dataset_;
  files::GzipOutput output_;
  std::optional<files::BlockStream> blocks_;
  std::vector<double> values_ = std::vector<double>(summed_samples);
  std::optional<double> first_;
  double sum_ = 0;
  double squares_ = 0;
  double minimum_ = HUGE_VAL;
  double maximum_ = -HUGE_VAL;
};

void prepare(const File& file, Dataset& dataset) {
  Plane& plane = files::single_array(dataset, "MRC");
  plane.type = stored_type(plane.type);
  spell_header(dataset, {});
  files::warn_of_lost_directions(file, along_world_axes(dataset), "zyx");
  if (files::has_suffix(file.path(), ".gz"))
    file.host().reserve(files::GzipOutput::working_bytes(file.host()));
}

}  // namespace

Format format() {
  return {.name = "mrc",
          .help = "MRC and CCP4 maps, tomograms and stacks of electron micrographs.",
          .extensions = "mrc mrcs map rec st ali ccp4 mrc.gz map.gz",
          .sniff =
              [](const std::string& path, std::string_view head) {
                return sniff_header(
                    head.starts_with("\x1F\x8B\x08") ? files::read_start(path, header_size) : head);
              },
          .open = open,
          .prepare = prepare,
          .create = [](const File& file, const Dataset& dataset) -> std::unique_ptr<Writer> {
            return std::make_unique<MrcWriter>(file, dataset);
          }};
}

}  // namespace sigloom::mrc
