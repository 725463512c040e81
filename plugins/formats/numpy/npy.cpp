#include "formats/numpy/formats.hpp"
#include "formats/numpy/stored_array.hpp"

namespace sigloom::numpy {
namespace {

class NpyReader final : public Reader {
 public:
  explicit NpyReader(StoredArray array) : array_(std::move(array)) {}

  Index read(const Slab& slab) override {
    array_.read(slab, 0);
    return slab.count();
  }

 private:
  StoredArray array_;
};

class NpyWriter final : public Writer {
 public:
  NpyWriter(const File& file, const Plane& plane)
      : output_(file.stage()),
        header_{files::Encoding::of(plane.type), files::shape_of(plane.box)} {
    output_.write(spell_header(header_));
  }

  void write(const Slab& slab) override {
    output_.write(files::bytes_of(slab.plane()));
    slices_ += slab.count();
  }

  void close() override {
    if (!header_.shape.empty() && header_.shape[0] == open_length) {
      const Index size = std::ssize(spell_header(header_));
      header_.shape[0] = slices_;
      output_.write_at(0, spell_header(header_, size));
    }
    output_.close();
  }

 private:
  files::OutputFile output_;
  Header header_;
  Index slices_ = 0;
};

std::unique_ptr<Reader> open(const File& file, Dataset& dataset) {
  auto input = std::make_unique<files::InputFile>(file.path());
  const Index size = input->size();
  StoredArray array(std::move(input), std::max<Index>(size, 0), file.host());
  const Box box = files::array_box(array.shape());
  if (box.count() == 0) fail("the array is empty: ", box.describe());
  dataset.planes.push_back(Plane::stored("data", box, array.type()));
  return std::make_unique<NpyReader>(std::move(array));
}

}  // namespace

Format npy_format() {
  return {.name = "npy",
          .help = "One NumPy array, without axis names or metadata.",
          .extensions = "npy",
          .kinds = "array table",
          .flags = SIGLOOM_FORMAT_OPEN_LENGTH,
          .sniff =
              [](const std::string&, std::string_view head) {
                return head.starts_with(magic) ? Sniff::certain : Sniff::no;
              },
          .open = open,
          .prepare = [](const File&, Dataset& dataset) { files::single_array(dataset, ".npy"); },
          .create = [](const File& file, const Dataset& dataset) -> std::unique_ptr<Writer> {
            return std::make_unique<NpyWriter>(file, dataset.planes[0]);
          }};
}

}  // namespace sigloom::numpy
